#include "core/fused/metric.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/fused/variation.h"
#include "core/geometry/inputs.h"
#include "core/mesh/atlas.h"

#include <math.h>
#include <string.h>

enum { FACE_STRIDE = sizeof(dg_face_point) / sizeof(vec) };

/* What makes a shell batch's columns. */
typedef struct {
    int32_t key[DG_MAX_LANES][3];
    int32_t batch;
} columns;

typedef struct {
    dg_metric *metric;
    const dg_equation *equation;
    dg_face_axes axes;
    int32_t *example; /* shell: [number], a batch that has these columns */
} task;

/* In one entry of the tables. */
static size_t n_points(const dg_metric *metric)
{
    return metric->shell ? metric->space->n_face_nodes : metric->space->n_nodes;
}

static size_t n_face_points(const dg_metric *metric)
{
    return (size_t)2 * metric->space->dim * metric->space->n_face_nodes;
}

static void evaluate(const task *t, int face, dg_mapping *mapping)
{
    const dg_shape *axes[3] = {&t->axes.whole, &t->axes.whole, &t->axes.whole};
    if (face >= 0)
        axes[face / 2] = &t->axes.end[face % 2];
    if (t->metric->shell)
        axes[mapping->dim - 1] = &t->axes.end[0];
    dg_mapping_metric(mapping, axes);
}

static void store(const dg_mapping *mapping, const double *values, real sign, vec *to, ptrdiff_t stride)
{
    for (ptrdiff_t q = 0; q < mapping->n_points; q++)
        to[q * stride] = sign * vec_from_doubles(values + q * DG_LANES);
}

static void store_face(int face, const dg_mapping *mapping, double *work, dg_face_point *to)
{
    const int d = face / 2, stride = FACE_STRIDE;
    for (int e = 0; e < mapping->dim; e++) {
        dg_face_slopes(mapping, mapping->cofactor[d], e, work);
        store(mapping, work, e == d || face % 2 ? 1 : -1, e == d ? &to->across : &to->along[e - (e > d)],
              stride);
    }
    dg_area_elements(mapping, d, work);
    store(mapping, work, 1, &to->area, stride);
}

static vec *tensor_of(const dg_metric *metric, size_t number)
{
    return metric->tensor + number * n_points(metric) * dg_symmetric_entries(metric->space->dim);
}

static dg_face_point *face_of(const dg_metric *metric, size_t number, int face)
{
    return metric->faces + number * n_face_points(metric) + (size_t)face * metric->space->n_face_nodes;
}

static void fold_tensor(const task *t, int32_t batch, dg_mapping *mapping, double *work)
{
    dg_metric *metric = t->metric;
    const int dim = mapping->dim;
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axes.whole, &t->axes.whole, &t->axes.whole},
                       dg_samples_inputs(&metric->in_cells.samples));
    dg_folded_fill(&metric->in_cells, batch, mapping->inputs, (vec *)work, tensor_of(metric, batch),
                   dg_symmetric_entries(dim));
    for (int face = 0; face < 2 * dim; face++) {
        dg_face_point *points = face_of(metric, batch, face);
        dg_inputs_on_face(mapping, &t->axes, dg_space_cells(metric->space, batch), face,
                          dg_samples_inputs(&metric->on_faces.samples));
        dg_folded_fill(&metric->on_faces, (size_t)batch * 2 * dim + face, mapping->inputs, (vec *)work,
                       (vec *)points, FACE_STRIDE);
        dg_area_elements(mapping, dim - 1, work);
        store(mapping, work, 1, &points->area, FACE_STRIDE);
    }
}

void dg_metric_renew(const dg_metric *metric, vec *work)
{
    const int dim = metric->space->dim;
#pragma omp for schedule(static)
    for (int32_t batch = 0; batch < metric->space->n_batches; batch++) {
        dg_folded_renew(&metric->in_cells, batch, work, tensor_of(metric, batch), dg_symmetric_entries(dim));
        for (int face = 0; metric->on_faces.changes && face < 2 * dim; face++)
            dg_folded_renew(&metric->on_faces, (size_t)batch * 2 * dim + face, work,
                            (vec *)face_of(metric, batch, face), FACE_STRIDE);
    }
}

