#include "core/checks/envelope.h"

#include "core/base/memory.h"
#include "core/checks/gauge.h"
#include "core/checks/jumps.h"
#include "core/checks/uniform.h"
#include "core/equation/coefficients.h"
#include "core/equation/feed.h"
#include "core/equation/interpolate.h"

#define MARGIN 10
#define N_TIMES 12
#define HIDDEN_SLOPES 400 /* the square of how much steeper a velocity may be than its samples show */

typedef const dg_formula *term;

/* A formula over the whole run. */
typedef struct {
    double highest, largest, integral; /* the last two of its size */
} bound;

/* A face's `thinness` is its area over its cell's volume. */
static void bound_pieces(const dg_equation *equation, dg_gauge *gauge, bool uniform, int boundary,
                         bool times_thinness, double most[2], dg_exact_sum *sum)
{
    const dg_mesh *mesh = gauge->mesh;
    const dg_interval anywhere = dg_gauge_within(gauge, &(dg_extent){0});
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        for (int face = DG_WHOLE_CELL; face < 2 * mesh->dim; face++) {
            if (!dg_is_part_of(mesh, cell, face, boundary))
                continue;
            const dg_piece piece = dg_piece_of(mesh, cell, face);
            const dg_interval range = uniform ? anywhere : dg_gauge_range(gauge, &piece);
            const double volume = equation->penalties.volumes[cell];
            const double measure = face == DG_WHOLE_CELL
                                       ? volume
                                       : dg_piece_measure(mesh, &piece) *
                                             dg_girth(mesh, dg_piece_extent(mesh, &piece).x[0].high);
            most[0] = fmax(most[0], range.high);
            most[1] = fmax(most[1], dg_largest_size(range));
            dg_exact_sum_add(sum, measure * dg_largest_size(range) * (times_thinness ? measure / volume : 1));
        }
}

typedef struct {
    const dg_equation *equation;
    dg_span span;
    dg_error *error;
    dg_status status;
} survey;

/* Over a boundary, or DG_ALL_CELLS. After a failure it does nothing. */
static bound bound_on(survey *s, term formula, int boundary, bool times_thinness)
{
    const dg_mesh *mesh = s->equation->space->mesh;
    if (s->status || dg_formula_is_zero(formula))
        return (bound){0};
    dg_gauge gauge;
    double most[2] = {0};
    dg_exact_sum sum = {0};
    s->status = dg_agree_on_memory(mesh->comm, dg_gauge_init(&gauge, mesh, formula, 0), s->error);
    dg_gauge_set_times(&gauge, s->span.start, s->span.end);
    if (s->status == DG_OK)
        bound_pieces(s->equation, &gauge, !(dg_formula_variables(formula) & (DG_SPACE_BITS | DG_REGION_BIT)),
                     boundary, times_thinness, most, &sum);
    dg_gauge_release(&gauge);
    MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, mesh->comm);
    dg_exact_sum_reduce(&sum, 1, mesh->comm);
    return (bound){most[0], most[1], sum.not_finite ? INFINITY : dg_exact_sum_value(&sum)};
}

static bound bound_in_cells(survey *s, term formula)
{
    return bound_on(s, formula, DG_ALL_CELLS, false);
}

/* The flow carries the level in, and the penalty draws the solution towards it. */
static double dirichlet_conductance(survey *s, int b)
{
    const dg_problem *problem = &s->equation->problem;
    const int dim = s->equation->space->dim;
    term trace = dg_diffusivity_entry(problem, 0, 0);
    for (int d = 1; problem->anisotropy[0] && d < dim; d++)
        trace = dg_formula_add(trace, dg_diffusivity_entry(problem, d, d));
    const term speed = dg_formula_root(dg_formula_dot(dim, problem->velocity, problem->velocity));
    const double carried = bound_on(s, speed, b, false).integral;
    return carried + 2 * s->equation->penalties.uniform * bound_on(s, trace, b, true).integral;
}

