#include "core/stepper/stepper.h"

#include "core/stability/limit.h"
#include "core/stability/pace.h"
#include "core/stability/spectrum.h"
#include "core/stepper/super_step.h"
#include "core/time/legendre.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_CHOSEN_STAGES 500 /* of rkl2: rounding errors grow as their square */
#define MOST_STAGES 100000     /* with a fixed step */

struct dg_stepper {
    dg_system *system;
    dg_time_settings settings;
    dg_watch *watch;
    dg_step_limit *limit;
    dg_limiter *limiter;
    dg_super_step super_step;
    dg_stepper_state state;
    dg_step_report report;
    /* The plan for the coming step. It follows from `state` alone, and replaces it once the step is taken. */
    bool planned;
    dg_stepper_state next;
    dg_step_bounds bounds;
    dg_piece piece;
};

static bool is_automatic(const dg_stepper *stepper)
{
    return stepper->settings.step == 0;
}

static double duration(const dg_stepper *stepper)
{
    return stepper->settings.end - stepper->settings.start;
}

/* A shorter step would hardly move the clock. */
static double resolution(const dg_stepper *stepper)
{
    return DBL_EPSILON * fmax(fabs(stepper->state.clock.time), duration(stepper));
}

/* The step to take if stability allows it. */
static double wanted_step(const dg_stepper *stepper, dg_step_cause *cause)
{
    const dg_stepper_state *state = &stepper->state;
    const dg_time_settings *settings = &stepper->settings;
    const double t = state->clock.time;
    *cause = is_automatic(stepper) ? DG_SET_BY_DATA : DG_SET_BY_USER;
    if (!is_automatic(stepper))
        return dg_pace_fixed_step(stepper->watch, t);
    double dt = state->steps ? fmax(2 * state->clock.step, dg_pace_least(stepper->watch, t)) : INFINITY;
    if (settings->scheme == DG_RKL2)
        dt = state->proposal > 0 ? state->proposal : duration(stepper) / 100;
    const bool capped = settings->max_step > 0 && settings->max_step <= dt;
    dt = capped ? settings->max_step : dt;
    const double resolved = dg_pace_step(stepper->watch, t, dt);
    if (resolved == dt && (capped || settings->scheme == DG_RKL2))
        *cause = capped ? DG_SET_BY_USER : DG_SET_BY_ERROR;
    return resolved;
}

static int count_stages(const dg_stepper *stepper, double dt)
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

static dg_status plan(dg_stepper *stepper, dg_error *error)
{
    const dg_step_bounds *bounds = &stepper->bounds;
    const double t = stepper->state.clock.time, left = stepper->settings.end - t;
    const bool super = stepper->settings.scheme == DG_RKL2;
    dg_step_cause cause = DG_SET_BY_USER;
    const double wanted = wanted_step(stepper, &cause);
    double dt = wanted;
    stepper->next = stepper->state;
    stepper->piece = dg_events_piece(dg_watch_events(stepper->watch), t);
    dg_status status =
        dg_step_limit_apply(stepper->limit, t, &dt, stepper->next.window, &stepper->bounds, error);
    if (status == DG_OK && super && !is_automatic(stepper))
        status = check_super_step(stepper, fmin(dt, left), error);
    if (status != DG_OK)
        return status;

    if (dt < wanted)
        cause = bounds->advection > 2 * bounds->stable ? DG_SET_BY_DIFFUSION : DG_SET_BY_ADVECTION;
    if (super && is_automatic(stepper) && dt > longest_step(stepper, MOST_CHOSEN_STAGES)) {
        dt = longest_step(stepper, MOST_CHOSEN_STAGES);
        cause = DG_SET_BY_DIFFUSION;
    }
    if (is_automatic(stepper) && dt > duration(stepper) && !isfinite(bounds->stable))
        dt = duration(stepper);
    if (left > 0 && dt < resolution(stepper))
        return dg_refuse(error, "time.step",
                         "at t = %.6g a step of %.3g is lost in the rounding of the run's times; %s", t, dt,
                         is_automatic(stepper) ? "check the size of the coefficients" : "use a larger one");
    dg_clock_set_step(&stepper->next.clock, dt);
    stepper->report =
        (dg_step_report){cause, dt, bounds->stable, bounds->advection, count_stages(stepper, fmin(dt, left))};
    stepper->planned = true;
    return DG_OK;
}