/* In the order of dg_face_point. */
static bool init_tensor(dg_metric *metric, const dg_equation *equation)
{
    const dg_space *space = metric->space;
    const int dim = space->dim;
    const dg_formula *entries[6], *slopes[3];
    const dg_formula *zero = dg_formula_constant(dg_formula_pool_of(equation->problem.diffusivity), 0);
    dg_conductances(&equation->problem, dim, equation->discretization.quadrature, entries);
    dg_conormal_slopes(&equation->problem, dim, false, false, slopes);
    const dg_formula *const on_faces[3] = {dim > 1 ? slopes[0] : zero, dim > 2 ? slopes[1] : zero,
                                           slopes[dim - 1]};
    return dg_folded_init(&metric->in_cells, dg_symmetric_entries(dim), entries, space->n_batches,
                          space->n_nodes) &&
           dg_folded_init(&metric->on_faces, 3, on_faces, (size_t)space->n_batches * 2 * dim,
                          space->n_face_nodes);
}

/* The terms are the corners' differences, taken along each direction in turn. */
static void store_terms(const dg_mapping *mapping, dg_trilinear *cell)
{
    vec terms[3][8];
    for (int c = 0; c < 3; c++) {
        for (ptrdiff_t m = 0; m < 8; m++)
            terms[c][m] = vec_from_doubles(mapping->support[c] + m * DG_LANES);
        for (int bit = 1; bit < 8; bit *= 2)
            for (int m = bit; m < 8; m = (m + 1) | bit)
                terms[c][m] -= terms[c][m - bit];
    }
    for (int m = 0; m < 8; m++)
        cell->term[m] = (dg_triple){terms[0][m], terms[1][m], terms[2][m]};
}

static void fill_entry(void *context, int32_t number, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_metric *metric = t->metric;
    const int dim = mapping->dim, n_entries = dg_symmetric_entries(dim);
    if (metric->shell)
        dg_mapping_load_columns(mapping, dg_space_cells(metric->space, t->example[number]));
    else
        dg_mapping_load_cells(mapping, dg_space_cells(metric->space, number));
    if (metric->cells)
        store_terms(mapping, &metric->cells[number]);
    evaluate(t, -1, mapping);
    for (int i = 0; i < mapping->n_points * DG_LANES; i++)
        work[i] = 1 / mapping->det[i];
    for (int i = 0; t->equation->capacities && i < mapping->n_points * DG_LANES; i++)
        work[i] /= t->equation->capacities[number * dg_batch_size(metric->space) + i];
    store(mapping, work, 1, metric->inverse_det + number * n_points(metric), 1);
    if (metric->in_cells.samples.n_formulas)
        fold_tensor(t, number, mapping, work);
    if (!metric->tensor || metric->in_cells.samples.n_formulas)
        return;
    for (int d = 0; d < dim; d++)
        for (int e = 0; e <= d; e++) {
            dg_face_slopes(mapping, mapping->cofactor[d], e, work);
            store(mapping, work, 1, tensor_of(metric, number) + dg_symmetric_entry(d, e), n_entries);
        }
    for (int face = 0; face < 2 * dim; face++) {
        evaluate(t, face, mapping);
        store_face(face, mapping, work, face_of(metric, number, face));
    }
}

static int compare_columns(const void *left, const void *right)
{
    return memcmp(left, right, sizeof((columns *)0)->key);
}

