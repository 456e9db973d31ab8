#include "core/steady/newton.h"
#include "core/steady/poles.h"

#include <math.h>

#define MOST_STEADY_STEPS 200
#define MOST_IMPLICIT_STEPS 12
#define HALVINGS 4
#define CONFIRMATIONS 3
#define SURE 1e-7 /* a step, relative to the solution */
#define UNSURE 1e-3
#define FORCING 1e-3       /* the reduction that a linear solve needs while the residual is far from linear */
#define EXACT_FORCING 1e-9 /* and where its error would change what is conserved */
#define LEAST_REDUCTION 1e-12
#define SCALE_RATIO 1e-6 /* the most by which one species is weighted over another */

typedef struct {
    dg_residual *residual;
    dg_linear_solver *linear;
    const dg_solve_request *request;
    dg_solve_report *report;
    double pace;     /* 1 / dt in pseudo-time, or 0 */
    double relative; /* the residual before the linear solve */
    bool stopped;
    bool held; /* the step was cut short at some points, so its residual says nothing */
} search;

/* A reaction in proportion to a species sets its level as a side does. */
static bool is_adrift(const dg_residual *residual)
{
    const dg_jacobian *j = residual->jacobian;
    const bool proportional = !j->nonlinear && !j->feedback && j->fastest_reaction > 0;
    bool adrift = false;
    for (int s = 0; s < j->n_species; s++)
        adrift |= j->transports[s].anchorage != DG_ANCHORED && !residual->sealed[s] &&
                  !(proportional && dg_decay_of(j, s));
    return adrift && residual->shift == 0;
}

/* Whether the result may depend on a sum that the equation keeps. */
static bool must_conserve(const dg_residual *residual)
{
    return is_adrift(residual) && (residual->jacobian->n_species > 1 || !residual->jacobian->slopes.count);
}

static double natural_pace(const dg_jacobian *jacobian)
{
    double pace = 2 * jacobian->fastest_growth;
    for (int s = 0; s < jacobian->n_species; s++)
        pace = fmax(pace, jacobian->transports[s].slowest);
    pace = fmax(pace, jacobian->fastest_reaction);
    return pace > 0 ? pace : 1;
}

double dg_first_pace(const dg_residual *residual)
{
    const dg_jacobian *jacobian = residual->jacobian;
    return is_adrift(residual) ||
                   (residual->shift == 0 && jacobian->nonlinear && jacobian->fastest_growth > 0)
               ? natural_pace(jacobian)
               : 0;
}

/* Of all species together, counting only what lies above their goals and floors. */
static double excess(const dg_residual *residual, const double *norms)
{
    double sum = 0;
    for (int s = 0; s < residual->jacobian->n_species; s++) {
        const double own = (norms ? norms[s] : residual->sizes[s].residual) -
                           fmax(dg_residual_goal(residual, s), dg_residual_floor(residual, s));
        sum = own < 0 ? sum : hypot(sum, own);
    }
    return sum;
}

static bool watch(void *context, double reduction)
{
    search *n = context;
    n->report->iterations++;
    n->report->residual = n->relative * reduction;
    n->report->method = dg_preconditioner_method(&n->linear->preconditioner);
    n->stopped = n->request->watcher && !n->request->watcher(n->request->context, n->report);
    return !n->stopped;
}

/* Weights each species by its goal. Returns the reduction that takes all to theirs. */
static double weigh_species(const dg_residual *residual, dg_weights *norm)
{
    const int n_species = residual->jacobian->n_species;
    double goals[DG_MAX_SPECIES], largest = 0, now = 0, wanted = INFINITY;
    for (int s = 0; s < n_species; s++) {
        goals[s] = fmax(dg_residual_goal(residual, s), 0.01 * dg_residual_floor(residual, s));
        largest = fmax(largest, goals[s]);
    }
    for (int s = 0; s < n_species; s++) {
        const double unit = goals[s] > 0 ? fmax(goals[s], SCALE_RATIO * largest) : largest;
        norm[s] = residual->weights[s];
        norm[s].scale = (largest / unit) * (largest / unit);
        now = hypot(now, residual->sizes[s].residual / unit);
        wanted = fmin(wanted, goals[s] > 0 ? goals[s] / unit : 1);
    }
    return fmin(fmax(0.9 * wanted / now, LEAST_REDUCTION), 0.5);
}

