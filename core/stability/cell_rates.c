#include "core/stability/cell_rates.h"

#include "core/equation/flux.h"
#include "core/equation/grid.h"
#include "core/geometry/face_geometry.h"
#include "core/stability/spectrum.h"

#include <math.h>
#include <omp.h>
#include <string.h>

/* The rate of a mixed second derivative, as a share of a pure one's. */
#define MIXED_SHARE 0.4

typedef struct {
    const dg_equation *equation;
    const dg_problem *problem;
    double t;
    bool advects, diffuses;
    double decay, trace; /* of step_spectrum.h */
    dg_program *program; /* the velocity, then the diffusivity */
    dg_rule rule;
    dg_shape axis, ends;
    double lift[DG_MAX_POINTS]; /* each point's share of a flux through the lower end */
    double *face_weights;
    size_t array_size;
    dg_findings *threads;
} surveyor;

/* The rates of a cell along one direction: of advection, of diffusion's pure and mixed derivatives, and of
 * Robin sides. */
enum { CROSSING, DECAY, MIXED, COOLING, N_PARTS };

/* One batch under way. Arrays are [point][lane]. */
typedef struct {
    const surveyor *s;
    dg_findings *found;
    dg_mapping *mapping;
    const int32_t *cells;
    int dim, lanes;
    double *velocity[3], *diffusivity, *transfer, *area;
    double *inverse_det;                                            /* at the points inside */
    _Alignas(DG_CACHE_LINE) double worst[N_PARTS][3][DG_MAX_LANES]; /* [part][direction][lane] */
    _Alignas(DG_CACHE_LINE) double drift[DG_MAX_LANES];
} batch;

#define N_ARRAYS 7
#define AT(array, i) (*(vec *)((array) + (i)))

/* Returns `old` where `x` is NaN. */
static vec smaller(vec x, vec old)
{
    return vec_select(vec_greater(old, x), x, old);
}

static vec magnitude(vec x)
{
    return vec_max(-x, x);
}

static void raise_to(double *lanes, vec x)
{
    *(vec *)lanes = vec_max(x, *(vec *)lanes);
}

static vec dot(int dim, double *const a[3], double *const b[3], ptrdiff_t i)
{
    vec sum = {0};
    for (int c = 0; c < dim; c++)
        sum += AT(a[c], i) * AT(b[c], i);
    return sum;
}

/* Widens the range by the value at entry i. True if that is the lowest so far. */
static bool note_value(const batch *b, dg_term term, double value, ptrdiff_t i)
{
    dg_survey *survey = &b->found->survey;
    value = isfinite(value) ? value : -INFINITY;
    survey->high[term] = fmax(survey->high[term], value);
    if (value >= survey->low[term])
        return false;
    survey->low[term] = value;
    for (int c = 0; c < b->dim; c++)
        b->found->lowest_at[term][c] = b->mapping->x[c][i];
    return true;
}

/* Goes through the values one by one only if they widen the range. */
static void note_values(const batch *b, dg_term term, double *values)
{
    const ptrdiff_t n = (ptrdiff_t)b->mapping->n_points * b->lanes;
    vec low = {0}, high = {0}, zero = {0};
    for (ptrdiff_t i = 0; i < n; i += DG_LANES) {
        low = smaller(AT(values, i), low);
        high = vec_max(AT(values, i), high);
        zero += 0 * AT(values, i);
    }
    dg_survey *survey = &b->found->survey;
    bool lower = false;
    for (int l = 0; l < DG_LANES; l++) {
        survey->high[term] = fmax(survey->high[term], high[l]);
        lower |= zero[l] != 0 || (term != DG_VELOCITY && low[l] < survey->low[term]);
    }
    for (ptrdiff_t i = 0; lower && i < n; i++)
        if (term != DG_VELOCITY || !isfinite(values[i]))
            note_value(b, term, values[i], i);
}

static void evaluate(batch *b, const dg_shape *const axes[3])
{
    dg_mapping_points(b->mapping, axes);
    dg_mapping_metric(b->mapping, axes);
    const double *inputs[DG_N_INPUTS] = {b->mapping->x[0], b->mapping->x[1], b->mapping->x[2]};
    double *outputs[4] = {b->velocity[0], b->velocity[1], b->velocity[2]};
    outputs[b->dim] = b->diffusivity;
    dg_program_run(b->s->program, (size_t)b->mapping->n_points * b->lanes, inputs, outputs);
}

