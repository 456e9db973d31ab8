#include "core/stability/distortion.h"

#include "core/equation/coefficients.h"
#include "core/equation/grid.h"
#include "core/kernels/cofactors.h"
#include "core/kernels/tensor.h"

#define FAR_SLOWER 50
#define SOFTENING 1e-6 /* of the diagonal, so that a singular tensor has an inverse */
#define TINY 1e-100
#define AT(array, i) (*(vec *)((array) + (i)))

typedef struct {
    const dg_equation *equation;
    dg_program *inside, *on_faces; /* of A, if there is one */
    dg_shape axis, ends, traces;   /* the last has the rule's Lagrange polynomials at both ends */
    double *face_weights, *needs;
    bool *hidden;
    size_t size;
} task;

/* G = cofactor A cofactor^T / det is the tensor in a cell's coordinates. Arrays are [point][lane]. */
typedef struct {
    const task *t;
    dg_mapping *mapping;
    const int32_t *cells;
    double *anisotropy;             /* [entry] */
    double *inverse[6], *across[3]; /* inside: G^-1, and n . A n for each direction */
    vec skew[3][DG_MAX_LANES / DG_LANES],
        rate[3][DG_MAX_LANES / DG_LANES]; /* the largest in each direction */
} batch;

enum { N_ARRAYS = 6 + 6 + 3 };

static vec root(vec x)
{
    for (int l = 0; l < DG_LANES; l++)
        x[l] = sqrt(x[l]);
    return x;
}

static void evaluate(batch *b, const dg_program *program, const dg_shape *const axes[3])
{
    if (!program) {
        dg_mapping_metric(b->mapping, axes);
        return;
    }
    dg_inputs_in_cells(b->mapping, axes, dg_program_variables(program) | DG_METRIC_BITS);
    dg_inputs_run(program, dg_symmetric_entries(b->mapping->dim), b->mapping, b->anisotropy);
}

/* Row d of G at entry i. Returns n . A n, and sets the area element's square. */
DG_INLINE vec row_at(int dim, const batch *b, int d, ptrdiff_t i, vec row[3], vec *area_squared)
{
    const dg_mapping *m = b->mapping;
    const ptrdiff_t size = (ptrdiff_t)m->n_points * m->lanes;
    vec conormal[3] = {0}, across = {0};
    *area_squared = vec_all(0);
    for (int c = 0; c < dim; c++) {
        const vec normal = AT(m->cofactor[d][c], i);
        conormal[c] = b->t->inside ? vec_all(0) : normal;
        for (int e = 0; b->t->inside && e < dim; e++)
            conormal[c] += AT(b->anisotropy, dg_symmetric_entry(c, e) * size + i) * AT(m->cofactor[d][e], i);
        across += conormal[c] * normal;
        *area_squared += normal * normal;
    }
    const vec inverse_det = 1 / AT(m->det, i);
    for (int e = 0; e < dim; e++) {
        row[e] = vec_all(0);
        for (int c = 0; c < dim; c++)
            row[e] += conormal[c] * AT(m->cofactor[e][c], i);
        row[e] *= inverse_det;
    }
    return b->t->inside ? vec_max(across / *area_squared, vec_all(TINY)) : vec_all(1);
}

DG_INLINE void measure_point(int dim, batch *b, ptrdiff_t i, int group)
{
    vec g[3][3], scale[3], cofactors[3][3], area_squared;
    for (int d = 0; d < dim; d++) {
        AT(b->across[d], i) = row_at(dim, b, d, i, g[d], &area_squared);
        b->rate[d][group] = vec_max(g[d][d] / AT(b->mapping->det, i), b->rate[d][group]);
        scale[d] = 1 / root(vec_max(g[d][d], vec_all(TINY)));
    }
    for (int d = 0; d < dim; d++) {
        vec cosines = {0};
        for (int e = 0; e < dim; e++) {
            g[d][e] = d == e ? vec_all(1 + SOFTENING) : g[d][e] * scale[d] * scale[e];
            cosines += vec_max(g[d][e], -g[d][e]);
        }
        b->skew[d][group] = vec_max(cosines, b->skew[d][group]);
    }
    const vec inverse_det = 1 / dg_cofactors(dim, g, cofactors);
    for (int d = 0; d < dim; d++)
        for (int e = 0; e <= d; e++)
            AT(b->inverse[dg_symmetric_entry(d, e)], i) = cofactors[d][e] * inverse_det * scale[d] * scale[e];
}

