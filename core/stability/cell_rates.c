#include "core/stability/cell_rates.h"

#include "core/equation/coefficients.h"
#include "core/equation/grid.h"
#include "core/geometry/face_geometry.h"
#include "core/kernels/cofactors.h"
#include "core/kernels/tensor.h"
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
    bool advects, diffuses, jumps;
    double decay, trace; /* of spectrum.h */
    int n_outputs;
    dg_program *inside, *on_faces; /* of the first arrays below */
    dg_program *between_cells;     /* a face's diffusivity, if that is not its cell's own */
    dg_program **transfers;        /* [boundary] */
    dg_rule rule;
    dg_face_axes face_axes;
    dg_shape ends;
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
    double *velocity[3], *diffusivity, *capacity, *anisotropy[6]; /* the last two may be NULL */
    double *transfer, *area, *spare;
    double *inverse_det, *inverse_mass; /* at the points inside; the second over the capacity too */
    double *between_cells;              /* [face][point][lane] */
    _Alignas(DG_CACHE_LINE) double worst[N_PARTS][3][DG_MAX_LANES]; /* [part][direction][lane] */
    _Alignas(DG_CACHE_LINE) double drift[DG_MAX_LANES];
} batch;

#define N_ARRAYS 22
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

static void evaluate(batch *b, const dg_program *program, const dg_shape *const axes[3])
{
    dg_inputs_in_cells(b->mapping, axes, dg_program_variables(program) | DG_METRIC_BITS);
    double *outputs[DG_MAX_OUTPUTS];
    for (int i = 0; i < b->s->n_outputs; i++)
        outputs[i] = b->velocity[0] + i * b->s->array_size;
    dg_program_run(program, (size_t)b->mapping->n_points * b->lanes, b->mapping->inputs, outputs);
}

/* A, filled up to 3 x 3 with its trace, and with a little of that added for rounding. Returns the trace's
 * size. */
static vec anisotropy_at(const batch *b, ptrdiff_t i, vec a[3][3])
{
    vec trace = {0};
    for (int d = 0; d < b->dim; d++)
        trace += magnitude(AT(b->anisotropy[dg_symmetric_entry(d, d)], i));
    trace += 1e-100;
    for (int d = 0; d < 3; d++)
        for (int e = 0; e < 3; e++)
            a[d][e] = (d < b->dim && e < b->dim ? AT(b->anisotropy[dg_symmetric_entry(d, e)], i) / trace
                                                : vec_all(d == e)) +
                      (d == e ? 1e-12 : 0);
    return trace;
}

/* The diffusivity times the least of the tensor's principal minors, scaled: negative if an eigenvalue is. */
static void find_least_minors(const batch *b)
{
    for (ptrdiff_t i = 0; i < (ptrdiff_t)b->mapping->n_points * b->lanes; i += DG_LANES) {
        vec a[3][3], minors[3][3];
        const vec trace = anisotropy_at(b, i, a);
        vec least = dg_cofactors(3, a, minors) + 1e-14;
        for (int d = 0; d < 3; d++)
            least = smaller(a[d][d], smaller(minors[d][d] + 1e-14, least));
        AT(b->spare, i) = AT(b->diffusivity, i) * trace *
                          vec_select(vec_greater(vec_all(0), least), least, vec_all(1) + 0 * least);
    }
}

static void note_coefficients(const batch *b)
{
    for (int c = 0; b->s->advects && c < b->dim; c++)
        note_values(b, DG_VELOCITY, b->velocity[c]);
    if (b->anisotropy[0])
        find_least_minors(b);
    if (b->s->diffuses)
        note_values(b, DG_DIFFUSIVITY, b->anisotropy[0] ? b->spare : b->diffusivity);
}

/* cofactor[d] . A cofactor[e] */
static vec conductance(const batch *b, int d, int e, ptrdiff_t i)
{
    double *const *row = b->mapping->cofactor[d], *const *column = b->mapping->cofactor[e];
    if (!b->anisotropy[0])
        return dot(b->dim, row, column, i);
    vec sum = {0};
    for (int r = 0; r < b->dim; r++)
        for (int c = 0; c < b->dim; c++)
            sum += AT(row[r], i) * AT(b->anisotropy[dg_symmetric_entry(r, c)], i) * AT(column[c], i);
    return sum;
}

