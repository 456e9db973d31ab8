#include "core/face_loop/cell_metric.h"

#include "core/base/memory.h"
#include "core/kernels/cofactors.h"
#include "core/kernels/tensor.h"

typedef struct {
    dg_cell_metric *metric;
    const dg_space *space;
    const dg_sampler *sampler;
    dg_shape axis, support_axis;
    int n_entries, n_stored; /* a point; points */
} builder;

static bool holds_points(dg_metric_content content)
{
    return content == DG_STORE_SUPPORT_POINTS || content == DG_STORE_QUADRATURE_POINTS;
}

static int count_entries(dg_metric_content content, int dim)
{
    return holds_points(content)           ? dim
           : content == DG_STORE_JACOBIANS ? dim * dim + 1
           : content == DG_STORE_TENSOR    ? dg_symmetric_entries(dim)
                                           : content != DG_STORE_NOTHING;
}

/* [coordinate][point], relative to a corner of the cell so that float too resolves a small cell. */
static void store_points(const builder *b, dg_mapping *mapping, vec *stored)
{
    const dg_shape *axis = b->metric->content == DG_STORE_SUPPORT_POINTS ? &b->support_axis : &b->axis;
    for (int c = 0; c < mapping->dim; c++) {
        dg_tensor_evaluate(mapping->dim, (const dg_shape *[]){axis, axis, axis}, -1, DG_LANES,
                           mapping->support[c], mapping->work[1], mapping->work[0]);
        for (int q = 0; q < b->n_stored; q++)
            *stored++ = dg_mapped(mapping->work[1], q);
    }
}

static void store_entries(dg_metric_content content, const dg_mapping *mapping, int q, vec *entries)
{
    const int dim = mapping->dim;
    const vec det = dg_mapped(mapping->det, q), inverse = 1 / det;
    if (content == DG_STORE_JACOBIANS) {
        for (int e = 0; e < dim * dim; e++)
            *entries++ = inverse * dg_mapped(mapping->cofactor[e / dim][e % dim], q);
        *entries = det;
    } else if (content == DG_STORE_TENSOR) {
        for (int d = 0; d < dim; d++)
            for (int e = 0; e <= d; e++) {
                vec sum = {0};
                for (int c = 0; c < dim; c++)
                    sum += inverse * dg_mapped(mapping->cofactor[d][c], q) *
                           dg_mapped(mapping->cofactor[e][c], q);
                entries[dg_symmetric_entry(d, e)] = sum;
            }
    } else if (content != DG_STORE_NOTHING) {
        *entries = content == DG_STORE_DETERMINANT ? det : inverse;
    }
}

static void build_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const builder *b = context;
    const dg_shape *const axes[3] = {&b->axis, &b->axis, &b->axis};
    vec *stored = b->metric->stored + batch * b->metric->batch_size;
    dg_mapping_load_cells(mapping, dg_space_cells(b->space, batch));
    dg_mapping_metric(mapping, axes);
    if (holds_points(b->metric->content))
        store_points(b, mapping, stored);
    else
        for (int q = 0; q < b->n_stored; q++)
            store_entries(b->metric->content, mapping, q, stored + (ptrdiff_t)q * b->n_entries);
    if (b->sampler) {
        dg_mapping_points(mapping, axes);
        b->sampler->sample(b->sampler->context, batch, mapping, (vec *)work);
    }
}

static void init_support(builder *b, const dg_rule *rule)
{
    const dg_rule nodes = dg_rule_of(DG_LOBATTO, b->space->k);
    dg_mapping_axis(b->space, nodes.n, nodes.point, &b->support_axis);
    dg_shape shape;
    dg_transfer transposed;
    dg_lagrange_shape(nodes.n, nodes.point, rule->n, rule->point, &shape);
    dg_transfer_init(&shape, true, &b->metric->support_to_points, &transposed);
}