/* An automatic step can be any number of times as long as what is left, and so can any step between two
 * switches. What is left is then no rounding error. */
static double next_step(const dg_stepper *stepper, double target)
{
    const dg_clock *clock = &stepper->next.clock;
    const double dt = dg_clock_next(clock, target);
    return dt == 0 && (is_automatic(stepper) || isfinite(stepper->piece.start)) ? target - clock->time : dt;
}

/* The next switch, unless the target comes first or within rounding of it. */
static double next_stop(const dg_stepper *stepper, double target)
{
    const dg_piece *piece = &stepper->piece;
    return piece->end + (piece->end - piece->last) < target ? piece->end : target;
}

static void step_2n(dg_stepper *stepper, double t, double dt)
{
    for (int i = 0; i < stepper->report.stages; i++) {
        dg_stage stage = dg_scheme_stage(stepper->settings.scheme, i, t, dt);
        stage.time = dg_time_within(&stepper->piece, stage.time);
        dg_system_stage(stepper->system, &stage);
    }
    stepper->next.stages += stepper->report.stages;
}

/* The error of the step just tried over what is allowed. The estimate magnifies the rounding errors of u by
 * dt times the largest rate, and no shorter step would mend those. */
static double excess_error(dg_stepper *stepper, double to, double dt)
{
    dg_step_error sizes[DG_MAX_SPECIES];
    dg_super_step_errors(&stepper->super_step, to, dt, sizes);
    const double epsilon = stepper->system->space->precision == DG_FLOAT ? FLT_EPSILON : DBL_EPSILON;
    double *scales = stepper->next.scale, worst = 0;
    for (int s = 0; s < stepper->system->n_species; s++) {
        const double rounding = epsilon * (2 + dt * stepper->bounds.decay) * sizes[s].solution;
        scales[s] = fmax(scales[s], sizes[s].solution);
        const double excess =
            sizes[s].error == 0 ? 0 : sizes[s].error / (stepper->settings.tolerance * scales[s] + rounding);
        worst = excess > worst || isnan(excess) ? excess : worst;
    }
    return worst;
}

/* Shortens the step until its error passes. One that is not a number passes and keeps the step, so that a
 * solution whose squares have overflowed goes on to overflow itself, for the caller to find. */
static dg_status step_legendre(dg_stepper *stepper, double target, dg_error *error)
{
    dg_stepper_state *next = &stepper->next;
    const double t = next->clock.time;
    /* The slope that gave the last step's error serves again, unless a switch lies between. */
    const bool fresh = next->steps == 0 || t <= stepper->piece.first;
    stepper->super_step.prepared &= !fresh;
    next->stages += is_automatic(stepper) && fresh;
    const dg_status status = dg_super_step_begin(&stepper->super_step, &stepper->piece, t, error);
    while (status == DG_OK) {
        const double dt = next_step(stepper, target);
        stepper->report.stages = count_stages(stepper, dt);
        dg_super_step_try(&stepper->super_step, stepper->report.stages, t, dt);
        next->stages += stepper->report.stages;
        if (!is_automatic(stepper))
            break;
        dg_clock after = next->clock;
        dg_clock_tick(&after, target);
        const double excess = excess_error(stepper, after.time, dt), least = 64 * resolution(stepper);
        const double better = isnan(excess) ? dt : fmax(least, dt * dg_legendre_adapt(excess));
        if (!(excess > 1) || dt <= least) {
            const bool shortened = dt < next->clock.step && better >= dt;
            next->proposal = shortened ? fmax(better, next->clock.step) : better;
            break;
        }
        dg_clock_set_step(&next->clock, better);
        stepper->report.step = better;
        stepper->report.cause = DG_SET_BY_ERROR;
    }
    return status;
}

void dg_stepper_use_limiter(dg_stepper *stepper, dg_limiter *limiter)
{
    stepper->limiter = limiter;
}

/* A slope that was taken before the solution changed is of no more use. */
static dg_status keep_bounds(dg_stepper *stepper, dg_error *error)
{
    bool changed = false;
    const dg_status status = dg_limiter_apply(stepper->limiter, stepper->state.clock.time,
                                              stepper->state.mass_moved, &changed, error);
    stepper->super_step.prepared &= !changed;
    return status;
}