/* velocity . A^-1 velocity */
static vec speed_squared(const batch *b, ptrdiff_t i)
{
    if (!b->anisotropy[0])
        return dot(b->dim, b->velocity, b->velocity, i);
    vec a[3][3], minors[3][3], sum = {0};
    const vec trace = anisotropy_at(b, i, a), det = dg_cofactors(3, a, minors);
    for (int r = 0; r < b->dim; r++)
        for (int c = 0; c < b->dim; c++)
            sum += AT(b->velocity[r], i) * minors[r][c] * AT(b->velocity[c], i);
    return magnitude(sum / (det * trace));
}

/* With grad(xi_d) = cofactor[d] / det, the diffusivity along directions d and e is
 * nu grad(xi_d) . A grad(xi_e). */
static void diffusion_inside(batch *b, ptrdiff_t i, int lane)
{
    const vec nu = magnitude(AT(b->diffusivity, i));
    const vec scale = nu * AT(b->inverse_det, i) * AT(b->inverse_mass, i);
    vec mixed[3] = {0};
    for (int d = 0; d < b->dim; d++) {
        raise_to(&b->worst[DECAY][d][lane], b->s->decay * scale * magnitude(conductance(b, d, d, i)));
        for (int e = d + 1; e < b->dim; e++) {
            const vec skew = magnitude(conductance(b, d, e, i));
            mixed[d] += skew;
            mixed[e] += skew;
        }
        raise_to(&b->worst[MIXED][d][lane], MIXED_SHARE * b->s->decay * scale * mixed[d]);
    }
    if (b->s->advects)
        raise_to(&b->drift[lane],
                 speed_squared(b, i) / (b->capacity ? nu * magnitude(AT(b->capacity, i)) : nu));
}

static vec crossing(const batch *b, int d, ptrdiff_t i, vec inverse_mass)
{
    return magnitude(dot(b->dim, b->mapping->cofactor[d], b->velocity, i)) * inverse_mass;
}

static void survey_inside(batch *b)
{
    const dg_shape *axis = &b->s->face_axes.whole;
    evaluate(b, b->s->inside, (const dg_shape *[]){axis, axis, axis});
    note_coefficients(b);
    for (int lane = 0; lane < b->lanes; lane += DG_LANES)
        for (ptrdiff_t i = lane; i < (ptrdiff_t)b->mapping->n_points * b->lanes; i += b->lanes) {
            AT(b->inverse_det, i) = 1 / AT(b->mapping->det, i);
            if (b->capacity)
                AT(b->inverse_mass, i) = AT(b->inverse_det, i) / magnitude(AT(b->capacity, i));
            for (int d = 0; b->s->advects && d < b->dim; d++)
                raise_to(&b->worst[CROSSING][d][lane], crossing(b, d, i, AT(b->inverse_mass, i)));
            if (b->s->diffuses)
                diffusion_inside(b, i, lane);
        }
}

static ptrdiff_t entry(const batch *b, int d, int height, int level, int q)
{
    return dg_line_point(b->s->rule.n, d, height, q, level) * b->lanes;
}

static int n_face_points(const batch *b)
{
    return dg_power(b->s->rule.n, b->dim - 1);
}

/* Keeps of the coefficients on a boundary face those that its condition uses. True if that is Robin's.
 * `in_spare` is the boundary whose transfer the spare array holds. */
