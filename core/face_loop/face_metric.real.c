#include "core/face_loop/face_metric.h"

#include "core/base/memory.h"
#include "core/geometry/inputs.h"

#include <math.h>

typedef struct {
    dg_face_metric *metric;
    const dg_face_set *faces;
    const dg_penalties *penalties;
    const dg_sampler *sampler;
    double *weights;
    int n_points, n_stored;
    dg_face_axes axes;
} builder;

static void evaluate_side(const builder *b, int32_t batch, int side, bool coarse, dg_mapping *mapping)
{
    dg_side sides[DG_MAX_LANES];
    dg_face_sides(b->faces, batch, side, sides);
    dg_inputs_across(mapping, &b->axes, sides, coarse ? 0 : DG_WHOLE_FACE, DG_METRIC_BITS);
}

static void store_entry(const builder *b, int32_t batch, int entry, const double *values, real factor)
{
    vec *stored = b->metric->stored + batch * b->metric->batch_size + entry;
    for (ptrdiff_t q = 0; q < b->n_stored; q++)
        stored[q * b->metric->step] = factor * dg_mapped(values, q);
}

/* Along a subface the coarse cell's coordinates change half as fast as the frame's. */
static void store_slopes(const builder *b, int32_t batch, int side, bool coarse, const dg_mapping *mapping,
                         double *const normal[3], double *slopes)
{
    const int dim = mapping->dim, rows = b->metric->rows;
    for (int d = 0; d < dim; d++)
        for (int row = 0; row < rows; row++) {
            if (rows == 1)
                dg_face_slopes(mapping, normal, d, slopes);
            else
                for (int i = 0; i < b->n_stored * DG_LANES; i++)
                    slopes[i] = mapping->cofactor[d][row][i] / mapping->det[i];
            store_entry(b, batch, dg_slope_entry(dim, rows, side, row, d), slopes,
                        coarse && d < dim - 1 ? 2 : 1);
        }
}

static void store_penalty(const builder *b, int32_t batch, const double *areas)
{
    for (int lane = 0; lane < DG_LANES; lane++) {
        const dg_side *sides = dg_face_at(b->faces, batch, lane)->side;
        double area = 0;
        for (int q = 0; q < b->n_points; q++)
            area += b->weights[q] * areas[q * DG_LANES + lane];
        b->metric->stored[(batch + 1) * b->metric->batch_size - 1][lane] =
            (real)dg_penalty_on(b->penalties, sides[DG_INSIDE], sides[DG_OUTSIDE], area);
    }
}

static void build_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const builder *b = context;
    const dg_face *face = dg_face_at(b->faces, batch, 0);
    const int dim = mapping->dim;
    const ptrdiff_t size = (ptrdiff_t)b->n_points * DG_LANES;
    double *areas = work, *const normal[3] = {work + size, work + 2 * size, work + 3 * size};

    evaluate_side(b, batch, DG_INSIDE, false, mapping);
    if (b->sampler)
        b->sampler->sample(b->sampler->context, batch, mapping, (vec *)work);
    dg_area_elements(mapping, dim - 1, areas);
    store_entry(b, batch, 0, areas, 1);
    store_penalty(b, batch, areas);
    if (!b->metric->rows && !b->metric->has_normal)
        return;
    for (int c = 0; c < dim && c < 3; c++) {
        for (ptrdiff_t i = 0; i < size; i++)
            normal[c][i] = mapping->cofactor[dim - 1][c][i] / areas[i];
        if (b->metric->has_normal)
            store_entry(b, batch, dg_normal_entry(dim, b->metric->rows, c), normal[c], 1);
    }
    store_slopes(b, batch, DG_INSIDE, false, mapping, normal, areas);
    if (!b->metric->rows || dg_face_n_sides(face->kind) == 1)
        return;

    const bool coarse = face->kind == DG_FACE_HANGING;
    evaluate_side(b, batch, DG_OUTSIDE, coarse, mapping);
    store_slopes(b, batch, DG_OUTSIDE, coarse, mapping, normal, areas);
}

bool dg_face_metric_init(dg_face_metric *metric, const dg_face_set *faces, const dg_rule *rule,
                         dg_regularity regularity, const dg_penalties *penalties, const dg_sampler *sampler)
{
    const dg_space *space = faces->space;
    const int dim = space->dim, n_points = dg_power(rule->n, dim - 1);
    const bool affine = regularity <= DG_CELLS_AFFINE;
    builder b = {.metric = metric,
                 .faces = faces,
                 .penalties = penalties,
                 .sampler = sampler,
                 .weights = dg_rule_weights(rule, dim - 1),
                 .n_points = n_points,
                 .n_stored = affine ? 1 : n_points};
    dg_face_axes_init(space, rule, &b.axes);
    metric->n_entries = dg_normal_entry(dim, metric->rows, metric->has_normal ? dim : 0);
    metric->step = affine ? 0 : metric->n_entries;
    metric->batch_size = (ptrdiff_t)b.n_stored * metric->n_entries + 1;
    metric->stored = dg_allocate(faces->n_batches, metric->batch_size * sizeof(vec));
    const size_t work_size =
        (size_t)4 * n_points * DG_LANES + (sampler ? sampler->work_size * DG_DOUBLE_LANES : 0);
    const bool built = b.weights && metric->stored &&
                       dg_mapping_visit(space, rule->n, work_size, faces->n_batches, build_batch, &b);
    free(b.weights);
    return built;
}

void dg_face_metric_release(dg_face_metric *metric)
{
    free(metric->stored);
}