static void note_coefficients(const batch *b)
{
    for (int c = 0; b->s->advects && c < b->dim; c++)
        note_values(b, DG_VELOCITY, b->velocity[c]);
    if (b->s->diffuses)
        note_values(b, DG_DIFFUSIVITY, b->diffusivity);
}

/* With grad(xi_d) = cofactor[d] / det, the diffusivity along directions d and e is
 * nu grad(xi_d) . grad(xi_e). */
static void diffusion_inside(batch *b, ptrdiff_t i, int lane)
{
    const vec nu = magnitude(AT(b->diffusivity, i));
    const vec scale = nu * AT(b->inverse_det, i) * AT(b->inverse_det, i);
    vec mixed[3] = {0};
    for (int d = 0; d < b->dim; d++) {
        double *const *row = b->mapping->cofactor[d];
        raise_to(&b->worst[DECAY][d][lane], b->s->decay * scale * dot(b->dim, row, row, i));
        for (int e = d + 1; e < b->dim; e++) {
            const vec skew = magnitude(dot(b->dim, row, b->mapping->cofactor[e], i));
            mixed[d] += skew;
            mixed[e] += skew;
        }
        raise_to(&b->worst[MIXED][d][lane], MIXED_SHARE * b->s->decay * scale * mixed[d]);
    }
    if (b->s->advects)
        raise_to(&b->drift[lane], dot(b->dim, b->velocity, b->velocity, i) / nu);
}

static vec crossing(const batch *b, int d, ptrdiff_t i, vec inverse_det)
{
    return magnitude(dot(b->dim, b->mapping->cofactor[d], b->velocity, i)) * inverse_det;
}

static void survey_inside(batch *b)
{
    evaluate(b, (const dg_shape *[]){&b->s->axis, &b->s->axis, &b->s->axis});
    note_coefficients(b);
    for (int lane = 0; lane < b->lanes; lane += DG_LANES)
        for (ptrdiff_t i = lane; i < (ptrdiff_t)b->mapping->n_points * b->lanes; i += b->lanes) {
            AT(b->inverse_det, i) = 1 / AT(b->mapping->det, i);
            for (int d = 0; b->s->advects && d < b->dim; d++)
                raise_to(&b->worst[CROSSING][d][lane], crossing(b, d, i, AT(b->inverse_det, i)));
            if (b->s->diffuses)
                diffusion_inside(b, i, lane);
        }
}

/* In a grid with `height` points along direction d, the entry at `level` over point q of a face. */
static ptrdiff_t entry(const batch *b, int d, int height, int level, int q)
{
    const int stride = dg_power(b->s->rule.n, d);
    return (ptrdiff_t)(q % stride + stride * (level + height * (q / stride))) * b->lanes;
}

static int n_face_points(const batch *b)
{
    return dg_power(b->s->rule.n, b->dim - 1);
}

/* Keeps of the coefficients on a boundary face those that its condition uses. True if that is Robin's. */
static bool apply_condition(batch *b, int face, int lane)
{
    const dg_link *link = dg_mesh_link(b->mapping->mesh, b->cells[lane], face);
    if (link->kind != DG_BOUNDARY)
        return false;
    const dg_condition *condition = &b->s->problem->conditions[link->neighbour];
    for (int q = 0; condition->kind != DG_DIRICHLET && q < n_face_points(b); q++) {
        const ptrdiff_t i = entry(b, face / 2, 2, face % 2, q) + lane;
        double x[3] = {0};
        for (int c = 0; c < b->dim; c++) {
            x[c] = b->mapping->x[c][i];
            b->velocity[c][i] = condition->kind == DG_FLUX ? 0 : b->velocity[c][i];
        }
        b->diffusivity[i] = 0;
        if (condition->kind == DG_ROBIN) {
            b->transfer[i] = dg_formula_value(condition->transfer, x, b->s->t);
            if (note_value(b, DG_TRANSFER, b->transfer[i], i))
                b->found->lowest_boundary = link->neighbour;
        }
    }
    return condition->kind == DG_ROBIN;
}