static bool apply_condition(batch *b, int face, int lane, int *in_spare)
{
    const dg_link *link = dg_mesh_link(b->mapping->mesh, b->cells[lane], face);
    if (link->kind != DG_BOUNDARY)
        return false;
    const dg_condition *condition = &b->s->problem->conditions[link->neighbour];
    if (condition->kind == DG_ROBIN && link->neighbour != *in_spare)
        dg_inputs_run(b->s->transfers[ *in_spare = link->neighbour], 1, b->mapping, b->spare);
    for (int q = 0; condition->kind != DG_DIRICHLET && q < n_face_points(b); q++) {
        const ptrdiff_t i = entry(b, face / 2, 2, face % 2, q) + lane;
        for (int c = 0; condition->kind == DG_FLUX && c < b->dim; c++)
            b->velocity[c][i] = 0;
        b->diffusivity[i] = b->between_cells[(face * n_face_points(b) + q) * b->lanes + lane] = 0;
        if (condition->kind == DG_ROBIN && note_value(b, DG_TRANSFER, b->transfer[i] = b->spare[i], i))
            b->found->lowest_boundary = link->neighbour;
    }
    return condition->kind == DG_ROBIN;
}

/* The largest penalty on a face of each lane's cell, and the face's share of the diffusivity. A finer
 * neighbour has a part of the area. Shares that change count as 1. */
static vec face_penalty(const batch *b, int face, int lane, vec *share)
{
    const dg_equation *equation = b->s->equation;
    vec area = {0}, tau = {0};
    for (int q = 0; q < n_face_points(b); q++)
        area += b->s->face_weights[q] * AT(b->area, entry(b, face / 2, 2, face % 2, q) + lane);
    for (int l = 0; l < DG_LANES; l++) {
        const dg_side own = {b->cells[lane + l], (uint8_t)face, 0};
        const dg_link *link = dg_mesh_link(b->mapping->mesh, own.cell, face);
        const int32_t *across = NULL;
        const int n = dg_link_neighbours(b->mapping->mesh, link, &across);
        tau[l] = dg_penalty_on(&equation->penalties, own, own, area[l]);
        for (int i = 0; i < n; i++)
            tau[l] = fmax(tau[l], dg_penalty_on(&equation->penalties, own,
                                                (dg_side){across[i], link->face, 0}, area[l] / n));
        (*share)[l] = equation->contrast_cap > 0
                          ? 1
                          : dg_penalty_share(&equation->penalties, own,
                                             dg_side_across(b->mapping->mesh, own.cell, face));
    }
    return tau;
}

/* n . K n at point q of a face, which is entry i. A hanging face's harmonic mean is below twice the cell's
 * own. */
static vec face_diffusivity(const batch *b, int face, int q, int lane, ptrdiff_t i)
{
    vec own = magnitude(AT(b->diffusivity, i));
    if (b->anisotropy[0])
        own *= magnitude(conductance(b, face / 2, face / 2, i)) / (AT(b->area, i) * AT(b->area, i));
    if (!b->s->between_cells)
        return own;
    vec mean = AT(b->between_cells, (face * n_face_points(b) + q) * b->lanes + lane);
    for (int l = 0; b->s->jumps && l < DG_LANES; l++)
        if (dg_mesh_link(b->mapping->mesh, b->cells[lane + l], face)->kind > DG_CONFORMING)
            mean[l] = 2 * own[l];
    return vec_max(mean, own);
}

/* The mean of an array along the line behind point q of a face, weighted as a flux there acts on it. */
static vec mean_behind(const batch *b, const double *values, int face, int q, int lane)
{
    const int n = b->s->rule.n, d = face / 2;
    const ptrdiff_t first = entry(b, d, n, 0, q) + lane, stride = (ptrdiff_t)dg_power(n, d) * b->lanes;
    vec mean = {0};
    for (int i = 0; i < n; i++)
        mean += b->s->lift[face % 2 ? n - 1 - i : i] * vec_from_doubles(values + first + i * stride);
    return mean;
}