static void describe_shell_batch(dg_metric *metric, int32_t batch, columns *result)
{
    const dg_mesh *mesh = metric->space->mesh;
    result->batch = batch;
    for (int lane = 0; lane < DG_LANES; lane++) {
        const dg_cell *cell = &mesh->cells[dg_space_cells(metric->space, batch)[lane]];
        result->key[lane][0] = cell->level;
        memcpy(&result->key[lane][1], cell->position, (mesh->dim - 1) * sizeof(int32_t));
        double radii[2];
        dg_mesh_radii(mesh, cell, radii);
        metric->radii[2 * (size_t)batch][lane] = (real)radii[0];
        metric->radii[2 * (size_t)batch + 1][lane] = (real)(radii[1] - radii[0]);
    }
}

/* Returns the number of different ones, or -1 if memory runs out. */
static int32_t find_columns(task *t)
{
    dg_metric *metric = t->metric;
    const int32_t n_batches = metric->space->n_batches;
    columns *all = dg_allocate_zeros(n_batches, sizeof *all);
    metric->radii = dg_allocate(n_batches, 2 * sizeof(vec));
    metric->column = dg_allocate(n_batches, sizeof(int32_t));
    t->example = dg_allocate(n_batches, sizeof(int32_t));
    int32_t count = -1;
    if (all && metric->radii && metric->column && t->example) {
        for (int32_t batch = 0; batch < n_batches; batch++)
            describe_shell_batch(metric, batch, &all[batch]);
        qsort(all, n_batches, sizeof *all, compare_columns);
        count = 0;
        for (int32_t i = 0; i < n_batches; i++) {
            if (i == 0 || compare_columns(&all[i - 1], &all[i]))
                t->example[count++] = all[i].batch;
            metric->column[all[i].batch] = count - 1;
        }
    }
    free(all);
    return count;
}

static vec face_area(const dg_space *space, const dg_batch_metric *m, int face)
{
    vec area = {0};
    dg_face_point row[DG_MAX_DEGREE + 1];
    const dg_face_run computed = {row, &m->cap_factor[0], space->k};
    for (int q = 0; q < space->n_face_nodes;) {
        if (m->cell)
            dg_trilinear_face_row(m->cell, space->k, space->rule.point, face, q / space->k, row);
        const dg_face_run run = m->cell ? computed : dg_face_run_at(space->dim, space->k, m, face, q);
        for (int i = 0; i < run.length; i++, q++)
            area +=
                (real)dg_rule_weight(&space->rule, space->dim - 1, q) * run.table[i].area * run.factor->area;
    }
    return area;
}

static void set_penalties(const dg_equation *equation, dg_metric *metric, int32_t batch)
{
    const dg_space *space = equation->space;
    dg_batch_metric m;
    dg_metric_of_batch(metric, batch, &m);
    for (int face = 0; face < 2 * space->dim; face++) {
        const vec area = face_area(space, &m, face);
        for (int lane = 0; lane < DG_LANES; lane++) {
            const int32_t cell = dg_space_cells(space, batch)[lane];
            metric->tau[(size_t)batch * 2 * space->dim + face][lane] =
                (real)dg_penalty_on(&equation->penalties, (dg_side){cell, (uint8_t)face, 0},
                                    dg_side_across(space->mesh, cell, face), area[lane]);
        }
    }
}

static bool init_curved(task *t, const dg_equation *equation, bool diffusion)
{
    dg_metric *metric = t->metric;
    const dg_space *space = equation->space;
    const int32_t count = metric->shell ? find_columns(t) : space->n_batches;
    if (count < 0)
        return false;
    metric->inverse_det = dg_allocate(count, n_points(metric) * sizeof(vec));
    if (diffusion)
        metric->tau = dg_allocate(space->n_batches, sizeof(vec) * 2 * space->dim);
    if (diffusion && dg_computes_metric(&space->mesh->spec, &equation->problem, &equation->discretization)) {
        dg_assert(space->mesh->shape_degree == 1 && !equation->capacities);
        metric->cells = dg_allocate(count, sizeof *metric->cells);
    } else if (diffusion) {
        metric->tensor =
            dg_allocate(count, n_points(metric) * dg_symmetric_entries(space->dim) * sizeof(vec));
        metric->faces = dg_allocate_spread(count, n_face_points(metric) * sizeof(dg_face_point));
    }
    if (!metric->inverse_det ||
        (diffusion && !((metric->cells || (metric->tensor && metric->faces)) && metric->tau)) ||
        (diffusion && equation->problem.anisotropy[0] && !init_tensor(metric, equation)) ||
        !dg_mapping_visit(space, space->k, DG_MAX_SAMPLED * dg_batch_size(space), count, fill_entry, t))
        return false;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < (diffusion ? space->n_batches : 0); batch++)
        set_penalties(equation, metric, batch);
    return true;
}

