/* The reference cell: a space's basis with a quadrature rule of n >= k points a direction.
 *
 * A trace is what a face needs of a cell, in the face's k^(dim - 1) basis functions: a layer of values and,
 * for gradients, a layer of outward derivatives. */
#ifndef DG_FACE_LOOP_ELEMENT_H
#define DG_FACE_LOOP_ELEMENT_H

#include "core/face_loop/transfer.h"
#include "core/space/space.h"

typedef struct {
    const dg_space *space;
    dg_rule rule;
    int dim, n_points, n_face_points;
    real *weights, *face_weights;
    dg_transfer to_points, from_points;
    dg_transfer to_half, from_half; /* the points of the lower half of [0, 1] */
    dg_folded derivative, derivative_transposed;
    dg_folded ends[2], ends_transposed[2]; /* for values, and for outward derivatives */
    int depth[2];                          /* how many functions from an end have a share in those */
    real end_derivative[2];                /* of the first two functions */
    const dg_sweeps *on_nodes, *on_points;
} dg_element;

#define dg_element_new DG_REAL(dg_element_new)
#define dg_element_destroy DG_REAL(dg_element_destroy)
#define dg_element_trace DG_REAL(dg_element_trace)
#define dg_element_lift DG_REAL(dg_element_lift)

/* NULL if memory runs out. */
dg_element *dg_element_new(const dg_space *space, const dg_rule *rule);
void dg_element_destroy(dg_element *element);

/* The traces of one or two layers on all 2 dim faces; and the transpose, which adds to the cell. Both touch
 * only the nodes that have a share. */
void dg_element_trace(const dg_element *element, int layers, const vec *cell, vec *const *faces);
void dg_element_lift(const dg_element *element, int layers, const vec *const *faces, vec *cell);

/* Derivatives of values at the points of a cell, or with a smaller `dim` of a face; and the transpose. */
static inline void dg_element_gradient(const dg_element *element, int dim, const vec *in, vec *const *out)
{
    if (dim > 0)
        element->on_points->gradient(element->rule.n, dim, &element->derivative, in, out);
}

static inline void dg_element_divergence(const dg_element *element, int dim, vec *const *in, bool add,
                                         vec *out)
{
    if (dim > 0)
        element->on_points->divergence(element->rule.n, dim, &element->derivative_transposed, in, add, out);
}

#endif