/* Where the penalty is above that of a uniform mesh, the excess adds its own rate. */
static void survey_face(batch *b, int face, int lane, bool cools)
{
    const surveyor *s = b->s;
    const int d = face / 2, side = face % 2;
    vec share = vec_all(1);
    const vec tau = s->diffuses ? face_penalty(b, face, lane, &share) : vec_all(0);
    for (int q = 0; q < n_face_points(b); q++) {
        const ptrdiff_t i = entry(b, d, 2, side, q) + lane;
        const vec inverse_mass = mean_behind(b, b->inverse_mass, face, q, lane);
        if (s->advects)
            raise_to(&b->worst[CROSSING][d][lane], crossing(b, d, i, inverse_mass));
        if (!s->diffuses && !cools)
            continue;
        const vec response = AT(b->area, i) * inverse_mass;
        const vec inverse_size =
            b->capacity ? AT(b->area, i) * mean_behind(b, b->inverse_det, face, q, lane) : response;
        const vec excess = vec_max(tau - s->equation->penalties.uniform * inverse_size, vec_all(0));
        raise_to(&b->worst[DECAY][d][lane], share * face_diffusivity(b, face, q, lane, i) * response *
                                                (s->decay * inverse_size + 2 * s->trace * excess));
        raise_to(&b->worst[COOLING][d][lane], s->trace * magnitude(AT(b->transfer, i)) * response);
    }
}

