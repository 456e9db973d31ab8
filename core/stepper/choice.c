#include "core/stepper/choice.h"

#include "core/stability/pace.h"
#include "core/time/legendre.h"

#include <string.h>

/* The work of a step, in stages of ck54. Those of ndb144 write two fields and not one. Those of rkl2 read
 * two more, and its steps are short for its order. */
#define NDB144_WORK 16
#define RKL2_STAGE_WORK 2
#define IMEX_WORK 24

#define GAIN 2            /* that is worth a change */
#define STEPS_GUESSED 100 /* of a run under error control, until that has spoken */

bool dg_choice_is_due(const dg_stepper *stepper)
{
    return stepper->chooses && !dg_scheme_is_additive(stepper->settings.scheme);
}

/* The longest steps that would be accurate. */
typedef struct {
    double paced;      /* by the formulas alone */
    double controlled; /* by the error of the solution too */
} horizon;

static horizon look_ahead(const dg_stepper *stepper)
{
    const dg_time_settings *settings = &stepper->settings;
    const dg_stepper_state *next = &stepper->next;
    if (!dg_is_automatic(stepper))
        return (horizon){settings->step, settings->step};
    const double most = settings->max_step > 0 ? settings->max_step : dg_duration(stepper);
    const double paced = dg_pace_ahead(stepper->watch, next->clock.time, most);
    const double guess = dg_duration(stepper) / STEPS_GUESSED;
    return (horizon){paced,
                     fmin(paced, dg_scheme_is_2n(settings->scheme) ? guess : fmax(guess, next->proposal))};
}

/* The work for a unit of time; infinite if a fixed step is unstable, or too long for explicit reactions. */
static double cost_of(const dg_stepper *stepper, dg_scheme scheme, horizon h)
{
    const double rate = stepper->next.reaction_rate, cfl = stepper->settings.cfl;
    const dg_step_bounds bounds = dg_step_limit_for(stepper->limit, scheme, rate);
    double dt = dg_scheme_is_2n(scheme) ? h.paced : h.controlled;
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
        if (cost < least && (scheme != DG_RKL2 || cost < present / GAIN)) {
            best = scheme;
            least = cost;
        }
    }
    if (best == before)
        return;
    stepper->settings.scheme = best;
    stepper->super_step.prepared = false;
    next->proposal = next->reaction_step = 0;
}