static void measure_side(survey *s, int b, dg_envelope *e)
{
    const dg_condition *condition = &s->equation->problem.conditions[b];
    const bound value = bound_on(s, condition->value, b, false);
    if (value.largest == 0)
        return;
    if (condition->kind == DG_FLUX || condition->kind == DG_NEUMANN) {
        e->feed += value.integral;
        e->rise = INFINITY;
        return;
    }
    e->level = fmax(e->level, value.largest);
    e->side_feed +=
        value.largest * (condition->kind == DG_ROBIN ? bound_on(s, condition->transfer, b, false).integral
                                                     : dirichlet_conductance(s, b));
}

static void measure_data(survey *s, int species, dg_envelope *e)
{
    const dg_problem *problem = &s->equation->problem;
    const term whole = dg_whole_source(problem), source = dg_source_at(whole, species, 0);
    const term one = dg_formula_constant(dg_formula_pool_of(problem->source), 1);
    const bound added = bound_in_cells(s, source);
    e->feed = added.integral;
    e->rise = problem->capacity ? bound_in_cells(s, dg_per_capacity(problem, source)).largest : added.largest;
    e->capacity = bound_in_cells(s, problem->capacity ? problem->capacity : one).integral;
    if (problem->reaction) {
        const term slope = dg_per_capacity(problem, dg_formula_derivative(whole, DG_SPECIES + species));
        e->reaction =
            dg_switches_with(whole, DG_SPECIES + species) ? INFINITY : bound_in_cells(s, slope).highest;
    }
    for (int p = 0; p < problem->n_point_sources; p++) {
        e->feed += bound_in_cells(s, problem->point_sources[p].rate).largest;
        e->rise = INFINITY;
    }
    for (int b = 0; b < s->equation->space->mesh->n_boundaries; b++)
        measure_side(s, b, e);
    e->has_data = true;
}

typedef struct {
    size_t size;
    double *highest;
} maximum;

static void take_highest(const void *context, int32_t batch, double *values, double *work)
{
    (void)batch;
    (void)work;
    const maximum *m = context;
    double highest = 0;
    for (size_t i = 0; i < m->size; i++)
        highest = isnan(values[i]) ? INFINITY : values[i] > highest ? values[i] : highest;
#pragma omp critical(dg_highest_sample)
    *m->highest = fmax(*m->highest, highest);
}

/* Intervals would not see that the terms of a divergence cancel. */
static double highest_sample(survey *s, term formula)
{
    const dg_space *space = s->equation->space;
    double highest = 0;
    bool done = formula;
    const int n_times = s->status || dg_formula_is_zero(formula)
                            ? 0
                            : dg_count_looks(dg_formula_variables(formula), s->span, N_TIMES);
    for (int i = 0; done && i < n_times; i++)
        done = dg_interpolate(space, formula, dg_look_time(s->span, i), (const double[]){-INFINITY, INFINITY},
                              take_highest, &(maximum){dg_batch_size(space), &highest}, &(dg_misfit){0});
    if (s->status == DG_OK)
        s->status = dg_agree_on_memory(space->mesh->comm, done, s->error);
    MPI_Allreduce(MPI_IN_PLACE, &highest, 1, MPI_DOUBLE, MPI_MAX, space->mesh->comm);
    return highest;
}

static double measure_compression(survey *s)
{
    const dg_problem *problem = &s->equation->problem;
    if (!dg_has_smooth_velocity(problem, s->equation->space->dim))
        return INFINITY;
    term slopes = NULL;
    const term divergence = dg_divergence_formula(problem, s->equation->space->mesh, &slopes);
    const double sampled = highest_sample(s, slopes);
    if (bound_in_cells(s, slopes).largest > HIDDEN_SLOPES * sampled)
        return INFINITY;
    const term zero = dg_formula_constant(dg_formula_pool_of(problem->source), 0);
    return highest_sample(s, dg_per_capacity(problem, dg_formula_subtract(zero, divergence)));
}

