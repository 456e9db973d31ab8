#include "app/dgsolve/vigil.h"

#include "app/dgsolve/advice.h"
#include "app/dgsolve/console.h"
#include "app/dgsolve/screening.h"
#include "core/base/memory.h"
#include "core/checks/overrun.h"
#include "core/checks/walls.h"
#include "core/mesh/point.h"

#define MOST_MOVED                                                                                           \
    0.02 /* by the limiter in a run, as a share of the mass that was there or came and went                  \
          */
#define MOST_MOVED_AT_ONCE 1e-3 /* the same of a steady state */

static dg_status blame_a_side(const dg_simulation *s, int species, const char *what, dg_wall *walls,
                              dg_error *error)
{
    const dg_equation *equation = &s->system->equations[species];
    if (dg_survey_walls(equation, dg_span_of(s), walls, error))
        return error->status;
    for (int b = 0; b < s->mesh->n_boundaries; b++) {
        const dg_condition *condition = &equation->problem.conditions[b];
        const char *side = s->mesh->boundary_names[b];
        const dg_subject subject =
            dg_subject_of(&equation->problem, NULL, dg_path_of("boundary.%s", side).text);
        if (condition->kind == DG_FLUX && walls[b].layer.score > 1 && !equation->problem.advective)
            return dg_refuse(
                error, subject.text,
                "%s; the likely cause is the flow into the closed side '%s', whose layer the mesh "
                "cannot hold: refine there, make that side an outflow, or let `flow` turn the velocity along "
                "it",
                what, side);
        if (condition->kind == DG_NEUMANN && walls[b].entering > 0)
            return dg_refuse(
                error, subject.text,
                "%s; the likely cause is the flow that enters the outflow side '%s': give that side a "
                "dirichlet or flux condition",
                what, side);
    }
    return DG_OK;
}

/* Always records an error. */
static void blame(const dg_simulation *s, int species, const char *what, bool finite, dg_error *error)
{
    const dg_problem *problem = &s->c->problems[species];
    const dg_step_report *report = dg_stepper_report(s->stepper);
    dg_wall *walls = dg_allocate(s->mesh->n_boundaries, sizeof *walls);
    if (!finite && !problem->reaction && !isfinite(s->figures.species[species].source))
        dg_refuse(error, dg_subject_of(problem, "equation", "source").text,
                  "%s, and neither is the source; define it for the whole run", what);
    else if (dg_step_over_limit(s) > 1)
        dg_refuse(error, s->settings.step > 0 ? "time.step" : "time.cfl",
                  "%s: the step %g is unstable, at %.3g times the estimated limit; use one below %.3g", what,
                  s->state->clock.step, dg_step_over_limit(s), report->limit);
    else if (s->penalty.grows)
        dg_refuse(error, "discretization.penalty",
                  "%s; the likely cause is too small a penalty: set it to auto", what);
    else if (!dg_agree_on_memory(s->mesh->comm, walls, error) &&
             !blame_a_side(s, species, what, walls, error))
        dg_refuse(
            error, "time", "%s; %s", what,
            finite ? "the likely cause is a velocity that jumps or that the cells do not resolve, or too "
                     "large a "
                     "step: clean it with `flow`, refine, raise discretization.quadrature_points, or lower "
                     "time.cfl"
            : problem->reaction
                ? "check that the source stays finite for the values that the solution takes, or take a "
                  "smaller step"
                : "check that the source and the boundary data are finite then, or take a smaller step");
    free(walls);
}

static dg_status fail(const dg_simulation *s, int species, const dg_breach *breach, double time,
                      dg_error *error)
{
    const dg_problem *problem = &s->c->problems[species];
    const bool finite = isfinite(s->figures.species[species].norms.l1_norm);
    double at[3];
    dg_locate_peak(&s->system->equations[species], at);
    char reach[120] = "", what[400];
    if (finite && breach->found)
        snprintf(reach, sizeof reach, " (%s is %.3g, and the data allow %.3g)",
                 breach->in_integral ? "the integral of its size" : "its size", breach->size,
                 breach->allowed);
    snprintf(what, sizeof what, "the solution%s %s near %s%s at t = %g", dg_owner_of(problem).text,
             finite ? "has blown up" : "is not finite", dg_describe_point(s->mesh->dim, at).text, reach,
             time);
    blame(s, species, what, finite, error);
    return error->status = DG_FAILED;
}

