/* The geometry at the quadrature points of faces, in their frames. It is always stored; once a face if the
 * cells are affine. */
#ifndef DG_FACE_LOOP_FACE_METRIC_H
#define DG_FACE_LOOP_FACE_METRIC_H

#include "core/face_loop/faces.h"
#include "core/face_loop/sampler.h"
#include "core/geometry/penalty.h"
#include "core/geometry/regularity.h"

/* A point's entries are the area element, then `rows` x dim slopes for each side, then the unit normal from
 * the inside to the outside. Row r of a side's slopes takes its reference gradient to a derivative: with
 * one row, along the normal, and else along x_r. */
typedef struct {
    int rows; /* 0, 1 or dim */
    bool has_normal;
    int n_entries;
    ptrdiff_t step, batch_size; /* from point to point; from batch to batch */
    vec *stored;                /* for each batch, its points' entries and then one for the penalty */
} dg_face_metric;

#define dg_face_metric_init DG_REAL(dg_face_metric_init)
#define dg_face_metric_release DG_REAL(dg_face_metric_release)

/* Set `rows` and `has_normal` first, and the rest to zero. The sampler may be NULL. False if memory runs out;
 * release the metric either way. */
bool dg_face_metric_init(dg_face_metric *metric, const dg_face_set *faces, const dg_rule *rule,
                         dg_regularity regularity, const dg_penalties *penalties, const dg_sampler *sampler);
void dg_face_metric_release(dg_face_metric *metric);

/* tau, as in geometry/penalty.h. */
DG_INLINE vec dg_face_penalty(const dg_face_metric *metric, int32_t batch)
{
    return metric->stored[(batch + 1) * metric->batch_size - 1];
}

DG_INLINE int dg_slope_entry(int dim, int rows, int side, int row, int d)
{
    return 1 + (side * rows + row) * dim + d;
}

DG_INLINE int dg_normal_entry(int dim, int rows, int c)
{
    return 1 + 2 * rows * dim + c;
}

#endif
