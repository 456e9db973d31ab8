#include "core/stepper/stepper.h"

#include "core/stability/spectrum.h"
#include "core/stepper/attempt.h"
#include "core/stepper/plan.h"
#include "core/stepper/reactions.h"

#include <stdlib.h>
#include <string.h>

/* The next switch, unless the target comes first or within rounding of it. */
static double next_stop(const dg_stepper *stepper, double target)
{
    const dg_piece *piece = &stepper->piece;
    return piece->end + (piece->end - piece->last) < target ? piece->end : target;
}

static dg_status plan_first(dg_stepper *stepper, dg_error *error)
{
    const dg_status status = dg_plan_step(stepper, error);
    if (status == DG_OK && stepper->state.steps == 0)
        stepper->state.clock.step = stepper->next.clock.step;
    return status;
}

dg_status dg_stepper_see_solution(dg_stepper *stepper, dg_error *error)
{
    stepper->has_solution = true;
    return dg_reacts(stepper->system) ? plan_first(stepper, error) : DG_OK;
}

void dg_stepper_use_solver(dg_stepper *stepper, dg_solver_settings settings)
{
    stepper->solver = settings;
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
    const bool planned = stepper->planned && (stepper->has_solution || !dg_reacts(stepper->system));
    stepper->has_solution = true;
    const dg_status status = planned ? DG_OK : dg_plan_step(stepper, error);
    dg_clock *clock = &stepper->next.clock;
    stepper->planned = false;
    if (status != DG_OK)
        return error->status = DG_FAILED;
    target = next_stop(stepper, target);
    const double dt = dg_next_step(stepper, target), first = dg_time_within(&stepper->piece, clock->time);
    if (dt > 0 &&
        (dg_system_begin_step(stepper->system, first, fmin(dt, stepper->piece.last - first), error) ||
         dg_attempt_step(stepper, target, error)))
        return error->status = DG_FAILED;
    stepper->super_step.prepared &= dt > 0;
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
    dg_time_settings *settings = &stepper->settings;
    const double t = settings->start;
    stepper->chooses = settings->scheme == DG_CHEAPEST;
    stepper->has_solution = resume != NULL;
    stepper->state = resume ? *resume : (dg_stepper_state){.clock = dg_clock_start(t, 0), .window = {t, t}};
    if (stepper->state.choice > DG_N_SCHEMES)
        stepper->state.choice = 0;
    dg_status status = DG_OK;
    if (settings->scheme == DG_IMEX && !dg_reacts(system))
        status = dg_refuse(
            error, "time.scheme",
            "imex is for sources that contain the solution, and this case has none; use ck54 or auto");
    for (int s = 0; status == DG_OK && s < system->n_species; s++)
        status = check_settings(&system->equations[s], settings, error);
    if (status == DG_OK)
        status = dg_inspect_reactions(stepper, error);
    if (status == DG_OK)
        status = dg_watch_new(system, settings, &stepper->watch, error);
    if (status == DG_OK)
        status = dg_step_limit_new(system, settings, stepper->watch, &stepper->limit, error);
    return status == DG_OK ? plan_first(stepper, error) : status;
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
    dg_implicit_step_release(&stepper->implicit);
    dg_imex_step_release(&stepper->imex);
    dg_registers_release(&stepper->registers);
    dg_gauge_destroy(stepper->gauge);
    dg_kinetics_release(&stepper->kinetics);
    dg_step_limit_destroy(stepper->limit);
    dg_watch_destroy(stepper->watch);
    free(stepper->responses.items);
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

const dg_list *dg_stepper_responses(const dg_stepper *stepper)
{
    return &stepper->responses;
}

int dg_stepper_extra_fields(dg_scheme scheme)
{
    return scheme == DG_RKL2 ? 2 : dg_scheme_is_additive(scheme) ? DG_N_REGISTERS + 1 : 0;
}