/* Leaves the step in `spare`. */
static dg_status find_step(search *n, bool *found, dg_error *error)
{
    dg_residual *residual = n->residual;
    dg_jacobian *jacobian = residual->jacobian;
    jacobian->shift = residual->shift + n->pace;
    if (dg_linear_solver_update(
            n->linear, residual->shift == 0 && jacobian->nonlinear && n->report->newton_steps, error))
        return error->status;
    dg_weights norm[DG_MAX_SPECIES];
    for (int s = 0; s < jacobian->n_species; s++) /* the transports may be new */
        residual->weights[s] = dg_residual_weights(&jacobian->transports[s], residual->shift);
    const double forcing = must_conserve(residual)              ? EXACT_FORCING
                           : jacobian->nonlinear || n->pace > 0 ? fmin(FORCING, n->report->residual)
                                                                : 0;
    double needed = weigh_species(residual, norm);
    /* What complete factors leave is smooth, and so a larger error than its residual shows. */
    if (residual->shift == 0 && dg_preconditioner_method(&n->linear->preconditioner) == DG_SOLVE_DIRECT)
        needed = fmax(1e-4 * needed, 0.01 * LEAST_REDUCTION);
    const dg_linear_request request = {norm, must_conserve(residual) ? forcing : fmax(needed, forcing),
                                       residual->sealed, watch, n};
    n->relative = n->report->residual;
    double reached;
    if (dg_solve_linear(n->linear, &request, residual->r, residual->spare, &reached, error))
        return error->status;
    if (n->linear->outdated && !n->stopped) {
        dg_residual_evaluate(residual);
        return find_step(n, found, error);
    }
    n->report->newton_steps++;
    *found = reached <= fmax(request.reduction, 1e-2);
    n->held = false;
    return *found && jacobian->nonlinear
               ? dg_stop_short_of_poles(jacobian, residual->u, residual->spare, &n->held, error)
               : DG_OK;
}

static void move(const dg_residual *residual, double length)
{
    dg_vectors_combine(&residual->jacobian->vectors, length, residual->spare, 1, residual->u);
}

/* Takes as much of the step as lowers the residual. False if none does. */
static bool search_line(dg_residual *residual, double before)
{
    double length = 1;
    move(residual, length);
    for (int halving = 0;; halving++) {
        dg_residual_evaluate(residual);
        if (excess(residual, NULL) <= (1 - 0.25 * length) * before || dg_residual_is_small(residual, 10) ||
            (!residual->jacobian->nonlinear && isfinite(excess(residual, NULL))))
            return true;
        if (halving == HALVINGS)
            break;
        move(residual, -(length /= 2));
    }
    move(residual, -length);
    dg_residual_evaluate(residual);
    return false;
}

/* A step too long for a growing mode turns it round, and so heads for an unstable state. */
static bool runs_against_growth(const search *n)
{
    dg_residual *residual = n->residual;
    const dg_jacobian *jacobian = residual->jacobian;
    if (jacobian->n_species > 1 || n->pace >= jacobian->fastest_growth)
        return false;
    const dg_weights mass = dg_mass_weights(jacobian->transports);
    dg_residual_evaluate(residual);
    return dg_vectors_dot(&jacobian->vectors, &mass, residual->r, residual->spare) < 0;
}

/* The step is good if the implicit step's own residual, r - pace step, has fallen. While a growing reaction
 * makes the steady residual rise, steps must be short enough to follow it. */
static void step_in_pseudo_time(search *n, double before)
{
    dg_residual *residual = n->residual;
    const dg_jacobian *jacobian = residual->jacobian;
    const dg_vectors *vectors = &jacobian->vectors;
    if (runs_against_growth(n)) {
        n->pace = fmin(fmax(4 * n->pace, 0.01 * jacobian->fastest_growth), 2 * jacobian->fastest_growth);
        return;
    }
    move(residual, 1);
    dg_residual_evaluate(residual);
    dg_vectors_combine(vectors, -n->pace, residual->spare, 1, residual->r);
    double norms[DG_MAX_SPECIES];
    for (int s = 0; s < jacobian->n_species; s++) {
        const double *field = residual->r + s * vectors->field_size;
        norms[s] = sqrt(dg_fields_dot(vectors, &residual->weights[s], field, field));
    }
    dg_vectors_combine(vectors, n->pace, residual->spare, 1, residual->r);
    const double left = excess(residual, norms);
    if (!(left <= before) && !dg_residual_is_small(residual, 10)) {
        move(residual, -1);
        dg_residual_evaluate(residual);
        n->pace *= 4;
        return;
    }
    const double least = excess(residual, NULL) > before ? 2 * jacobian->fastest_growth : 0;
    n->pace = fmax(n->pace / (left <= 0.2 * before ? 10 : left <= 0.5 * before ? 3 : 1.3), least);
}

