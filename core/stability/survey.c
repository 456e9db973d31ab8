#include "core/stability/survey.h"

#include "core/mesh/point.h"
#include "core/stability/cell_rates.h"

#include <math.h>
#include <stdio.h>

bool dg_survey_accepts(const dg_survey *survey, dg_term term, double duration)
{
    const double low = survey->low[term], rate = survey->rates.rate[term];
    if (!isfinite(low) || !isfinite(rate))
        return false;
    return term == DG_VELOCITY || low >= 0 || rate * duration * -low / fmax(-low, survey->high[term]) < 1e-8;
}

static dg_status refuse(const dg_mesh *mesh, const dg_problem *problem, const dg_findings *own, dg_term term,
                        double t, dg_error *error)
{
    static const char *const names[DG_N_TERMS] = {"velocity", "diffusivity", "transfer"};
    const double low = own->survey.low[term];
    const dg_point_text place = dg_describe_point(mesh->dim, own->lowest_at[term]);
    char side[sizeof error->subject] = "";
    if (term == DG_TRANSFER)
        snprintf(side, sizeof side, "boundary.%.100s", mesh->boundary_names[own->lowest_boundary]);
    const dg_subject key =
        *side ? dg_subject_of(problem, NULL, side) : dg_subject_of(problem, "equation", names[term]);
    const char *subject = key.text;
    if (!isfinite(low))
        return dg_refuse(error, subject,
                         "the %s is not finite at %s and t = %.6g; make its formula hold on the whole mesh",
                         names[term], place.text, t);
    if (!isfinite(own->survey.rates.rate[term]) || low == 0)
        return dg_refuse(error, subject, "the %s is too large for any step at t = %.6g; rescale the problem",
                         names[term], t);
    if (term == DG_DIFFUSIVITY && problem->anisotropy[0])
        return dg_refuse(
            error, subject,
            "the diffusivity is not positive at %s and t = %.6g: its tensor has a negative eigenvalue, which "
            "makes the solution grow; "
            "keep the diagonal and any dispersivity at 0 or above, and the other entries smaller",
            place.text, t);
    return dg_refuse(
        error, subject,
        "the %s is negative (%.3g) at %s and t = %.6g, which makes the solution grow; keep it at 0 or above",
        names[term], low, place.text, t);
}

dg_status dg_survey_take(const dg_equation *equation, const dg_problem *problem, double t, double duration,
                         dg_survey *survey, dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    dg_findings own = {0};
    const bool done = dg_survey_cells(equation, problem, t, &own);
    const dg_status status = dg_agree_on_memory(mesh->comm, done, error);
    if (status != DG_OK)
        return status;

    MPI_Allreduce(&own.survey.rates, &survey->rates, sizeof(dg_rates) / sizeof(double), MPI_DOUBLE, MPI_MAX,
                  mesh->comm);
    MPI_Allreduce(own.survey.low, survey->low, DG_N_TERMS, MPI_DOUBLE, MPI_MIN, mesh->comm);
    MPI_Allreduce(own.survey.high, survey->high, DG_N_TERMS, MPI_DOUBLE, MPI_MAX, mesh->comm);
    for (dg_term term = 0; duration > 0 && term < DG_N_TERMS; term++)
        if (!dg_survey_accepts(survey, term, duration)) {
            const bool here = own.survey.low[term] == survey->low[term];
            return dg_agree(mesh->comm, here ? refuse(mesh, problem, &own, term, t, error) : DG_OK, error);
        }
    return DG_OK;
}
