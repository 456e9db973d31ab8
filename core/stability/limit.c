#include "core/stability/limit.h"

#include "core/base/memory.h"
#include "core/stability/spectrum.h"
#include "core/stability/survey.h"

#include <math.h>

#define WINDOW_STEPS 256  /* at most; a survey costs about as much as a step */
#define WINDOW_STRAY 0.05 /* how far from linear the coefficients may be within a window */
#define WINDOW_RATIO 1.25 /* how much the limit may differ between its ends */

/* A scheme's stability region: its reach along the real axis, and in any direction. */
typedef struct {
    double courant, reach, radius;
} region;

struct dg_step_limit {
    const dg_system *system;
    const dg_time_settings *settings;
    dg_watch *watch;
    region regions[DG_N_SCHEMES];
    double trace;
    double end; /* of the run, or of the piece of it that the step is in */
    bool separable;
    const dg_formula *factor[DG_N_TERMS]; /* separable: g(t) of each term, or NULL if that is 0 */
    dg_survey shape;                      /* separable: of the parts f(x) */
    double window[2];                     /* otherwise: the times between which `rates` hold */
    dg_rates rates;
};

static double duration(const dg_step_limit *limit)
{
    return limit->settings->end - limit->settings->start;
}

/* The rates of advection and diffusion add. But upwinding damps the jumps between cells, which are
 * diffusion's fastest modes, faster than it damps its own; so with diffusion that rate takes over. */
static dg_step_bounds bounds_of_2n(const dg_step_limit *limit, const region *own, const dg_rates *rates,
                                   double reaction_rate)
{
    const double advection = rates->rate[DG_VELOCITY] / own->courant;
    const double diffusion = (rates->rate[DG_DIFFUSIVITY] + rates->rate[DG_TRANSFER]) / own->reach;
    const double jumps = fmax(0, rates->rate[DG_VELOCITY] * limit->trace / own->reach - advection);
    const double share = diffusion > 0 ? diffusion / (advection + diffusion) : 0;
    const double reactions = reaction_rate / own->radius;
    return (dg_step_bounds){.stable = 1 / (advection + diffusion + share * jumps + reactions),
                            .advection = 1 / advection,
                            .reactions = 1 / reactions};
}

/* More stages make rkl2's region longer, but near 0 it stays within a parabola. Advection fits into that if
 * its eigenvalues are small, or if diffusion damps each wave enough: |velocity|^2 dt < diffusivity / 2. The
 * region narrows at its far end, so that needs a margin too. */
static dg_step_bounds bounds_of_legendre(const dg_step_limit *limit, const dg_rates *rates,
                                         double reaction_rate)
{
    const double advection = rates->rate[DG_VELOCITY] * limit->trace;
    const double diffusion = rates->rate[DG_DIFFUSIVITY] + rates->rate[DG_TRANSFER];
    const double decay = diffusion + advection + reaction_rate;
    const double stable = fmax(1 / advection, rates->drift > 0 ? 0.5 / rates->drift : 0);
    return (dg_step_bounds){stable, stable, INFINITY, advection > 0 ? 1.2 * decay : decay, diffusion};
}

static dg_step_bounds bounds_of(const dg_step_limit *limit, dg_scheme scheme, const dg_rates *rates,
                                double reaction_rate)
{
    if (scheme == DG_IMPLICIT)
        return (dg_step_bounds){INFINITY, INFINITY, INFINITY, bounds_of_legendre(limit, rates, 0).decay, 0};
    if (scheme == DG_RKL2)
        return bounds_of_legendre(limit, rates, reaction_rate);
    return bounds_of_2n(limit, &limit->regions[scheme], rates, scheme == DG_IMEX ? 0 : reaction_rate);
}

dg_step_bounds dg_step_limit_for(const dg_step_limit *limit, dg_scheme scheme, double reaction_rate)
{
    return bounds_of(limit, scheme, &limit->rates, reaction_rate);
}

/* The step to take at these rates, if `dt` is wanted. */
static double allowed(const dg_step_limit *limit, const dg_rates *rates, double dt)
{
    const dg_time_settings *settings = limit->settings;
    return settings->step > 0 ? dt
                              : fmin(dt, settings->cfl * bounds_of(limit, settings->scheme, rates, 0).stable);
}

static bool moves_like_an_earlier(const dg_system *system, int species)
{
    const dg_problem *own = &system->equations[species].problem;
    const int n_boundaries = system->space->mesh->n_boundaries;
    for (int s = 0; s < species; s++) {
        const dg_problem *other = &system->equations[s].problem;
        bool same = dg_diffuse_alike(own, other, n_boundaries) && own->capacity == other->capacity;
        for (int c = 0; c < 3; c++)
            same &= own->velocity[c] == other->velocity[c];
        for (int b = 0; b < n_boundaries; b++)
            same &= own->conditions[b].transfer == other->conditions[b].transfer;
        if (same)
            return true;
    }
    return false;
}

