#include "core/stepper/attempt.h"

#include "core/stepper/plan.h"
#include "core/stepper/reactions.h"
#include "core/time/legendre.h"

#include <string.h>

#define DEEPEST_DIP 1e-12 /* of a species' largest size */
#define LENIENCY 1.5      /* with a step that the reactions would have had shorter */

/* An automatic step can be any number of times as long as what is left, and so can any step between two
 * switches. What is left is then no rounding error. */
double dg_next_step(const dg_stepper *stepper, double target)
{
    const dg_clock *clock = &stepper->next.clock;
    const double dt = dg_clock_next(clock, target);
    return dt == 0 && (dg_is_automatic(stepper) || isfinite(stepper->piece.start)) ? target - clock->time
                                                                                   : dt;
}

typedef struct {
    double t, dt, to;
    bool again; /* an earlier try has changed the system */
    dg_error *error;
} attempt;

typedef struct {
    bool failed;
    double better;         /* the step to try next, or 0 for no opinion */
    const char *no_result; /* if the try has none at all: why */
    dg_status status;
} verdict;

static verdict try_2n(dg_stepper *stepper, attempt a)
{
    const bool judged = dg_judges_reactions(stepper);
    if (judged && a.again)
        dg_gauge_restore(stepper->gauge, stepper->system);
    else if (judged)
        dg_gauge_keep(stepper->gauge);
    for (int i = 0; i < stepper->report.stages; i++) {
        dg_stage stage = dg_scheme_stage(stepper->settings.scheme, i, a.t, a.dt);
        stage.time = dg_time_within(&stepper->piece, stage.time);
        dg_system_stage(stepper->system, &stage);
    }
    if (!judged)
        return (verdict){0};
    const double longest = dg_judge_reactions(stepper, a.to, a.dt);
    return (verdict){a.dt > LENIENCY * longest, .better = fmax(longest, a.dt / 10)};
}

/* Whether the solution is only the far tail of a pulse that is still to come. */
static bool is_foretaste(const dg_stepper *stepper, double size, double before)
{
    return dg_watch_events(stepper->watch)->pulses.count && !dg_is_fresh(stepper) &&
           !dg_reacts(stepper->system) && (size < 1e-100 || (before > 0 && size > 1e3 * before));
}

/* The error of a try over what is allowed. A species that is yet a trace beside the others is held to the
 * size that it is heading for, and one that may regrow to its present size. Rounding errors of u, times
 * `magnified`, are allowed on top: no shorter step would mend those. A try that failed counts towards the
 * scales, unless reactions may have blown it up. */
static double excess_error(dg_stepper *stepper, const dg_step_error *sizes, double dt, double magnified)
{
    const double epsilon = stepper->system->space->precision == DG_FLOAT ? FLT_EPSILON : DBL_EPSILON;
    const double *before = stepper->state.scale;
    double *scales = stepper->next.scale, largest = 0, worst = 0;
    for (int s = 0; s < stepper->system->n_species; s++) {
        scales[s] = fmax(dg_reacts(stepper->system) ? before[s] : scales[s], sizes[s].solution);
        largest = fmax(largest, scales[s]);
    }
    for (int s = 0; s < stepper->system->n_species; s++) {
        const double coming = (scales[s] - before[s]) * 1e-3 * dg_duration(stepper) / dt;
        const double scale =
            stepper->regrows[s] ? fmax(sizes[s].solution, DEEPEST_DIP * scales[s]) : scales[s];
        const double allowed = stepper->settings.tolerance * fmax(scale, fmin(coming, 1e-6 * largest)) +
                               epsilon * magnified * sizes[s].solution;
        const bool passes = sizes[s].error == 0 || is_foretaste(stepper, scales[s], before[s]);
        const double excess = passes ? 0 : sizes[s].error / allowed;
        worst = excess > worst || isnan(excess) ? excess : worst;
    }
    return worst;
}

/* An error that is not a number may come of reactions and too long a step. Without them it passes and keeps
 * the step, so that a solution whose squares have overflowed goes on to overflow itself, for the caller to
 * find. */
static verdict judge(const dg_stepper *stepper, double excess, double dt, double (*adapt)(double))
{
    if (!isnan(excess))
        return (verdict){excess > 1, .better = dt * adapt(excess)};
    return dg_reacts(stepper->system) ? (verdict){true, .better = dt / 10} : (verdict){.better = dt};
}

/* The estimate magnifies rounding by dt times the largest rate. */
static verdict try_legendre(dg_stepper *stepper, attempt a)
{
    dg_super_step_try(&stepper->super_step, stepper->report.stages, a.t, a.dt);
    if (!dg_is_automatic(stepper))
        return (verdict){0};
    dg_step_error sizes[DG_MAX_SPECIES];
    dg_super_step_errors(&stepper->super_step, a.to, a.dt, sizes);
    return judge(stepper, excess_error(stepper, sizes, a.dt, 2 + a.dt * stepper->bounds.decay), a.dt,
                 dg_legendre_adapt);
}