static bool invert_capacities(dg_metric *metric, const double *capacities)
{
    const size_t count = (size_t)metric->space->n_batches * metric->space->n_nodes;
    if (!(metric->inverse_det = dg_allocate(count, sizeof(vec))))
        return false;
#pragma omp parallel for schedule(static)
    for (size_t i = 0; i < count; i++)
        metric->inverse_det[i] = 1 / vec_from_doubles(capacities + i * DG_LANES);
    return true;
}

static bool init_box(dg_metric *metric)
{
    const dg_space *space = metric->space;
    metric->refinement = dg_allocate(space->n_batches, sizeof(vec));
    for (int32_t batch = 0; metric->refinement && batch < space->n_batches; batch++)
        for (int lane = 0; lane < DG_LANES; lane++)
            metric->refinement[batch][lane] =
                (real)ldexp(1, space->mesh->cells[dg_space_cells(space, batch)[lane]].level);
    return metric->refinement != NULL;
}

bool dg_metric_init(dg_metric *metric, const dg_equation *equation, bool diffusion)
{
    const dg_space *space = equation->space;
    *metric = (dg_metric){.space = space, .shell = dg_shares_columns(&space->mesh->spec, &equation->problem)};
    if (dg_is_boxed(equation))
        return init_box(metric) && (!equation->capacities || invert_capacities(metric, equation->capacities));
    task t = {.metric = metric, .equation = equation};
    dg_face_axes_init(space, &space->rule, &t.axes);
    const bool made = init_curved(&t, equation, diffusion);
    free(t.example);
    return made;
}

bool dg_metric_borrow(dg_metric *metric, const dg_equation *equation, const dg_metric *lender)
{
    const dg_space *space = equation->space;
    *metric = *lender;
    metric->lent = true;
    if (!lender->tau)
        return true;
    if (!(metric->tau = dg_allocate(space->n_batches, sizeof(vec) * 2 * space->dim)))
        return false;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        set_penalties(equation, metric, batch);
    return true;
}

void dg_metric_release(dg_metric *metric)
{
    free(metric->tau);
    if (metric->lent)
        return;
    free(metric->refinement);
    free(metric->radii);
    free(metric->column);
    free(metric->inverse_det);
    free(metric->tensor);
    free(metric->faces);
    free(metric->cells);
    dg_samples_release(&metric->in_cells.samples);
    dg_samples_release(&metric->on_faces.samples);
}

/* r^(dim - 2) */
static vec girth(const dg_metric *metric, vec r)
{
    return metric->space->dim == 3 ? r : vec_all(1);
}

static size_t number_of(const dg_metric *metric, int32_t batch)
{
    return metric->shell ? metric->column[batch] : batch;
}

void dg_metric_volumes(const dg_metric *metric, int32_t batch, dg_volumes *result)
{
    const dg_space *space = metric->space;
    result->table = metric->inverse_det + number_of(metric, batch) * n_points(metric);
    result->layer_stride = metric->shell ? 0 : space->n_face_nodes;
    for (int layer = 0; !metric->shell && layer < space->k; layer++)
        result->factor[layer] = vec_all(1);
    for (int layer = 0; metric->shell && layer < space->k; layer++) {
        const vec *radii = metric->radii + 2 * (size_t)batch;
        const vec r = radii[0] + (real)space->rule.point[layer] * radii[1];
        result->factor[layer] = 1 / (girth(metric, r) * r * radii[1]);
    }
}