/* Both faces across direction d. */
static void survey_faces(batch *b, int d)
{
    const dg_shape *axes[3] = {&b->s->face_axes.whole, &b->s->face_axes.whole, &b->s->face_axes.whole};
    axes[d] = &b->s->ends;
    evaluate(b, b->s->on_faces, axes);
    memset(b->transfer, 0, sizeof(double) * b->mapping->n_points * b->lanes);
    bool cools = false;
    int in_spare = -1;
    for (int face = 2 * d; face < 2 * d + 2; face++)
        for (int lane = 0; lane < b->lanes; lane++)
            cools |= apply_condition(b, face, lane, &in_spare);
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

/* The programs' outputs come first, in the order of compile(). */
static void share_out(batch *b, double *work)
{
    const dg_problem *problem = b->s->problem;
    const size_t size = b->s->array_size;
    for (int c = 0; c < b->dim; c++, work += size)
        b->velocity[c] = work;
    b->diffusivity = work;
    for (int i = 0; problem->anisotropy[0] && i < dg_symmetric_entries(b->dim); i++)
        b->anisotropy[i] = work += size;
    b->capacity = problem->capacity ? work += size : NULL;
    b->transfer = work += size;
    b->area = work += size;
    b->spare = work += size;
    b->inverse_det = work += size;
    b->inverse_mass = problem->capacity ? work += size : work;
    b->between_cells = work + size;
}

static void survey_batch(void *context, int32_t index, dg_mapping *mapping, double *work)
{
    const surveyor *s = context;
    batch b = {.s = s,
               .found = &s->threads[omp_get_thread_num()],
               .mapping = mapping,
               .cells = dg_space_cells(s->equation->space, index),
               .dim = mapping->dim,
               .lanes = mapping->lanes};
    share_out(&b, work);
    for (int face = 0; s->between_cells && face < 2 * b.dim; face++) {
        dg_inputs_on_face(mapping, &s->face_axes, b.cells, face, dg_program_variables(s->between_cells));
        dg_inputs_run(s->between_cells, 1, mapping, b.between_cells + face * n_face_points(&b) * b.lanes);
    }
    dg_mapping_load_cells(mapping, b.cells);
    survey_inside(&b);
    for (int d = 0; d < b.dim; d++)
        survey_faces(&b, d);
    add_directions(&b);
}

/* Materials are taken as on the points of `quadrature`. */
static dg_program *compile(surveyor *s, dg_quadrature quadrature)
{
    const dg_problem *problem = s->problem;
    const int dim = s->equation->space->dim;
    const dg_formula *formulas[DG_MAX_OUTPUTS] = {problem->velocity[0], problem->velocity[1],
                                                  problem->velocity[2]};
    int n = dim;
    formulas[n++] = dg_value_in_cells(problem->diffusivity, quadrature);
    for (int i = 0; problem->anisotropy[0] && i < dg_symmetric_entries(dim); i++)
        formulas[n++] = dg_value_in_cells(problem->anisotropy[i], quadrature);
    if (problem->capacity)
        formulas[n++] = dg_value_in_cells(problem->capacity, quadrature);
    return dg_program_at(s->n_outputs = n, formulas, s->t);
}

static bool compile_all(surveyor *s, unsigned *variables)
{
    const dg_mesh *mesh = s->equation->space->mesh;
    const dg_formula *between_cells = dg_face_diffusivity(s->problem, mesh, -1, true);
    s->inside = compile(s, s->equation->discretization.quadrature);
    s->on_faces = compile(s, DG_LOBATTO);
    s->transfers = dg_allocate_zeros(mesh->n_boundaries, sizeof(dg_program *));
    if (!between_cells || !s->inside || !s->on_faces || !s->transfers)
        return false;
    *variables = dg_program_variables(s->inside);
    for (int i = 0; i < mesh->n_boundaries; i++)
        if (s->problem->conditions[i].kind == DG_ROBIN) {
            if (!(s->transfers[i] = dg_program_at(1, &s->problem->conditions[i].transfer, s->t)))
                return false;
            *variables |= dg_program_variables(s->transfers[i]);
        }
    s->jumps = dg_formula_variables(between_cells) & (DG_INNER_BITS | DG_REGION_BIT | DG_ADDRESS_BITS);
    return !(dg_formula_variables(between_cells) & DG_OUTSIDE_BITS) ||
           (s->between_cells = dg_program_at(1, &between_cells, s->t));
}

/* False if memory runs out. One point is enough for a box with uniform coefficients. */
static bool prepare(surveyor *s)
{
    const dg_space *space = s->equation->space;
    unsigned variables = 0;
    if (!compile_all(s, &variables))
        return false;
    s->advects = dg_advects(s->problem, space->dim);
    s->diffuses = dg_diffuses(s->problem);
    s->decay = dg_spectrum_diffusion(&s->equation->discretization);
    s->trace = dg_spectrum_trace(&s->equation->discretization);

    const bool uniform = dg_mesh_is_box(space->mesh) && !(variables & ~DG_TIME_BIT);
    s->rule = uniform ? dg_rule_of(DG_GAUSS, 1) : s->equation->rule;
    s->array_size = (size_t)dg_power(uniform ? 2 : s->rule.n, space->dim) * space->lanes;
    dg_face_axes_init(space, &s->rule, &s->face_axes);
    dg_mapping_axis(space, 2, (const double[]){0, 1}, &s->ends);
    dg_lift_shares(&s->rule, s->lift);
    s->face_weights = dg_rule_weights(&s->rule, space->dim - 1);
    s->threads = dg_allocate_zeros(omp_get_max_threads(), sizeof *s->threads);
    return s->face_weights && s->threads;
}

static void merge(dg_findings *all, const dg_findings *part)
{
    if (part->survey.low[DG_TRANSFER] < all->survey.low[DG_TRANSFER])
        all->lowest_boundary = part->lowest_boundary;
    for (int term = 0; term < DG_N_TERMS; term++)
        if (part->survey.low[term] < all->survey.low[term])
            memcpy(all->lowest_at[term], part->lowest_at[term], sizeof all->lowest_at[term]);
    dg_survey_merge(&all->survey, &part->survey);
}

bool dg_survey_cells(const dg_equation *equation, const dg_problem *problem, double t, dg_findings *found)
{
    surveyor s = {.equation = equation, .problem = problem, .t = t};
    const bool done = prepare(&s) && dg_mapping_visit(equation->space, s.rule.n, N_ARRAYS * s.array_size,
                                                      equation->space->n_batches, survey_batch, &s);
    for (int thread = 0; done && thread < omp_get_max_threads(); thread++)
        merge(found, &s.threads[thread]);
    dg_program_destroy(s.inside);
    dg_program_destroy(s.on_faces);
    dg_program_destroy(s.between_cells);
    for (int i = 0; s.transfers && i < equation->space->mesh->n_boundaries; i++)
        dg_program_destroy(s.transfers[i]);
    free((void *)s.transfers);
    free(s.face_weights);
    free(s.threads);
    return done;
}
