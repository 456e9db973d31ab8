#include "core/stepper/plan.h"

#include "core/stability/pace.h"
#include "core/stepper/choice.h"
#include "core/stepper/reactions.h"
#include "core/time/legendre.h"

#define MOST_STAGES 100000 /* of rkl2, with a fixed step */

/* The step to take if stability allows it. */
static double wanted_step(const dg_stepper *stepper, dg_step_cause *cause)
{
    const dg_stepper_state *state = &stepper->next;
    const dg_time_settings *settings = &stepper->settings;
    const double t = state->clock.time;
    const bool controlled = !dg_scheme_is_2n(settings->scheme);
    *cause = dg_is_automatic(stepper) ? DG_SET_BY_DATA : DG_SET_BY_USER;
    if (!dg_is_automatic(stepper))
        return dg_pace_fixed_step(stepper->watch, t);
    double dt = state->steps ? fmax(2 * state->clock.step, dg_pace_least(stepper->watch, t)) : INFINITY;
    if (controlled)
        dt = state->proposal > 0 ? state->proposal : dg_duration(stepper) / 100;
    const bool capped = settings->max_step > 0 && settings->max_step <= dt;
    dt = capped ? settings->max_step : dt;
    const double resolved = dg_pace_step(stepper->watch, t, dt);
    if (resolved == dt && (capped || controlled))
        *cause = capped ? DG_SET_BY_USER : DG_SET_BY_ERROR;
    return resolved;
}

int dg_count_stages(const dg_stepper *stepper, double dt)
{
    if (stepper->settings.scheme != DG_RKL2)
        return dg_scheme_stages(stepper->settings.scheme);
    return dg_legendre_stages(dt * stepper->bounds.decay / stepper->settings.cfl);
}

/* The longest step that so many stages of rkl2 make stable. */
static double longest_step(const dg_stepper *stepper, int stages)
{
    return stepper->settings.cfl * dg_legendre_reach(stages) / stepper->bounds.decay;
}

static dg_status check_super_step(const dg_stepper *stepper, double dt, dg_error *error)
{
    const double t = stepper->state.clock.time;
    if (dt > stepper->bounds.stable)
        return dg_refuse(
            error, "time.step",
            "at t = %.6g advection makes rkl2 unstable with steps above about %.3g; use a smaller "
            "step, 'auto', or the scheme ck54",
            t, stepper->bounds.stable);
    if (dt > longest_step(stepper, MOST_STAGES))
        return dg_refuse(error, "time.step",
                         "at t = %.6g rkl2 would need more than %d stages a step; use a step below %.3g", t,
                         MOST_STAGES, longest_step(stepper, MOST_STAGES));
    return DG_OK;
}

static void hold_to(double most, dg_step_cause why, dg_step_report *report)
{
    if (most < report->step) {
        report->step = most;
        report->cause = why;
    }
}

/* Brings the reactions into the bounds and the step. Implicit ones are gauged only for a choice. */
static dg_status respect_reactions(dg_stepper *stepper, dg_error *error)
{
    const dg_scheme scheme = stepper->settings.scheme;
    const dg_stepper_state *next = &stepper->next;
    dg_step_report *report = &stepper->report;
    if (dg_scheme_is_additive(scheme) && !dg_choice_is_due(stepper))
        return DG_OK;
    if (dg_gauge_reactions(stepper, report->step, error))
        return error->status;
    stepper->bounds = dg_step_limit_for(stepper->limit, scheme, next->reaction_rate);
    if (!dg_is_automatic(stepper) || !dg_scheme_is_2n(scheme) || !stepper->gauge)
        return DG_OK;
    const double stable = stepper->settings.cfl * stepper->bounds.stable;
    hold_to(stable,
            stepper->bounds.reactions < 2 * stepper->bounds.stable ? DG_SET_BY_REACTIONS : report->cause,
            report);
    hold_to(next->reaction_step, DG_SET_BY_REACTIONS, report);
    if (dg_judges_reactions(stepper) && next->proposal > 0)
        hold_to(next->proposal, DG_SET_BY_REACTIONS, report);
    return DG_OK;
}

static dg_status find_step(dg_stepper *stepper, dg_error *error)
{
    const dg_step_bounds *bounds = &stepper->bounds;
    dg_step_report *report = &stepper->report;
    report->scheme = stepper->settings.scheme;
    const double wanted = report->step = wanted_step(stepper, &report->cause);
    if (dg_step_limit_apply(stepper->limit, stepper->next.clock.time, &report->step, stepper->next.window,
                            &stepper->bounds, error))
        return error->status;
    if (report->step < wanted)
        report->cause = bounds->advection > 2 * bounds->stable ? DG_SET_BY_DIFFUSION : DG_SET_BY_ADVECTION;
    if (respect_reactions(stepper, error))
        return error->status;
    if (report->scheme == DG_RKL2 && dg_is_automatic(stepper))
        hold_to(longest_step(stepper, DG_MOST_CHOSEN_STAGES),
                bounds->decay < 2 * stepper->next.reaction_rate ? DG_SET_BY_REACTIONS : DG_SET_BY_DIFFUSION,
                report);
    if (dg_is_automatic(stepper) && report->step > dg_duration(stepper) && !isfinite(bounds->stable))
        report->step = dg_duration(stepper);
    return DG_OK;
}

/* With `scheme: auto`, a plan for the scheme in use shows whether another is cheaper. */
static dg_status find_scheme_and_step(dg_stepper *stepper, dg_error *error)
{
    dg_stepper_state *next = &stepper->next;
    if (stepper->chooses)
        stepper->settings.scheme = next->choice > 0 ? (dg_scheme)(next->choice - 1) : DG_CK54;
    if (find_step(stepper, error))
        return error->status;
    const dg_scheme before = stepper->settings.scheme;
    if (dg_choice_is_due(stepper))
        dg_choose_scheme(stepper);
    next->choice = stepper->chooses ? 1 + stepper->settings.scheme : 0;
    return stepper->settings.scheme == before ? DG_OK : find_step(stepper, error);
}

dg_status dg_plan_step(dg_stepper *stepper, dg_error *error)
{
    const double t = stepper->state.clock.time, left = stepper->settings.end - t;
    dg_step_report *report = &stepper->report;
    stepper->next = stepper->state;
    stepper->piece = dg_events_piece(dg_watch_events(stepper->watch), t);
    if (find_scheme_and_step(stepper, error))
        return error->status;
    const double dt = report->step;
    if (report->scheme == DG_RKL2 && !dg_is_automatic(stepper) &&
        check_super_step(stepper, fmin(dt, left), error))
        return error->status;
    if (left > 0 && dt < dg_resolution(stepper))
        return dg_refuse(error, "time.step",
                         "at t = %.6g a step of %.3g is lost in the rounding of the run's times; %s", t, dt,
                         !dg_is_automatic(stepper) ? "use a larger one"
                         : report->cause == DG_SET_BY_REACTIONS
                             ? "the reactions blow up there, or else need the scheme imex"
                             : "check the size of the coefficients");
    dg_clock_set_step(&stepper->next.clock, dt);
    report->limit = stepper->bounds.stable;
    report->advection_limit = stepper->bounds.advection;
    report->stages = dg_count_stages(stepper, fmin(dt, left));
    stepper->planned = true;
    return DG_OK;
}
