#include "core/stepper/choice.h"

#include "core/base/capacity.h"
#include "core/stability/pace.h"
#include "core/stepper/calm.h"
#include "core/time/legendre.h"

/* The work of a step, in stages of ck54. Those of ndb144 write two fields and not one. Those of rkl2 read
 * two more, and its steps are short for its order. */
#define NDB144_WORK 16
#define RKL2_STAGE_WORK 2
#define IMEX_WORK 24
#define IMPLICIT_WORK 700
#define IMPLICIT_STRIDE 5 /* steps of rkl2 in one implicit step of the same error */

#define GAIN 2            /* that is worth a change */
#define STEPS_GUESSED 100 /* of a run under error control, until that has spoken */

/* A trial of the scheme implicit is costly, so one on a guess gets ever rarer. */
static bool may_guess(const dg_stepper *stepper)
{
    const int64_t steps = stepper->next.steps;
    return steps >= 64 && (steps & (steps - 1)) == 0;
}

bool dg_choice_is_due(const dg_stepper *stepper)
{
    const dg_scheme scheme = stepper->settings.scheme;
    return stepper->chooses &&
           (scheme == DG_IMEX ? may_guess(stepper) : scheme != DG_IMPLICIT || stepper->next.steps % 32 == 0);
}

/* The longest steps that would be accurate. */
typedef struct {
    double paced;      /* by the formulas alone */
    double controlled; /* by the error of the solution too */
    double implicit;   /* the same for that scheme; 0 if there is no telling */
} horizon;

/* An implicit step can follow advection over a few of its stable steps, and a calm solution for much longer.
 */
static double guess_implicit_step(const dg_stepper *stepper, double guess)
{
    const double left = stepper->settings.end - stepper->next.clock.time;
    if (!may_guess(stepper) || left < IMPLICIT_WORK * stepper->report.step)
        return 0;
    const double calm =
        dg_time_to_change(stepper->system, dg_time_within(&stepper->piece, stepper->next.clock.time));
    return fmin(left / 8, fmax(calm / 10, fmin(guess, 3 * stepper->bounds.advection)));
}

static horizon look_ahead(const dg_stepper *stepper)
{
    const dg_time_settings *settings = &stepper->settings;
    const dg_stepper_state *next = &stepper->next;
    if (!dg_is_automatic(stepper))
        return (horizon){settings->step, settings->step, settings->step};
    const double most = settings->max_step > 0 ? settings->max_step : dg_duration(stepper);
    const double paced = dg_pace_ahead(stepper->watch, next->clock.time, most);
    const double guess = dg_duration(stepper) / STEPS_GUESSED, left = settings->end - next->clock.time;
    double controlled = dg_scheme_is_2n(settings->scheme) ? guess : fmax(guess, next->proposal), implicit;
    if (settings->scheme == DG_IMPLICIT)
        controlled = (implicit = next->proposal) / IMPLICIT_STRIDE;
    else
        implicit = settings->scheme == DG_RKL2 ? fmin(IMPLICIT_STRIDE * next->proposal, left)
                                               : guess_implicit_step(stepper, guess);
    return (horizon){paced, fmin(paced, controlled), fmin(paced, implicit)};
}

static bool has_room_for_solver(const dg_system *system)
{
    const dg_mesh *mesh = system->space->mesh;
    const dg_discretization *d = &system->equations->discretization;
    double bytes = (double)mesh->n_global * system->n_species * system->space->n_nodes * sizeof(double) *
                   (DG_N_REGISTERS + 4);
    for (const dg_equation *e = system->equations; e < system->equations + system->n_species; e++)
        bytes += dg_system_memory(&mesh->spec, (double)mesh->n_global, 1, &e->problem, d) +
                 dg_solver_memory(&mesh->spec, (double)mesh->n_global, 1, &e->problem, d);
    int ranks;
    MPI_Comm_size(mesh->comm, &ranks);
    return 2 * bytes < ranks * dg_memory_of_a_rank(mesh->comm);
}

/* The work for a unit of time; infinite if a fixed step is unstable, or too long for explicit reactions. */
static double cost_of(const dg_stepper *stepper, dg_scheme scheme, horizon h)
{
    const double rate = stepper->next.reaction_rate, cfl = stepper->settings.cfl;
    const dg_step_bounds bounds = dg_step_limit_for(stepper->limit, scheme, rate);
    double dt = dg_scheme_is_2n(scheme) ? h.paced : scheme == DG_IMPLICIT ? h.implicit : h.controlled;
    if (dg_is_automatic(stepper))
        dt = fmin(fmin(dt, cfl * bounds.stable), dg_scheme_is_2n(scheme) ? stepper->next.reaction_step : dt);
    else if (dt > bounds.stable || (!dg_scheme_is_additive(scheme) && dt > 5 * stepper->next.reaction_step))
        return INFINITY;
    switch (scheme) {
    case DG_CK54:
        return dg_scheme_stages(scheme) / dt;
    case DG_NDB144:
        return NDB144_WORK / dt;
    case DG_RKL2: /* only for diffusion */
        dt = dg_is_automatic(stepper)
                 ? fmin(dt, cfl * dg_legendre_reach(DG_MOST_CHOSEN_STAGES) / bounds.decay)
                 : dt;
        return bounds.diffusion > bounds.decay / 2
                   ? RKL2_STAGE_WORK * dg_legendre_stages(fmin(dt * bounds.decay / cfl, 1e12)) / dt
                   : INFINITY;
    case DG_IMEX:
        return dg_reacts(stepper->system) ? IMEX_WORK / dt : INFINITY;
    case DG_IMPLICIT:
        return IMPLICIT_WORK / dt;
    default:
        return INFINITY;
    }
}

/* At first a scheme of second order must win as clearly as a change must. */
void dg_choose_scheme(dg_stepper *stepper)
{
    dg_stepper_state *next = &stepper->next;
    const dg_scheme before = stepper->settings.scheme;
    if (next->choice > 0 && next->steps % 8 != 0 && stepper->report.cause != DG_SET_BY_REACTIONS)
        return;
    const horizon h = look_ahead(stepper);
    const double present = cost_of(stepper, before, h);
    dg_scheme best = before;
    double least = next->choice > 0 ? present / GAIN : present;
    for (dg_scheme scheme = 0; scheme < DG_N_SCHEMES; scheme++) {
        const double cost = scheme == before ? INFINITY : cost_of(stepper, scheme, h);
        if (cost < least && (scheme != DG_RKL2 || cost < present / GAIN) &&
            (scheme != DG_IMPLICIT || has_room_for_solver(stepper->system))) {
            best = scheme;
            least = cost;
        }
    }
    if (best == before)
        return;
    stepper->settings.scheme = best;
    stepper->super_step.prepared = false;
    next->reaction_step = 0;
    next->proposal = best == DG_IMPLICIT ? h.implicit : 0;
}