/* Of a velocity f(x) g(t) it takes f, in both directions, so that no brief flow is missed. */
static void measure_flow(survey *s, dg_envelope *e)
{
    const dg_problem *problem = &s->equation->problem;
    const dg_mesh *mesh = s->equation->space->mesh;
    e->compression = problem->advective ? 0 : measure_compression(s);
    e->feeds_on_itself = problem->advective;
    dg_equation shape = *s->equation;
    const bool turns =
        dg_formula_variables(dg_formula_separate_all(3, problem->velocity, shape.problem.velocity));
    dg_wall *walls = dg_allocate(mesh->n_boundaries, sizeof *walls);
    if (s->status == DG_OK && (s->status = dg_agree_on_memory(mesh->comm, walls, s->error)) == DG_OK)
        s->status = dg_survey_walls(turns ? &shape : s->equation, s->span, walls, s->error);
    for (int b = 0; s->status == DG_OK && b < mesh->n_boundaries; b++) {
        const dg_condition_kind kind = problem->conditions[b].kind;
        const bool either = turns && walls[b].leaving + walls[b].entering > 0;
        if (kind == DG_FLUX && (either || walls[b].leaving > 0) && !problem->advective)
            e->compression = INFINITY;
        e->feeds_on_itself |= (kind == DG_NEUMANN || kind == DG_ROBIN) && (either || walls[b].entering > 0);
    }
    free(walls);
    e->has_flow = true;
}

/* The integral of |u| when all of a unit mass is in the corner of a cell. From an axis it spreads to points
 * of far more weight. */
static double size_of_a_spike(const dg_space *space)
{
    dg_shape at_end;
    dg_lagrange_shape(space->k, space->rule.point, 1, &(double){0}, &at_end);
    double sum = 0;
    for (int i = 0; i < space->k; i++)
        sum += fabs(at_end.value[i]);
    return pow(sum, space->dim) * (space->mesh->spec.symmetry ? space->k * space->k : 1);
}

static double magnitude(const dg_norms *norms)
{
    return fmax(-norms->min, norms->max);
}

/* The less that has been measured, the less is allowed. */
static dg_breach judge(const dg_envelope *e, const dg_space *space, const dg_norms *initial,
                       const dg_norms *now, double time)
{
    const double reacted = exp(e->reaction * time), compressed = exp(e->compression * time);
    const double size = (fmax(magnitude(initial), e->level) + e->rise * time) * reacted * compressed;
    const double from_sides =
        e->level > 0 ? fmin(e->level * e->capacity * compressed, e->side_feed * time) : 0;
    const double integral =
        e->feeds_on_itself ? INFINITY : (initial->l1_norm + e->feed * time + from_sides) * reacted;
    if (magnitude(now) > MARGIN * size)
        return (dg_breach){true, false, magnitude(now), size};
    return (dg_breach){now->l1_norm > fmax(MARGIN, 3 * size_of_a_spike(space)) * integral, true, now->l1_norm,
                       integral};
}

dg_status dg_check_envelope(dg_envelope *envelope, const dg_equation *equation, int species, dg_span span,
                            const dg_norms *initial, const dg_norms *now, double t, dg_breach *breach,
                            dg_error *error)
{
    survey s = {equation, span, error, DG_OK};
    *breach = (dg_breach){0};
    while (t > span.start && s.status == DG_OK) {
        *breach = judge(envelope, equation->space, initial, now, t - span.start);
        if (!breach->found || envelope->has_flow)
            break;
        if (envelope->has_data)
            measure_flow(&s, envelope);
        else
            measure_data(&s, species, envelope);
    }
    return s.status;
}

void dg_locate_peak(const dg_equation *equation, double at[3])
{
    const dg_space *space = equation->space;
    const dg_mesh *mesh = space->mesh;
    dg_finding peak = {0};
    for (int32_t cell = 0; cell < mesh->n_owned; cell++) {
        const size_t place = space->cell_place[cell],
                     first = place / space->lanes * dg_batch_size(space) + place % space->lanes;
        double size = 0;
        for (size_t q = 0; q < (size_t)space->n_nodes; q++) {
            const double value = dg_field_entry(space->precision, equation->u, first + q * space->lanes);
            size = isnan(value) ? INFINITY : fmax(size, fabs(value));
        }
        if (size <= peak.score)
            continue;
        const dg_piece piece = dg_piece_of(mesh, cell, DG_WHOLE_CELL);
        dg_piece_centre(mesh, &piece, peak.at);
        peak.score = size;
    }
    dg_finding_share(&peak, mesh->comm);
    for (int d = 0; d < 3; d++)
        at[d] = peak.at[d];
}
