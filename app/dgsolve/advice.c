#include "app/dgsolve/advice.h"

#include "app/dgsolve/console.h"
#include "app/dgsolve/screening.h"
#include "app/start/launch.h"
#include "core/analysis/side_fluxes.h"
#include "core/forest/checks.h"
#include "core/mesh/point.h"
#include "core/reaction/responses.h"

#include <float.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>

/* A flow along a curved wall crosses its polynomial image a little, and one that vanishes there leaves
 * rounding errors. Neither is an inflow. */
#define INFLOW_SHARE 0.02
#define INFLOW_SPEED 1e-13

#define SINGLE_DECADES 20 /* of the 38 that a float has; the rest are for the coefficients and u */

#define EXPLOSION 1e8      /* times the initial solution, or times 1 if that is larger */
#define LOST_SHARE 0.01    /* of what came or went */
#define LOST_OF_RANGE 1e-3 /* the same, spread over the mesh, of the solution's range */
#define LEAST_CHANGE 1e-5  /* of u, that single precision shows */
#define NARROW_RANGE 0.5   /* of u */
#define RKL2_GAIN 10       /* in the step, from which rkl2 is worth naming */
#define STIFF 1000         /* times of the fastest reaction in a run, from which to name imex */
#define RKL2_STEPS 100     /* and only in a run of so many */

void dg_advise_on_binding(void)
{
    const int threads = omp_get_max_threads(), processors = dg_usable_processors();
    if (threads > processors)
        dg_complain(
            "warning: the %d threads of a rank are bound to %d core%s, and will be slow; launch with "
            "mpirun --map-by slot:PE=%d or --bind-to none, or with srun -c %d, or lower OMP_NUM_THREADS",
            threads, processors, processors > 1 ? "s" : "", threads, threads);
}

/* Terms that leave the range of a float become zero without a trace. */
static void advise_on_units(const dg_simulation *s)
{
    double farthest = 0; /* in powers of ten */
    for (int32_t cell = 0; cell < s->mesh->n_owned; cell++)
        farthest = fmax(farthest, fabs(log10(s->system->volumes[cell])));
    MPI_Allreduce(MPI_IN_PLACE, &farthest, 1, MPI_DOUBLE, MPI_MAX, s->mesh->comm);
    if (farthest > SINGLE_DECADES)
        dg_complain("warning: cell volumes lie outside 1e-%d to 1e%d, where single precision can lose whole "
                    "terms; choose a unit of length nearer to the cells' size, or use double precision",
                    SINGLE_DECADES, SINGLE_DECADES);
}

static void advise_on_penalty(const dg_simulation *s)
{
    if (s->penalty.grows)
        dg_complain(
            "warning: with discretization.penalty at %g, diffusion makes the solution grow whatever the "
            "step; the cell at %s needs up to %.2g, so set the penalty to auto",
            s->c->discretization.penalty, dg_describe_point(s->mesh->dim, s->penalty.at).text,
            s->penalty.need);
}

static void advise_on_refinement(const dg_mesh *mesh)
{
    bool asked = false;
    for (int rule = 0; rule < mesh->spec.n_rules; rule++)
        asked |= mesh->spec.rules[rule].levels > 0;
    if (asked && (double)mesh->n_global == dg_mesh_count(&mesh->spec))
        dg_complain("warning: mesh.refine splits no cell, as no `where` is positive at a cell's centre; "
                    "widen the region, or start from more cells");
}

static void advise_on_tolerance(const dg_time_settings *time)
{
    if ((dg_scheme_is_2n(time->scheme) || time->step > 0) &&
        time->tolerance != strtod(DG_DEFAULT_TOLERANCE, NULL))
        dg_complain("warning: time.tolerance has no effect here, as only rkl2, imex and implicit with an "
                    "automatic step "
                    "control their error; for a smaller error in time, lower time.%s",
                    time->step > 0 ? "step" : "cfl");
}

dg_status dg_advise_on_setup(const dg_simulation *s, dg_error *error)
{
    if (!s->settings.steady)
        advise_on_tolerance(&s->c->time);
    else if (s->c->output.interval > 0)
        dg_complain("warning: output.interval has no effect, as a steady run writes one frame");
    advise_on_refinement(dg_simulation_base(s));
    if (s->c->discretization.precision == DG_FLOAT)
        advise_on_units(s);
    advise_on_penalty(s);
    return dg_screen(s, error);
}