static void set_shell_factors(const dg_metric *metric, vec inner, vec height, dg_batch_metric *m)
{
    const dg_space *space = metric->space;
    const vec inverse_height = 1 / height;
    for (int layer = 0; layer < space->k; layer++) {
        const vec r = inner + (real)space->rule.point[layer] * height, g = girth(metric, r);
        m->scale[layer] = space->dim == 3 ? height : height / r;
        m->stretch[layer] = r * inverse_height;
        m->side_factor[layer] =
            (dg_face_point){{space->dim == 3 ? height : g, g}, m->scale[layer], g * height};
    }
    for (int end = 0; end < 2; end++) {
        const vec r = end ? inner + height : inner, g = girth(metric, r);
        const vec along = end ? -g : g; /* both caps read the inner one's table, whose N points inward */
        m->cap_factor[end] = (dg_face_point){{along, along}, g * r * inverse_height, g * r};
    }
}

static void set_unit_factors(int k, dg_batch_metric *m)
{
    const vec one = vec_all(1);
    for (int layer = 0; layer < k; layer++)
        m->scale[layer] = m->stretch[layer] = one;
    m->cap_factor[0] = m->cap_factor[1] = (dg_face_point){{one, one}, one, one};
}

void dg_metric_of_batch(const dg_metric *metric, int32_t batch, dg_batch_metric *result)
{
    const int dim = metric->space->dim;
    const size_t number = number_of(metric, batch);
    result->shell = metric->shell;
    dg_metric_volumes(metric, batch, &result->volumes);
    result->cell = metric->cells ? metric->cells + batch : NULL;
    result->tensor = metric->cells ? NULL : tensor_of(metric, number);
    result->faces = metric->cells ? NULL : face_of(metric, number, 0);
    result->tau = metric->tau + (size_t)batch * 2 * dim;
    if (metric->shell)
        set_shell_factors(metric, metric->radii[2 * (size_t)batch], metric->radii[2 * (size_t)batch + 1],
                          result);
    else
        set_unit_factors(metric->space->k, result);
}

void dg_metric_footprint(const dg_metric *metric, int32_t batch, dg_footprint *footprint)
{
    if (metric->refinement)
        __builtin_prefetch(metric->refinement + batch);
    if (!metric->inverse_det)
        return;
    for (int i = 0; metric->shell && i < 2; i++)
        __builtin_prefetch(metric->radii + 2 * (size_t)batch + i);
    const size_t number = number_of(metric, batch), n = n_points(metric);
    for (int face = 0; metric->tau && face < 2 * metric->space->dim; face++)
        __builtin_prefetch(metric->tau + (size_t)batch * 2 * metric->space->dim + face);
    if (metric->lent || (batch > 0 && number == number_of(metric, batch - 1)))
        return;
    dg_footprint_add(footprint, metric->inverse_det + number * n, n);
    if (metric->cells)
        dg_footprint_add(footprint, metric->cells + batch, sizeof *metric->cells / sizeof(vec));
    if (!metric->tensor)
        return;
    const size_t n_entries = n * dg_symmetric_entries(metric->space->dim);
    dg_footprint_add(footprint, metric->tensor + number * n_entries, n_entries);
    const size_t size = sizeof(dg_face_point) / sizeof(vec), n_face = metric->space->n_face_nodes;
    const size_t n_short =
        metric->shell && metric->space->dim == 3 ? 4 : 0; /* a column's sides have one row */
    const dg_face_point *faces = metric->faces + number * n_face_points(metric);
    for (size_t face = 0; face < n_short; face++)
        dg_footprint_add(footprint, faces + face * n_face, size * metric->space->k);
    dg_footprint_add(footprint, faces + n_short * n_face,
                     size * (metric->shell && n_short ? n_face : n_face_points(metric)));
}