/* The fastest species counts for each term. */
static dg_status survey_at(const dg_step_limit *limit, double t, dg_rates *rates, dg_error *error)
{
    *rates = (dg_rates){0};
    for (int s = 0; s < limit->system->n_species; s++) {
        const dg_equation *equation = &limit->system->equations[s];
        dg_survey survey = {0};
        if (!moves_like_an_earlier(limit->system, s) &&
            dg_survey_take(equation, &equation->problem, t, duration(limit), &survey, error))
            return error->status;
        *rates = dg_larger_rates(*rates, &survey.rates);
    }
    return DG_OK;
}

/* Replaces a formula by its part f(x), if its part g(t) is that of the term's other formulas. */
static bool separate(dg_step_limit *limit, dg_term term, const dg_formula **formula)
{
    const dg_formula *space = NULL, *time = NULL;
    if (dg_formula_is_zero(*formula))
        return true;
    if (!dg_formula_separate(*formula, &space, &time) || (limit->factor[term] && limit->factor[term] != time))
        return false;
    limit->factor[term] = time;
    *formula = space;
    return true;
}

static dg_status survey_shape(dg_step_limit *limit, const dg_equation *equation, dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    dg_problem shape = equation->problem;
    dg_condition *conditions = dg_allocate(mesh->n_boundaries, sizeof *conditions);
    dg_status status = dg_agree_on_memory(mesh->comm, conditions, error);
    limit->separable = status == DG_OK && !(dg_anisotropy_variables(&shape) & DG_TIME_BIT) &&
                       separate(limit, DG_DIFFUSIVITY, &shape.diffusivity);
    for (int c = 0; limit->separable && c < mesh->dim; c++)
        limit->separable = separate(limit, DG_VELOCITY, &shape.velocity[c]);
    for (int i = 0; conditions && limit->separable && i < mesh->n_boundaries; i++) {
        conditions[i] = shape.conditions[i];
        if (conditions[i].kind == DG_ROBIN)
            limit->separable = separate(limit, DG_TRANSFER, &conditions[i].transfer);
    }
    shape.conditions = conditions;
    dg_survey survey = {0};
    if (limit->separable)
        status = dg_survey_take(equation, &shape, 0, 0, &survey, error);
    dg_survey_merge(&limit->shape, &survey);
    free(conditions);
    return status;
}

/* Where scaling gives something unacceptable, a survey finds the point at fault. */
static dg_status scale_to(const dg_step_limit *limit, double t, dg_rates *rates, dg_error *error)
{
    dg_survey now = limit->shape;
    double g[DG_N_TERMS];
    for (dg_term term = 0; term < DG_N_TERMS; term++) {
        g[term] = limit->factor[term] ? dg_formula_value(limit->factor[term], NULL, t) : 0;
        now.rates.rate[term] *= fabs(g[term]);
        now.low[term] = g[term] * (g[term] < 0 ? limit->shape.high : limit->shape.low)[term];
        now.high[term] = g[term] * (g[term] < 0 ? limit->shape.low : limit->shape.high)[term];
        if (!isfinite(now.high[term]) || !dg_survey_accepts(&now, term, duration(limit)))
            return survey_at(limit, t, rates, error);
    }
    now.rates.drift *= g[DG_VELOCITY] * g[DG_VELOCITY] / fabs(g[DG_DIFFUSIVITY]);
    *rates = now.rates;
    return DG_OK;
}

static dg_status scale_over(const dg_step_limit *limit, double t, double dt, dg_rates *rates, dg_error *error)
{
    const double to = fmin(t + dt, limit->end);
    const int n = dg_watch_count(limit->watch, t, to);
    dg_status status = DG_OK;
    *rates = (dg_rates){0};
    for (int i = 0; i <= n && status == DG_OK; i++) {
        dg_rates now = {0};
        status = scale_to(limit, dg_watch_time(t, to, i, n), &now, error);
        *rates = dg_larger_rates(*rates, &now);
    }
    return status;
}

/* A step that is cut to half or less may leave out what cut it, so it is looked at again. */
static dg_status apply_separable(const dg_step_limit *limit, double t, double *dt, dg_rates *rates,
                                 dg_error *error)
{
    dg_status status = scale_to(limit, t, rates, error);
    *dt = allowed(limit, rates, *dt);
    while (status == DG_OK && (status = scale_over(limit, t, *dt, rates, error)) == DG_OK) {
        const double step = allowed(limit, rates, *dt), half = fmin(*dt, limit->end - t) / 2;
        if (step >= half || t + half / 2 == t) {
            *dt = step;
            break;
        }
        *dt = half;
    }
    return status;
}

static void keep_window(dg_step_limit *limit, double from, double to, const dg_rates ends[2])
{
    const double stray = limit->settings->step > 0 ? 0 : dg_watch_coefficients(limit->watch, from, to);
    limit->window[0] = from;
    limit->window[1] = to;
    limit->rates = dg_larger_rates(ends[0], &ends[1]);
    for (int term = 0; term < DG_N_TERMS; term++)
        limit->rates.rate[term] *= 1 + fmin(stray, 1);
}