/* False if there is no way on. */
static bool take_step(search *n, bool found, double before)
{
    dg_residual *residual = n->residual;
    const bool may_slow_down = residual->shift == 0 && residual->jacobian->nonlinear;
    found &= !(n->held && must_conserve(residual));
    if (found && n->held)
        move(residual, 1);
    if (!found || n->held)
        dg_residual_evaluate(residual);
    if (found && n->held)
        n->pace /= 2;
    else if (found && n->pace > 0)
        step_in_pseudo_time(n, before);
    else if (!found || !search_line(residual, before)) {
        if (!may_slow_down)
            return false;
        n->pace = n->pace > 0 ? 4 * n->pace : natural_pace(residual->jacobian);
    }
    dg_residual_judge(residual);
    return true;
}

/* Of all species together, by their masses. */
static double size_of(const dg_jacobian *jacobian, const double *vector)
{
    dg_weights mass[DG_MAX_SPECIES];
    for (int s = 0; s < jacobian->n_species; s++)
        mass[s] = dg_mass_weights(&jacobian->transports[s]);
    return sqrt(dg_vectors_dot(&jacobian->vectors, mass, vector, vector));
}

/* A residual at its floor says little about the error, if the problem is nearly singular. Further steps do.
 */
static dg_status confirm(search *n, dg_error *error)
{
    dg_residual *residual = n->residual;
    dg_solve_report *report = n->report;
    const int newton_steps = report->newton_steps;
    for (int step = 0; step < CONFIRMATIONS && !n->stopped; step++) {
        bool found;
        if (find_step(n, &found, error))
            return error->status;
        const double change = size_of(residual->jacobian, residual->spare);
        report->uncertainty = change == 0 ? 0 : change / size_of(residual->jacobian, residual->u);
        const bool again = report->uncertainty > SURE && report->uncertainty < 1;
        if (again)
            move(residual, 1);
        dg_residual_evaluate(residual);
        report->residual = dg_relative_residual(residual);
        if (!again)
            break;
    }
    report->newton_steps = newton_steps;
    report->outcome = n->stopped ? DG_STOPPED : report->uncertainty <= UNSURE ? DG_CONVERGED : DG_STALLED;
    return DG_OK;
}

dg_status dg_newton(dg_residual *residual, dg_linear_solver *linear, const dg_solve_request *request,
                    dg_solve_report *report, dg_error *error)
{
    search n = {residual, linear, request, report, .pace = dg_first_pace(residual)};
    const int most_steps = residual->shift == 0 ? MOST_STEADY_STEPS : MOST_IMPLICIT_STEPS;
    report->residual = dg_relative_residual(residual);
    report->outcome = isfinite(excess(residual, NULL)) ? DG_CONVERGED : DG_NOT_FINITE;
    /* Rounding can hide a smooth error, so a floor counts only after a step that should have ended there. */
    bool settled = false;
    for (int failures = 0; report->outcome == DG_CONVERGED && !dg_residual_is_small(residual, settled);) {
        const bool plain = !residual->jacobian->nonlinear && n.pace == 0,
                   near = dg_residual_is_small(residual, 100);
        const double before = excess(residual, NULL);
        bool found;
        if (find_step(&n, &found, error))
            return error->status;
        const bool moved = !n.stopped && take_step(&n, found, before);
        const bool stuck =
            !moved || (n.pace == 0 && !n.held && !(excess(residual, NULL) < (plain ? 0.5 : 1) * before));
        settled = plain || near;
        failures += !found;
        report->residual = n.stopped ? report->residual : dg_relative_residual(residual);
        if (n.stopped)
            report->outcome = DG_STOPPED;
        else if (stuck && near && dg_residual_is_small(residual, 100))
            break;
        else if (stuck || failures > 3 || report->newton_steps == most_steps)
            report->outcome =
                found && (!plain || residual->jacobian->program.program) ? DG_NO_ROOT : DG_STALLED;
    }
    const bool at_floor = report->outcome == DG_CONVERGED && !dg_residual_is_small(residual, 0);
    return at_floor && residual->shift == 0 ? confirm(&n, error) : DG_OK;
}