double dg_step_over_limit(const dg_simulation *s)
{
    const dg_step_report *report = dg_stepper_report(s->stepper);
    return fmin(report->step, s->settings.end - s->settings.start) / report->limit;
}

static void advise_on_scheme(dg_advice *advice, const dg_simulation *s)
{
    const dg_step_report *report = dg_stepper_report(s->stepper);
    const dg_time_settings *time = &s->settings;
    if (advice->schemes && !(advice->schemes & 1U << report->scheme) && time->scheme == DG_CHEAPEST)
        dg_say("note: from t = %g on the scheme %s is the cheapest", s->state->clock.time,
               dg_scheme_names[report->scheme]);
    advice->schemes |= 1U << report->scheme;
    if (!advice->reactions && time->scheme <= DG_RKL2 && report->cause == DG_SET_BY_REACTIONS &&
        s->state->reaction_rate * (time->end - s->state->clock.time) > STIFF &&
        report->advection_limit > RKL2_GAIN * report->step) {
        advice->reactions = true;
        dg_say("note: the reactions hold %s to steps of %.3g; `time.scheme: auto` takes them implicitly",
               dg_scheme_names[time->scheme], report->step);
    }
}

void dg_advise_on_step(dg_advice *advice, const dg_simulation *s)
{
    const dg_step_report *report = dg_stepper_report(s->stepper);
    const dg_time_settings *time = &s->settings;
    if (!advice->step && dg_step_over_limit(s) > 1 + 1e-9) {
        advice->step = true;
        dg_complain(
            "warning: at t = %g the step %g is %.3g times the estimated stability limit, %.3g; use %s",
            s->state->clock.time, report->step, report->step / report->limit, report->limit,
            time->step > 0 ? "a smaller time.step, or auto" : "a time.cfl below 1");
    }
    advise_on_scheme(advice, s);
    if (!advice->diffusion && dg_scheme_is_2n(time->scheme) && report->cause == DG_SET_BY_DIFFUSION &&
        report->advection_limit > RKL2_GAIN * report->limit &&
        time->end - time->start > RKL2_STEPS * report->limit) {
        advice->diffusion = true;
        dg_say("note: diffusion holds %s to steps of %.3g; `time.scheme: rkl2` takes far larger ones, and "
               "`auto` picks the cheapest scheme",
               dg_scheme_names[time->scheme], report->step);
    }
}

static void advise_on_inflow(dg_advice *advice, const dg_simulation *s, int species)
{
    for (int b = 0; b < s->mesh->n_boundaries; b++) {
        const dg_condition *condition = &s->c->problems[species].conditions[b];
        const dg_boundary_figures *side = &s->figures.species[species].boundaries[b];
        if (condition->kind != DG_NEUMANN || !dg_formula_is_zero(condition->value) ||
            side->inflow <= fmax(INFLOW_SHARE * side->largest, INFLOW_SPEED))
            continue;
        advice->inflow = true;
        dg_complain("warning: at t = %g the flow enters through the outflow side '%s', at a speed of up to "
                    "%.3g, which can make the solution grow; give that side a dirichlet or flux condition",
                    s->figures.time, s->mesh->boundary_names[b], side->inflow);
    }
}

/* The largest |u| of all species, now or at the start. */
static double magnitude(const dg_simulation *s, bool initial)
{
    double largest = 0;
    for (const dg_species_figures *f = s->figures.species; f < s->figures.species + s->c->n_species; f++) {
        const dg_norms *norms = initial ? &f->initial : &f->norms;
        largest = fmax(largest, fmax(fabs(norms->min), fabs(norms->max)));
    }
    return largest;
}

static bool has_exploded(const dg_simulation *s, double from)
{
    return magnitude(s, false) > EXPLOSION * fmax(1, from);
}

static void advise_on_exact(dg_advice *advice, const dg_simulation *s, int species)
{
    if (advice->exact || !s->c->problems[species].exact || isfinite(s->figures.species[species].errors.linf))
        return;
    advice->exact = true;
    dg_complain("warning: at t = %g `exact` is not finite somewhere in the mesh, so there are no error "
                "norms; look for a root, a logarithm or a quotient that is undefined",
                s->figures.time);
}

/* What the budget misses, as a share of what came in or went out; or 0 where that is small against the range.
 */