static double mass_at_stake(const dg_simulation *s, const dg_species_figures *f)
{
    double most = fmax(fmax(f->initial.l1_norm, f->norms.l1_norm), fabs(f->total_source));
    for (int b = 0; b < s->mesh->n_boundaries; b++)
        most = fmax(most, fabs(f->total_fluxes[b]));
    return most;
}

bool dg_advise_on_limiting(const dg_simulation *s, int species)
{
    const double moved = s->state->mass_moved[species], mass = mass_at_stake(s, &s->figures.species[species]);
    if (!(moved > (s->settings.steady ? MOST_MOVED_AT_ONCE : MOST_MOVED) * mass))
        return false;
    dg_complain(
        "warning: to keep the bounds%s, the limiter has moved %.2g%% of the mass between cells; either "
        "the equation itself leaves the bounds, or the mesh is too coarse for it",
        dg_owner_of(&s->c->problems[species]).text, 100 * moved / mass);
    return true;
}

static dg_status watch_bounds(dg_vigil *vigil, const dg_simulation *s, int species, dg_error *error)
{
    const dg_problem *problem = &s->c->problems[species];
    const dg_species_figures *f = &s->figures.species[species];
    const double t = s->figures.time;
    double depths[2];
    dg_limiter_depths(s->limiter, species, depths);
    for (int side = 0; side < 2 && !vigil->overrun && s->state->stages > s->earlier_stages; side++) {
        const double range =
            fmax(fmax(f->norms.max, f->initial.max) - fmin(f->norms.min, f->initial.min), depths[side]);
        dg_finding drive;
        if (dg_check_drive(s->system, species, side, range, depths[side], t, s->figures.dt, dg_span_of(s),
                           &drive, error))
            return error->status;
        vigil->overrun = drive.score > 1;
        if (vigil->overrun)
            dg_complain(
                "warning: at t = %g the equation itself leaves the bounds%s: a source or a converging flow "
                "drives the solution %s %g at %s, and the limiter moves that mass elsewhere; widen the "
                "bounds",
                t, dg_owner_of(problem).text, side ? "above" : "below", problem->bounds[side],
                dg_describe_point(s->mesh->dim, drive.at).text);
    }
    if (!vigil->overrun && t >= s->settings.end)
        vigil->overrun = dg_advise_on_limiting(s, species);
    return DG_OK;
}

/* A run that goes on from a steady state did not start from `initial`, and so has another opening mass. */
static const dg_norms *origin_of(dg_vigil *vigil, const dg_simulation *s, int species)
{
    const dg_species_figures *f = &s->figures.species[species];
    dg_norms *origin = &vigil->origins[species];
    if (vigil->has_origins)
        return origin;
    *origin = f->initial;
    if (s->system->equations[species].ledger->opening_mass != f->initial.stored) {
        origin->min = fmin(origin->min, f->norms.min);
        origin->max = fmax(origin->max, f->norms.max);
        origin->l1_norm = fmax(origin->l1_norm, f->norms.l1_norm);
    }
    return origin;
}

dg_status dg_keep_vigil(dg_vigil *vigil, const dg_simulation *s, double first_bad_time, dg_error *error)
{
    const double t = s->state->clock.time;
    for (int species = 0; species < s->c->n_species; species++)
        if (!isfinite(s->figures.species[species].norms.l1_norm)) {
            double time = fmin(first_bad_time, t);
            MPI_Allreduce(MPI_IN_PLACE, &time, 1, MPI_DOUBLE, MPI_MIN, s->mesh->comm);
            return fail(s, species, &(dg_breach){0}, time, error);
        }
    for (int species = 0; species < s->c->n_species; species++) {
        const dg_species_figures *f = &s->figures.species[species];
        dg_breach breach;
        if (dg_check_envelope(&vigil->envelopes[species], &s->system->equations[species], species,
                              dg_span_of(s), origin_of(vigil, s, species), &f->norms, t, &breach, error))
            return error->status;
        if (breach.found || (dg_step_over_limit(s) > 2 && dg_has_exploded(s, species)))
            return fail(s, species, &breach, t, error);
        if (s->c->problems[species].bounded && !vigil->overrun && watch_bounds(vigil, s, species, error))
            return error->status;
    }
    vigil->has_origins = true;
    return DG_OK;
}