static verdict solve_stages(dg_stepper *stepper, attempt a)
{
    const char *no_root = "Newton's method finds no solution of the reactions";
    if (stepper->settings.scheme == DG_IMEX) {
        const bool solved = dg_imex_step_try(&stepper->imex, &stepper->piece, a.t, a.dt,
                                             fmin(stepper->settings.tolerance, 1e-6), stepper->state.scale);
        return solved ? (verdict){0} : (verdict){true, a.dt / 4, .no_result = no_root};
    }
    dg_solve_report report;
    const dg_status status =
        dg_implicit_step_try(&stepper->implicit, &stepper->piece, a.t, a.dt, &report, a.error);
    stepper->next.iterations += report.iterations;
    return (verdict){status != DG_OK || report.outcome != DG_CONVERGED, a.dt / 4,
                     report.outcome == DG_NOT_FINITE ? "a source or the boundary data are not finite"
                     : report.outcome == DG_NO_ROOT  ? no_root
                                                     : "the linear solver does not converge",
                     status};
}

/* A fixed step fails only if it has no result. */
static verdict try_additive(dg_stepper *stepper, attempt a)
{
    dg_registers_begin(&stepper->registers, a.again);
    const verdict solved = solve_stages(stepper, a);
    if (solved.failed)
        return solved;
    dg_registers_book(&stepper->registers);
    dg_step_error sizes[DG_MAX_SPECIES];
    dg_registers_errors(&stepper->registers, sizes);
    const double excess = excess_error(stepper, sizes, a.dt, 4);
    return dg_is_automatic(stepper) || isnan(excess) ? judge(stepper, excess, a.dt, dg_ark_adapt)
                                                     : (verdict){0};
}

/* The slope that gave the last step's error serves again, unless a switch lies between. */
static dg_status begin_legendre(dg_stepper *stepper, dg_error *error)
{
    stepper->super_step.prepared &= !dg_is_fresh(stepper);
    stepper->next.stages += dg_is_automatic(stepper) && dg_is_fresh(stepper);
    return dg_super_step_begin(&stepper->super_step, &stepper->piece, stepper->next.clock.time, error);
}

static dg_status begin_additive(dg_stepper *stepper, dg_error *error)
{
    if (!stepper->registers.system && dg_registers_init(&stepper->registers, stepper->system, error))
        return error->status;
    if (stepper->settings.scheme == DG_IMPLICIT && !stepper->implicit.registers &&
        dg_implicit_step_init(&stepper->implicit, &stepper->registers, stepper->solver, error))
        return error->status;
    if (stepper->settings.scheme == DG_IMEX && !stepper->imex.registers &&
        (dg_need_kinetics(stepper, error) ||
         dg_imex_step_init(&stepper->imex, &stepper->registers, &stepper->kinetics, error)))
        return error->status;
    dg_registers_keep(&stepper->registers);
    return DG_OK;
}

dg_status dg_attempt_step(dg_stepper *stepper, double target, dg_error *error)
{
    const dg_scheme scheme = stepper->settings.scheme;
    const double least = 64 * dg_resolution(stepper);
    dg_stepper_state *next = &stepper->next;
    if (!dg_scheme_is_2n(scheme) && (scheme == DG_RKL2 ? begin_legendre : begin_additive)(stepper, error))
        return error->status;
    dg_extremes extremes;
    dg_measure_extremes(stepper, &extremes);
    for (bool again = false;; again = true) {
        dg_clock after = next->clock;
        dg_clock_tick(&after, target);
        const attempt a = {next->clock.time, dg_next_step(stepper, target), after.time, again, error};
        next->stages += stepper->report.stages = dg_count_stages(stepper, a.dt);
        verdict v = (dg_scheme_is_2n(scheme) ? try_2n
                     : scheme == DG_RKL2     ? try_legendre
                                             : try_additive)(stepper, a);
        if (!v.failed && dg_has_overstepped(stepper, &extremes, a.dt))
            v = (verdict){true, .better = a.dt / 2};
        const double better = fmax(least, v.better);
        if (v.status != DG_OK)
            return v.status;
        if (v.no_result && a.dt <= least)
            return dg_fail(error, "at t = %.6g %s, however short the step; the solution may blow up there",
                           a.t, v.no_result);
        if (!v.failed || a.dt <= least) {
            const bool shortened = a.dt < next->clock.step && better >= a.dt;
            if (v.better > 0)
                next->proposal = shortened ? fmax(better, next->clock.step) : better;
            return DG_OK;
        }
        dg_clock_set_step(&next->clock, better);
        stepper->report.step = better;
        stepper->report.cause = dg_scheme_is_2n(scheme) ? DG_SET_BY_REACTIONS : DG_SET_BY_ERROR;
    }
}