/* The larger eigenvalue on line q, given each end's flux as a functional of the gradient, over sqrt(2 tau
 * area). */
DG_INLINE vec line_need(int dim, const batch *b, int d, int q, int first, vec flux[2][3])
{
    const dg_rule *rule = &b->t->equation->rule;
    const double *traces = b->t->traces.value;
    const ptrdiff_t lanes = b->mapping->lanes, stride = dg_power(rule->n, d) * lanes;
    vec gram[3] = {0};
    for (ptrdiff_t j = 0, i = dg_line_point(rule->n, d, rule->n, q, 0) * lanes + first; j < rule->n;
         j++, i += stride) {
        vec products[3] = {0};
        for (int r = 0; r < dim; r++) {
            vec solved[2] = {0};
            for (int c = 0; c < dim; c++)
                for (int end = 0; end < 2; end++)
                    solved[end] += AT(b->inverse[dg_symmetric_entry(r, c)], i) * flux[end][c];
            products[0] += flux[0][r] * solved[0];
            products[1] += flux[0][r] * solved[1];
            products[2] += flux[1][r] * solved[1];
        }
        const vec weight = AT(b->across[d], i) / rule->weight[j];
        for (int p = 0; p < 3; p++)
            gram[p] += traces[p / 2 * rule->n + j] * traces[(p + 1) / 2 * rule->n + j] * weight * products[p];
    }
    const vec half = (gram[0] - gram[2]) / 2;
    return (gram[0] + gram[2]) / 2 + root(half * half + gram[1] * gram[1]);
}

/* 1 / (2 tau) on both faces across direction d, at a penalty of 1; or 0 where a face has no such term. One on
 * the axis of a symmetry has none. */
static void find_face_factors(const batch *b, int d, int first, double *areas, vec factors[2])
{
    const dg_equation *equation = b->t->equation;
    const int n = equation->rule.n, k = equation->space->k;
    vec area[2] = {0};
    for (int end = 0; end < 2; end++)
        for (int q = 0; q < dg_power(n, b->mapping->dim - 1); q++)
            area[end] +=
                b->t->face_weights[q] * AT(areas, dg_line_point(n, d, 2, q, end) * b->mapping->lanes + first);
    for (int end = 0; end < 2; end++)
        for (int l = 0; l < DG_LANES; l++) {
            const int32_t cell = b->cells[first + l];
            const bool counts = dg_is_penalized(&equation->problem, b->mapping->mesh, cell, 2 * d + end) &&
                                area[end][l] > 1e-20 * area[1 - end][l];
            factors[end][l] = counts ? equation->penalties.volumes[cell] / (2 * k * k * area[end][l]) : 0;
        }
}

DG_INLINE vec direction_need(int dim, const batch *b, int d, int first, double *areas)
{
    const int n = b->t->equation->rule.n;
    vec factors[2], most = {0};
    find_face_factors(b, d, first, areas, factors);
    for (int q = 0; q < dg_power(n, dim - 1); q++) {
        vec flux[2][3], area_squared;
        for (int end = 0; end < 2; end++) {
            const ptrdiff_t i = dg_line_point(n, d, 2, q, end) * b->mapping->lanes + first;
            const vec across = row_at(dim, b, d, i, flux[end], &area_squared);
            const vec scale = root(factors[end] / AT(areas, i)) / across;
            for (int c = 0; c < dim; c++)
                flux[end][c] =
                    vec_select(vec_greater(factors[end], vec_all(0)), flux[end][c] * scale, vec_all(0));
        }
        most = vec_max(line_need(dim, b, d, q, first, flux), most);
    }
    return most * b->skew[d][first / DG_LANES];
}