/* Whether a window is so long that its faster end would hold back many steps at the other. */
static bool is_wasteful(const dg_step_limit *limit, const dg_rates ends[2], double length)
{
    const double a = allowed(limit, &ends[0], length), b = allowed(limit, &ends[1], length);
    return fmax(a, b) > WINDOW_RATIO * fmin(a, b) && length > 16 * fmin(a, b);
}

/* A window stops short of a pulse or a bad coefficient, until that is within the step. */
static dg_status open_window(dg_step_limit *limit, double t, double dt, dg_error *error)
{
    const double end = limit->end;
    dg_rates ends[2];
    dg_status status = survey_at(limit, t, &ends[0], error);
    if (status != DG_OK)
        return status;
    const double step = allowed(limit, &ends[0], dt);
    const double to_pulse = dg_events_scale(dg_watch_events(limit->watch), t) / 2;
    double length = fmin(fmin(WINDOW_STEPS * step, fmax(step, to_pulse)), end - t);
    while (limit->settings->step == 0 && length > step &&
           dg_watch_coefficients(limit->watch, t, fmin(t + length, end)) > WINDOW_STRAY)
        length = fmax(0.75 * length, step);
    for (;;) {
        const double to = length < end - t ? t + length : end;
        dg_error found = {0};
        status = survey_at(limit, to, &ends[1], &found);
        if (status == DG_OK && !is_wasteful(limit, ends, length)) {
            keep_window(limit, t, to, ends);
            return DG_OK;
        }
        if (status != DG_OK && (status == DG_FAILED || length <= step)) {
            *error = found;
            return status;
        }
        length = status == DG_OK ? length / 2 : fmax(length / 2, step);
    }
}

/* After a restart. */
static dg_status reopen_window(dg_step_limit *limit, const double window[2], dg_error *error)
{
    dg_rates ends[2];
    dg_status status = survey_at(limit, window[0], &ends[0], error);
    if (status == DG_OK && (status = survey_at(limit, window[1], &ends[1], error)) == DG_OK)
        keep_window(limit, window[0], window[1], ends);
    return status;
}

static dg_status apply_windows(dg_step_limit *limit, double t, double *dt, double window[2], dg_error *error)
{
    const bool open = window[1] > t;
    dg_status status = DG_OK;
    if (open && (window[0] != limit->window[0] || window[1] != limit->window[1]))
        status = reopen_window(limit, window, error);
    const double reached = fmin(t + allowed(limit, &limit->rates, *dt), limit->end);
    if (status == DG_OK && (!open || reached > window[1]))
        status = open_window(limit, t, *dt, error);
    window[0] = limit->window[0];
    window[1] = limit->window[1];
    *dt = allowed(limit, &limit->rates, *dt);
    if (limit->settings->step == 0 && window[1] < limit->end && t + *dt > window[1])
        *dt = window[1] - t;
    return status;
}

dg_status dg_step_limit_apply(dg_step_limit *limit, double t, double *dt, double window[2],
                              dg_step_bounds *bounds, dg_error *error)
{
    const dg_piece piece = dg_events_piece(dg_watch_events(limit->watch), t);
    limit->end = fmin(piece.last, limit->settings->end);
    t = dg_time_within(&piece, t);
    const dg_status status = limit->separable ? apply_separable(limit, t, dt, &limit->rates, error)
                                              : apply_windows(limit, t, dt, window, error);
    *bounds = dg_step_limit_for(limit, limit->settings->scheme, 0);
    return status;
}

static region region_of(const dg_discretization *discretization, dg_scheme scheme)
{
    region own = {dg_spectrum_courant(discretization, scheme), dg_scheme_reach(scheme, 0), INFINITY};
    for (int i = 0; i < 16; i++)
        own.radius = fmin(own.radius, dg_scheme_reach(scheme, M_PI_2 * i / 15.5));
    return own;
}

dg_status dg_step_limit_new(const dg_system *system, const dg_time_settings *settings, dg_watch *watch,
                            dg_step_limit **limit, dg_error *error)
{
    const dg_discretization *discretization = &system->equations->discretization;
    dg_step_limit *l = malloc(sizeof *l);
    dg_status status = dg_agree_on_memory(system->space->mesh->comm, l, error);
    if (status == DG_OK && l) {
        *l = (dg_step_limit){.system = system,
                             .separable = true,
                             .settings = settings,
                             .watch = watch,
                             .trace = dg_spectrum_trace(discretization)};
        for (dg_scheme scheme = 0; scheme < DG_N_SCHEMES; scheme++)
            if ((dg_scheme_is_2n(scheme) || scheme == DG_IMEX) &&
                (settings->scheme == scheme || settings->scheme == DG_CHEAPEST))
                l->regions[scheme] = region_of(discretization, scheme);
        for (int s = 0; status == DG_OK && l->separable && s < system->n_species; s++)
            if (!moves_like_an_earlier(system, s))
                status = survey_shape(l, &system->equations[s], error);
    }
    if (status != DG_OK)
        free(l);
    *limit = status == DG_OK ? l : NULL;
    return status;
}

void dg_step_limit_destroy(dg_step_limit *limit)
{
    free(limit);
}