bool dg_cell_metric_init(dg_cell_metric *metric, const dg_space *space, const dg_rule *rule,
                         dg_regularity regularity, dg_metric_content content, const dg_sampler *sampler)
{
    const int dim = space->dim, n_points = dg_power(rule->n, dim);
    const bool affine = regularity <= DG_CELLS_AFFINE;
    content = affine && holds_points(content) ? DG_STORE_JACOBIANS : content;
    const bool computed = holds_points(content);
    builder b = {
        .metric = metric, .space = space, .sampler = sampler, .n_entries = count_entries(content, dim)};
    b.n_stored = content == DG_STORE_SUPPORT_POINTS          ? space->n_nodes
                 : computed || regularity == DG_CELLS_CURVED ? n_points
                 : affine                                    ? 1
                                                             : n_points / rule->n;
    *metric = (dg_cell_metric){.content = content,
                               .offset = dg_allocate(n_points, sizeof(int32_t)),
                               .stride = computed ? n_points | 1 : 1,
                               .batch_size = (ptrdiff_t)b.n_stored * b.n_entries,
                               .work_size = computed ? (size_t)(dim * dim + 3) * (n_points | 1) : 0};
    metric->stored = dg_allocate(space->n_batches, metric->batch_size * sizeof(vec));
    if (!metric->offset || !metric->stored)
        return false;
    for (int q = 0; q < n_points; q++)
        metric->offset[q] = computed ? q : q % b.n_stored * b.n_entries;
    dg_mapping_axis(space, rule->n, rule->point, &b.axis);
    if (content == DG_STORE_SUPPORT_POINTS)
        init_support(&b, rule);
    return dg_mapping_visit(space, rule->n, sampler ? sampler->work_size * DG_DOUBLE_LANES : 0,
                            space->n_batches, build_batch, &b);
}

void dg_cell_metric_release(dg_cell_metric *metric)
{
    free(metric->offset);
    free(metric->stored);
}

/* Replaces dx_c/d(xi_d), which entry d dim + c holds, by the inverse and the determinant. */
DG_INLINE void invert_jacobians(int dim, ptrdiff_t n_points, ptrdiff_t stride, vec *entries)
{
    for (ptrdiff_t q = 0; q < n_points; q++) {
        vec tangents[3][3], cofactors[3][3];
        DG_FOR_DIM (d, dim)
            DG_FOR_DIM (c, dim)
                tangents[d][c] = entries[q + (d * dim + c) * stride];
        const vec det = dg_cofactors(dim, tangents, cofactors), inverse = 1 / det;
        DG_FOR_DIM (d, dim)
            DG_FOR_DIM (c, dim)
                entries[q + (d * dim + c) * stride] = inverse * cofactors[d][c];
        entries[q + stride * dim * dim] = det;
    }
}

const vec *dg_cell_metric_get(const dg_cell_metric *metric, const dg_element *element, int32_t batch,
                              vec *work)
{
    const vec *stored = metric->stored + batch * metric->batch_size;
    if (!holds_points(metric->content))
        return stored;
    const ptrdiff_t dim = element->dim, stride = metric->stride;
    vec *spare = work + dim * dim * stride;
    for (ptrdiff_t c = 0; c < dim; c++) {
        const vec *x = stored + c * (metric->batch_size / dim);
        if (metric->content == DG_STORE_SUPPORT_POINTS)
            x = dg_transfer_apply(&metric->support_to_points, element->dim, x, spare, spare + stride);
        vec *tangents[3];
        for (ptrdiff_t d = 0; d < dim; d++)
            tangents[d] = work + (d * dim + c) * stride;
        dg_element_gradient(element, element->dim, x, tangents);
    }
    if (dim == 3)
        invert_jacobians(3, element->n_points, stride, work);
    else if (dim == 1)
        invert_jacobians(1, element->n_points, stride, work);
    else
        invert_jacobians(2, element->n_points, stride, work);
    return work;
}