/* The largest penalty on a face of each lane's cell. A finer neighbour shares a part of the area. */
static vec face_penalty(const batch *b, int face, int lane)
{
    const dg_equation *equation = b->s->equation;
    vec area = {0}, tau = {0};
    for (int q = 0; q < n_face_points(b); q++)
        area += b->s->face_weights[q] * AT(b->area, entry(b, face / 2, 2, face % 2, q) + lane);
    for (int l = 0; l < DG_LANES; l++) {
        const int32_t cell = b->cells[lane + l], *across = NULL;
        const int n =
            dg_link_neighbours(b->mapping->mesh, dg_mesh_link(b->mapping->mesh, cell, face), &across);
        double volume = equation->volumes[cell];
        for (int i = 0; i < n; i++)
            volume = fmin(volume, n * equation->volumes[across[i]]);
        tau[l] = dg_penalty(&equation->discretization, area[l], volume);
    }
    return tau;
}

/* The mean of 1 / det along the line behind point q of a face, weighted as a flux there acts on it. */
static vec inverse_det_behind(const batch *b, int face, int q, int lane)
{
    const int n = b->s->rule.n, d = face / 2;
    const ptrdiff_t first = entry(b, d, n, 0, q) + lane, stride = (ptrdiff_t)dg_power(n, d) * b->lanes;
    vec mean = {0};
    for (int i = 0; i < n; i++)
        mean += b->s->lift[face % 2 ? n - 1 - i : i] * AT(b->inverse_det, first + i * stride);
    return mean;
}

/* Where the penalty is above that of a uniform mesh, the excess adds its own rate. */
static void survey_face(batch *b, int face, int lane, bool cools)
{
    const surveyor *s = b->s;
    const int d = face / 2, side = face % 2;
    const vec tau = s->diffuses ? face_penalty(b, face, lane) : vec_all(0);
    const double uniform_tau = dg_penalty(&s->equation->discretization, 1, 1);
    for (int q = 0; q < n_face_points(b); q++) {
        const ptrdiff_t i = entry(b, d, 2, side, q) + lane;
        const vec inverse_det = inverse_det_behind(b, face, q, lane);
        if (s->advects)
            raise_to(&b->worst[CROSSING][d][lane], crossing(b, d, i, inverse_det));
        if (!s->diffuses && !cools)
            continue;
        const vec inverse_size = AT(b->area, i) * inverse_det;
        const vec excess = vec_max(tau - uniform_tau * inverse_size, vec_all(0));
        raise_to(&b->worst[DECAY][d][lane], magnitude(AT(b->diffusivity, i)) * inverse_size *
                                                (s->decay * inverse_size + 2 * s->trace * excess));
        raise_to(&b->worst[COOLING][d][lane], s->trace * magnitude(AT(b->transfer, i)) * inverse_size);
    }
}

/* Both faces across direction d. */
static void survey_faces(batch *b, int d)
{
    const dg_shape *axes[3] = {&b->s->axis, &b->s->axis, &b->s->axis};
    axes[d] = &b->s->ends;
    evaluate(b, axes);
    memset(b->transfer, 0, sizeof(double) * b->mapping->n_points * b->lanes);
    bool cools = false;
    for (int face = 2 * d; face < 2 * d + 2; face++)
        for (int lane = 0; lane < b->lanes; lane++)
            cools |= apply_condition(b, face, lane);
    note_coefficients(b);
    if (b->s->diffuses || cools)
        dg_area_elements(b->mapping, d, b->area);
    for (int face = 2 * d; face < 2 * d + 2; face++)
        for (int lane = 0; lane < b->lanes; lane += DG_LANES)
            survey_face(b, face, lane, cools);
}

static void add_directions(const batch *b)
{
    static const dg_term term_of[N_PARTS] = {DG_VELOCITY, DG_DIFFUSIVITY, DG_DIFFUSIVITY, DG_TRANSFER};
    dg_rates *rates = &b->found->survey.rates;
    for (int lane = 0; lane < b->lanes; lane++) {
        double sum[DG_N_TERMS] = {0};
        for (int part = 0; part < N_PARTS; part++)
            for (int d = 0; d < b->dim; d++)
                sum[term_of[part]] += b->worst[part][d][lane];
        for (int term = 0; term < DG_N_TERMS; term++)
            rates->rate[term] = fmax(rates->rate[term], sum[term]);
        rates->drift = fmax(rates->drift, b->drift[lane]);
    }
}