dg_status dg_stepper_limit_initial(dg_stepper *stepper, dg_error *error)
{
    const dg_status status = keep_bounds(stepper, error);
    memcpy(stepper->next.mass_moved, stepper->state.mass_moved, sizeof stepper->next.mass_moved);
    return status;
}

dg_status dg_stepper_step(dg_stepper *stepper, double target, dg_error *error)
{
    dg_status status = stepper->planned ? DG_OK : plan(stepper, error);
    dg_clock *clock = &stepper->next.clock;
    stepper->planned = false;
    if (status != DG_OK)
        return error->status = DG_FAILED;
    target = next_stop(stepper, target);
    const double dt = next_step(stepper, target), first = dg_time_within(&stepper->piece, clock->time);
    if (dt > 0 && dg_system_begin_step(stepper->system, first, fmin(dt, stepper->piece.last - first), error))
        return error->status;
    if (dt > 0 && stepper->settings.scheme == DG_RKL2)
        status = step_legendre(stepper, target, error);
    else if (dt > 0)
        step_2n(stepper, clock->time, dt);
    else
        stepper->super_step.prepared = false;
    if (status != DG_OK)
        return status;
    dg_system_end_step(stepper->system);
    dg_clock_tick(clock, target);
    stepper->next.steps += dt > 0;
    stepper->state = stepper->next;
    return dt > 0 && keep_bounds(stepper, error) ? (error->status = DG_FAILED) : DG_OK;
}

static dg_status check_settings(const dg_equation *equation, const dg_time_settings *settings,
                                dg_error *error)
{
    const bool diffuses = dg_diffuses(&equation->problem);
    const double least = dg_spectrum_least_penalty(&equation->discretization);
    if (settings->step == 0 && diffuses && equation->discretization.penalty < least)
        return dg_refuse(
            error, "discretization.penalty",
            "with a penalty below %.3g diffusion makes the solution grow, whatever the step; use auto",
            least);
    if (settings->scheme == DG_RKL2 && !diffuses && dg_advects(&equation->problem, equation->space->dim))
        return dg_refuse(error, "time.scheme",
                         "rkl2 is unstable for advection without diffusion; use ck54 or ndb144");
    return DG_OK;
}

static dg_status start(dg_stepper *stepper, const dg_stepper_state *resume, dg_error *error)
{
    const dg_system *system = stepper->system;
    const dg_time_settings *settings = &stepper->settings;
    const double t = settings->start;
    stepper->state = resume ? *resume : (dg_stepper_state){.clock = dg_clock_start(t, 0), .window = {t, t}};
    dg_status status = DG_OK;
    for (int s = 0; status == DG_OK && s < system->n_species; s++)
        status = check_settings(&system->equations[s], settings, error);
    if (status == DG_OK)
        status = dg_watch_new(system, settings, &stepper->watch, error);
    if (status == DG_OK)
        status = dg_step_limit_new(system, settings, stepper->watch, &stepper->limit, error);
    if (status == DG_OK)
        status = plan(stepper, error);
    if (status == DG_OK && stepper->state.steps == 0)
        stepper->state.clock.step = stepper->next.clock.step;
    return status;
}

dg_status dg_stepper_new(dg_system *system, const dg_time_settings *settings, const dg_stepper_state *resume,
                         dg_stepper **stepper, dg_error *error)
{
    dg_stepper *s = malloc(sizeof *s);
    if (s)
        *s = (dg_stepper){.system = system, .settings = *settings, .super_step = {.system = system}};
    dg_status status = dg_agree_on_memory(system->space->mesh->comm, s, error);
    if (status == DG_OK && s)
        status = start(s, resume, error);
    if (status != DG_OK)
        dg_stepper_destroy(s);
    *stepper = status == DG_OK ? s : NULL;
    return status;
}

void dg_stepper_destroy(dg_stepper *stepper)
{
    if (!stepper)
        return;
    dg_step_limit_destroy(stepper->limit);
    dg_watch_destroy(stepper->watch);
    free(stepper);
}

const dg_stepper_state *dg_stepper_state_of(const dg_stepper *stepper)
{
    return &stepper->state;
}

const dg_step_report *dg_stepper_report(const dg_stepper *stepper)
{
    return &stepper->report;
}

int dg_stepper_extra_fields(dg_scheme scheme)
{
    return scheme == DG_RKL2 ? 2 : 0;
}