static double share_lost(const dg_simulation *s, const dg_species_figures *f, double relative_range)
{
    double rest = f->gain - f->total_source, largest = fabs(f->total_source);
    for (int b = 0; b < s->mesh->n_boundaries; b++) {
        rest += f->total_fluxes[b];
        largest = fmax(largest, fabs(f->total_fluxes[b]));
    }
    return f->budget_error > LOST_OF_RANGE * relative_range && largest > LEAST_CHANGE * f->norms.l1_norm
               ? fabs(rest) / largest
               : 0;
}

/* A step of rkl2 with n stages is as long as n^2 / 4 of Euler's, and its stages add as little as those. */
static bool stalls(const dg_simulation *s, double relative_range)
{
    const dg_step_report *report = dg_stepper_report(s->stepper);
    const double stages = (double)s->state->stages,
                 increments = report->scheme == DG_RKL2 ? stages * stages / (4 * (double)s->state->steps)
                              : report->scheme != DG_IMPLICIT && report->cause == DG_SET_BY_DIFFUSION ? stages
                                                                                                      : 0;
    return relative_range < NARROW_RANGE && relative_range < 2 * FLT_EPSILON * increments;
}

/* Where u is large against its changes, single precision rounds those away. */
static void advise_on_rounding(dg_advice *advice, const dg_simulation *s, int species)
{
    const dg_species_figures *f = &s->figures.species[species];
    const double low = fmin(f->initial.min, f->norms.min), high = fmax(f->initial.max, f->norms.max),
                 size = fmax(-low, high), relative_range = (high - low) / size;
    const double lost = share_lost(s, f, relative_range);
    advice->rounding = lost > LOST_SHARE || (relative_range > LEAST_CHANGE && stalls(s, relative_range));
    char effect[80] = "";
    if (lost > LOST_SHARE)
        snprintf(effect, sizeof effect, ", and the budget misses by %.2g%% of what came or went", 100 * lost);
    if (advice->rounding)
        dg_complain(
            "warning: the stages change the solution%s too little for single precision to hold against a "
            "value of %.3g%s; use double precision, or solve for the difference from that value",
            dg_owner_of(&s->c->problems[species]).text, size, effect);
}

static void advise_on_poles(dg_advice *advice, const dg_simulation *s, int species)
{
    const dg_species_figures *f = &s->figures.species[species];
    const dg_list *responses = dg_stepper_responses(s->stepper);
    const bool below = !s->settings.steady && f->norms.min < f->initial.min &&
                       dg_passes_pole(responses, species, f->initial.min, f->norms.min),
               above = !s->settings.steady && f->norms.max > f->initial.max &&
                       dg_passes_pole(responses, species, f->initial.max, f->norms.max);
    advice->pole = below || above;
    if (advice->pole)
        dg_complain("warning: by t = %g the solution%s has reached %.3g, beyond a zero of a divisor in a "
                    "source, where the rate means nothing; write max(A, 0) for A in a rate such as A/(K + "
                    "A), or give `bounds`",
                    s->figures.time, dg_owner_of(&s->c->problems[species]).text,
                    below ? f->norms.min : f->norms.max);
}

void dg_advise_on_figures(dg_advice *advice, const dg_simulation *s)
{
    for (int species = 0; species < s->c->n_species; species++) {
        if (!advice->inflow)
            advise_on_inflow(advice, s, species);
        advise_on_exact(advice, s, species);
        if (!advice->pole)
            advise_on_poles(advice, s, species);
        if (!advice->rounding && s->c->discretization.precision == DG_FLOAT && !s->settings.steady &&
            s->figures.time >= s->settings.end)
            advise_on_rounding(advice, s, species);
    }
    if (advice->first_size == 0)
        advice->first_size = magnitude(s, magnitude(s, true) > 0);
    if (!advice->growth && has_exploded(s, advice->first_size)) {
        advice->growth = true;
        dg_complain("warning: by t = %g the solution has grown from %.3g to %.3g; unless the data asks for "
                    "that, the run is unstable",
                    s->figures.time, advice->first_size, magnitude(s, false));
    }
}

bool dg_has_exploded(const dg_simulation *s, int species)
{
    const dg_norms *norms = &s->figures.species[species].norms;
    return fmax(-norms->min, norms->max) > EXPLOSION * fmax(1, magnitude(s, true));
}