static void survey_batch(void *context, int32_t index, dg_mapping *mapping, double *work)
{
    const surveyor *s = context;
    const size_t size = s->array_size;
    batch b = {.s = s,
               .found = &s->threads[omp_get_thread_num()],
               .mapping = mapping,
               .cells = dg_space_cells(s->equation->space, index),
               .dim = mapping->dim,
               .lanes = mapping->lanes,
               .velocity = {work, work + size, work + 2 * size},
               .diffusivity = work + 3 * size,
               .transfer = work + 4 * size,
               .area = work + 5 * size,
               .inverse_det = work + 6 * size};
    dg_mapping_load_cells(mapping, b.cells);
    survey_inside(&b);
    for (int d = 0; d < b.dim; d++)
        survey_faces(&b, d);
    add_directions(&b);
}

static void set_lift(surveyor *s)
{
    dg_shape end;
    dg_lagrange_shape(s->rule.n, s->rule.point, 1, &(double){0}, &end);
    double sum = 0;
    for (int i = 0; i < s->rule.n; i++)
        sum += s->lift[i] = end.value[i] * end.value[i] / s->rule.weight[i];
    for (int i = 0; i < s->rule.n; i++)
        s->lift[i] /= sum;
}

/* False if memory runs out. One point is enough for a box with uniform coefficients. */
static bool prepare(surveyor *s)
{
    const dg_space *space = s->equation->space;
    const dg_formula *formulas[4] = {0};
    unsigned variables = dg_formula_variables(formulas[space->dim] = s->problem->diffusivity);
    for (int c = 0; c < space->dim; c++)
        variables |= dg_formula_variables(formulas[c] = s->problem->velocity[c]);
    for (int i = 0; i < space->mesh->n_boundaries; i++)
        if (s->problem->conditions[i].kind == DG_ROBIN)
            variables |= dg_formula_variables(s->problem->conditions[i].transfer);
    s->advects = dg_advects(s->problem, space->dim);
    s->diffuses = dg_diffuses(s->problem);
    s->decay = dg_spectrum_diffusion(&s->equation->discretization);
    s->trace = dg_spectrum_trace(&s->equation->discretization);

    const bool uniform = dg_mesh_is_box(space->mesh) && !(variables & ~(1U << DG_T));
    s->rule = uniform ? dg_rule_of(DG_GAUSS, 1) : s->equation->rule;
    s->array_size = (size_t)dg_power(uniform ? 2 : s->rule.n, space->dim) * space->lanes;
    dg_mapping_axis(space, s->rule.n, s->rule.point, &s->axis);
    dg_mapping_axis(space, 2, (const double[]){0, 1}, &s->ends);
    set_lift(s);
    s->face_weights = dg_rule_weights(&s->rule, space->dim - 1);
    s->threads = dg_allocate_zeros(omp_get_max_threads(), sizeof *s->threads);
    s->program = dg_program_at(space->dim + 1, formulas, s->t);
    return s->face_weights && s->threads && s->program;
}

static void merge(dg_findings *all, const dg_findings *part)
{
    dg_survey *to = &all->survey;
    const dg_survey *from = &part->survey;
    to->rates.drift = fmax(to->rates.drift, from->rates.drift);
    if (from->low[DG_TRANSFER] < to->low[DG_TRANSFER])
        all->lowest_boundary = part->lowest_boundary;
    for (int term = 0; term < DG_N_TERMS; term++) {
        if (from->low[term] < to->low[term])
            memcpy(all->lowest_at[term], part->lowest_at[term], sizeof all->lowest_at[term]);
        to->rates.rate[term] = fmax(to->rates.rate[term], from->rates.rate[term]);
        to->low[term] = fmin(to->low[term], from->low[term]);
        to->high[term] = fmax(to->high[term], from->high[term]);
    }
}

bool dg_survey_cells(const dg_equation *equation, const dg_problem *problem, double t, dg_findings *found)
{
    surveyor s = {.equation = equation, .problem = problem, .t = t};
    const bool done = prepare(&s) && dg_mapping_visit(equation->space, s.rule.n, N_ARRAYS * s.array_size,
                                                      equation->space->n_batches, survey_batch, &s);
    for (int thread = 0; done && thread < omp_get_max_threads(); thread++)
        merge(found, &s.threads[thread]);
    dg_program_destroy(s.program);
    free(s.face_weights);
    free(s.threads);
    return done;
}
