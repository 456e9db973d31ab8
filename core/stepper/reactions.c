#include "core/stepper/reactions.h"

#include "core/reaction/responses.h"
#include "core/stability/pace.h"

#include <string.h>

#define MOST_BEND 2e-4  /* times the step: what a sine has at 0.2 radians */
#define LEAST_STEP 1e-6 /* of the run: a species that starts from 0 bends however short the step is */
#define LEAST_TO_A_RESPONSE 1e-9 /* of the run */

dg_status dg_need_kinetics(dg_stepper *stepper, dg_error *error)
{
    if (stepper->kinetics.system || !dg_reacts(stepper->system))
        return DG_OK;
    return dg_agree_on_memory(stepper->system->space->mesh->comm,
                              dg_kinetics_init(&stepper->kinetics, stepper->system), error);
}

static dg_status need_gauge(dg_stepper *stepper, dg_error *error)
{
    if (stepper->gauge)
        return DG_OK;
    if (dg_need_kinetics(stepper, error) || dg_gauge_new(&stepper->kinetics, &stepper->gauge, error))
        return error->status;
    double scales[DG_MAX_SPECIES] = {0};
    if (stepper->kinetics.constant)
        stepper->constant_rate = dg_gauge_read(stepper->gauge, stepper->settings.start, false, scales).rate;
    return DG_OK;
}

/* The error of a mode goes as its amplitude times (rate dt)^order. */
static void take_reading(dg_stepper *stepper, dg_reading reading)
{
    dg_time_settings settings = stepper->settings;
    settings.scheme = dg_scheme_is_2n(settings.scheme) ? settings.scheme : DG_CK54;
    stepper->next.reaction_rate = reading.rate;
    stepper->next.reaction_step =
        dg_pace_angle(&settings) /
        (reading.rate * pow(reading.activity, 1.0 / dg_scheme_order(settings.scheme)));
}

/* What is at rest may be stirred by the start or by a switch. */
dg_status dg_gauge_reactions(dg_stepper *stepper, double dt, dg_error *error)
{
    dg_stepper_state *next = &stepper->next;
    if (!stepper->has_solution || !dg_reacts(stepper->system)) {
        take_reading(stepper, (dg_reading){0});
        return DG_OK;
    }
    if (need_gauge(stepper, error))
        return error->status;
    const bool fresh = dg_is_fresh(stepper);
    if (stepper->kinetics.constant) {
        take_reading(stepper, (dg_reading){stepper->constant_rate, .activity = 1});
        if (fresh || next->reaction_step >= dt)
            return DG_OK;
    } else if (!fresh && dg_judges_reactions(stepper) && next->reaction_step > 0) {
        return DG_OK;
    }
    dg_reading reading =
        dg_gauge_read(stepper->gauge, dg_time_within(&stepper->piece, next->clock.time), false, next->peak);
    reading.activity = fresh ? 1 : reading.activity;
    take_reading(stepper, reading);
    return DG_OK;
}

bool dg_judges_reactions(const dg_stepper *stepper)
{
    return stepper->gauge && !stepper->kinetics.constant && dg_is_automatic(stepper) &&
           dg_scheme_is_2n(stepper->settings.scheme);
}

double dg_judge_reactions(dg_stepper *stepper, double to, double dt)
{
    dg_stepper_state *next = &stepper->next;
    memcpy(next->peak, stepper->state.peak, sizeof next->peak);
    const dg_reading reading =
        dg_gauge_read(stepper->gauge, dg_time_within(&stepper->piece, to), true, next->peak);
    if (isinf(reading.bend))
        return 0;
    take_reading(stepper, reading);
    const double cfl = stepper->settings.cfl;
    const double straight = cfl * dt * cbrt(MOST_BEND / (reading.bend * dt));
    const dg_step_bounds bounds = dg_step_limit_for(stepper->limit, stepper->settings.scheme, reading.rate);
    return fmin(fmax(straight, LEAST_STEP * dg_duration(stepper)),
                fmin(next->reaction_step, cfl * bounds.reactions));
}

dg_status dg_inspect_reactions(dg_stepper *stepper, dg_error *error)
{
    const dg_system *system = stepper->system;
    for (int s = 0; s < system->n_species; s++) {
        const dg_problem *problem = &system->equations[s].problem;
        dg_list_responses(problem, &stepper->responses);
        stepper->regrows[s] =
            dg_may_regrow(problem, s, (dg_interval){stepper->settings.start, stepper->settings.end});
    }
    return dg_agree_on_memory(system->space->mesh->comm, !stepper->responses.failed, error);
}

static bool minds_responses(const dg_stepper *stepper)
{
    return stepper->responses.count && dg_is_automatic(stepper);
}

void dg_measure_extremes(const dg_stepper *stepper, dg_extremes *extremes)
{
    const dg_system *system = stepper->system;
    if (!minds_responses(stepper))
        return;
    for (int s = 0; s < system->n_species; s++)
        dg_field_extremes(system->space, system->equations[s].u, extremes->of[s]);
    MPI_Allreduce(MPI_IN_PLACE, extremes->of, 2 * system->n_species, MPI_DOUBLE, MPI_MAX,
                  system->space->mesh->comm);
}

bool dg_has_overstepped(const dg_stepper *stepper, const dg_extremes *before, double dt)
{
    if (!minds_responses(stepper) || dt < LEAST_TO_A_RESPONSE * dg_duration(stepper))
        return false;
    dg_extremes after;
    dg_measure_extremes(stepper, &after);
    for (int s = 0; s < stepper->system->n_species; s++) {
        const double *from = before->of[s], *to = after.of[s];
        const double size = fmax(fmax(stepper->state.peak[s], stepper->state.scale[s]),
                                 fmax(fmax(from[0], from[1]), fmax(to[0], to[1])));
        for (int end = 0, sign = -1; end < 2; end++, sign = 1)
            if (to[end] > from[end] &&
                dg_steps_over_response(&stepper->responses, s, sign * from[end], sign * to[end], size))
                return true;
    }
    return false;
}
