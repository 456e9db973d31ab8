#include "core/system/initial.h"

#include "core/equation/interpolate.h"
#include "core/mesh/point.h"

#include <float.h>

static void take_state(const void *context, int32_t batch, double *values, double *work)
{
    const dg_equation *equation = context;
    dg_field_set_values(equation->space, equation->u, batch, values, work);
}

static dg_status interpolate(const dg_equation *equation, double t, dg_error *error)
{
    const dg_space *space = equation->space;
    const dg_problem *problem = &equation->problem;
    const double largest = space->precision == DG_FLOAT ? FLT_MAX : DBL_MAX;
    dg_misfit misfit;
    if (!dg_interpolate(space, problem->initial, t, (const double[]){-largest, largest}, take_state, equation,
                        &misfit))
        return dg_out_of_memory(error);
    if (!misfit.found)
        return DG_OK;
    return dg_refuse(
        error, dg_subject_of(problem, NULL, problem->initial == problem->exact ? "exact" : "initial").text,
        "the initial value is not finite at %s, t = %.6g; use a formula that is defined on the whole mesh%s",
        dg_describe_point(space->dim, misfit.at).text, t,
        space->precision == DG_FLOAT ? ", and below 3e38 in single precision" : "");
}

dg_status dg_system_set_initial(dg_system *system, double t, dg_error *error)
{
    for (int s = 0; s < system->n_species; s++)
        if (dg_agree(system->space->mesh->comm, interpolate(&system->equations[s], t, error), error))
            return error->status;
    dg_system_refresh(system);
    return DG_OK;
}