static void note_direction(const batch *b, int32_t number, int d, int first, vec need)
{
    const dg_space *space = b->t->equation->space;
    for (int l = 0; l < DG_LANES && first + l < space->n_filled[number]; l++) {
        bool slower = false;
        for (int e = 0; e < space->dim; e++)
            slower |= b->rate[e][first / DG_LANES][l] > FAR_SLOWER * b->rate[d][first / DG_LANES][l];
        for (int face = 2 * d; face < 2 * d + 2; face++) {
            const size_t side = (size_t)b->cells[first + l] * 2 * space->dim + face;
            b->t->needs[side] = fmax(b->t->needs[side], need[l]);
            b->t->hidden[side] |= slower;
        }
    }
}

DG_INLINE void measure_cells(int dim, batch *b, int32_t number, double *areas)
{
    const task *t = b->t;
    const int lanes = b->mapping->lanes;
    evaluate(b, t->inside, (const dg_shape *[]){&t->axis, &t->axis, &t->axis});
    for (int first = 0; first < lanes; first += DG_LANES)
        for (ptrdiff_t q = 0; q < b->mapping->n_points; q++)
            measure_point(dim, b, q * lanes + first, first / DG_LANES);
    for (int d = 0; d < dim; d++) {
        const dg_shape *axes[3] = {&t->axis, &t->axis, &t->axis};
        axes[d] = &t->ends;
        evaluate(b, t->on_faces, axes);
        dg_area_elements(b->mapping, d, areas);
        for (int first = 0; first < lanes; first += DG_LANES)
            note_direction(b, number, d, first, direction_need(dim, b, d, first, areas));
    }
}

static void measure_batch(void *context, int32_t number, dg_mapping *mapping, double *work)
{
    const task *t = context;
    batch b = {t, mapping, dg_space_cells(t->equation->space, number), .anisotropy = work};
    for (int i = 0; i < 6; i++)
        b.inverse[i] = work + (6 + i) * t->size;
    for (int d = 0; d < 3; d++)
        b.across[d] = work + (12 + d) * t->size;
    dg_mapping_load_cells(mapping, b.cells);
    if (mapping->dim == 3)
        measure_cells(3, &b, number, work + N_ARRAYS * t->size);
    else if (mapping->dim == 2)
        measure_cells(2, &b, number, work + N_ARRAYS * t->size);
    else
        measure_cells(1, &b, number, work + N_ARRAYS * t->size);
}

static dg_program *compile(const dg_equation *equation, dg_quadrature quadrature, double t)
{
    const int n = dg_symmetric_entries(equation->space->dim);
    const dg_formula *entries[6] = {0};
    for (int i = 0; i < n; i++)
        entries[i] = dg_value_in_cells(equation->problem.anisotropy[i], quadrature);
    return dg_program_at(n, entries, t);
}

dg_status dg_measure_distortion(const dg_equation *equation, double t, double *needs, bool *hidden,
                                dg_error *error)
{
    const dg_space *space = equation->space;
    const dg_rule *rule = &equation->rule;
    const bool isotropic = !equation->problem.anisotropy[0];
    task job = {.equation = equation,
                .inside = isotropic ? NULL : compile(equation, equation->discretization.quadrature, t),
                .on_faces = isotropic ? NULL : compile(equation, DG_LOBATTO, t),
                .face_weights = dg_rule_weights(rule, space->dim - 1),
                .size = dg_grid_size(space, rule->n)};
    job.needs = needs;
    job.hidden = hidden;
    dg_mapping_axis(space, rule->n, rule->point, &job.axis);
    dg_mapping_axis(space, 2, (const double[]){0, 1}, &job.ends);
    dg_lagrange_shape(rule->n, rule->point, 2, (const double[]){0, 1}, &job.traces);
    const bool done =
        job.face_weights && (isotropic || (job.inside && job.on_faces)) &&
        dg_mapping_visit(space, rule->n, (N_ARRAYS + 1) * job.size, space->n_batches, measure_batch, &job);
    dg_program_destroy(job.inside);
    dg_program_destroy(job.on_faces);
    free(job.face_weights);
    return dg_agree_on_memory(space->mesh->comm, done, error);
}
