/* The geometry at the quadrature points of cells: stored, or computed from less when it is asked for. */
#ifndef DG_FACE_LOOP_CELL_METRIC_H
#define DG_FACE_LOOP_CELL_METRIC_H

#include "core/face_loop/element.h"
#include "core/face_loop/sampler.h"
#include "core/geometry/regularity.h"

/* With J = dx/d(xi). The first two yield the entries of the third. No entry includes the weight. */
typedef enum {
    DG_STORE_SUPPORT_POINTS = DG_GEOMETRY_SUPPORT_POINTS,
    DG_STORE_QUADRATURE_POINTS = DG_GEOMETRY_QUADRATURE_POINTS,
    DG_STORE_JACOBIANS = DG_GEOMETRY_JACOBIANS, /* d(xi_d)/d(x_c) as entry d dim + c, then det J */
    DG_STORE_TENSOR = DG_GEOMETRY_COEFFICIENTS, /* det J J^-1 J^-T, by dg_symmetric_entry */
    DG_STORE_DETERMINANT,
    DG_STORE_INVERSE_DETERMINANT,
    DG_STORE_NOTHING
} dg_metric_content;

/* Entry e of point q is entries[offset[q] + e * stride]. Points with equal entries share them. */
typedef struct {
    dg_metric_content content;
    int32_t *offset;
    ptrdiff_t stride, batch_size;
    size_t work_size; /* for dg_cell_metric_get, in vectors */
    vec *stored;
    dg_transfer support_to_points;
} dg_cell_metric;

#define dg_cell_metric_init DG_REAL(dg_cell_metric_init)
#define dg_cell_metric_release DG_REAL(dg_cell_metric_release)
#define dg_cell_metric_get DG_REAL(dg_cell_metric_get)

/* Affine cells keep their one Jacobian in place of points. The sampler may be NULL. False if memory runs
 * out; release the metric either way. */
bool dg_cell_metric_init(dg_cell_metric *metric, const dg_space *space, const dg_rule *rule,
                         dg_regularity regularity, dg_metric_content content, const dg_sampler *sampler);
void dg_cell_metric_release(dg_cell_metric *metric);

/* A batch's entries, which may be in `work`. The element has the metric's rule. */
const vec *dg_cell_metric_get(const dg_cell_metric *metric, const dg_element *element, int32_t batch,
                              vec *work);

#endif
