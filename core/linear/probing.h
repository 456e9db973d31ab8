/* The matrix of an operator that is known only by its action, and that couples only cells that share a face.
 *
 * The cells are coloured so that no two in any cell's stencil are alike. One application then gives a column
 * of every block of one colour. */
#ifndef DG_LINEAR_PROBING_H
#define DG_LINEAR_PROBING_H

#include "core/linear/inverse.h"

/* Collective. In place, on values[owned cell][n]. */
typedef void dg_cell_operator(void *context, double *values);

/* Collective. Gives the inverse the operator's matrix. */
dg_status dg_probe_and_invert(const dg_mesh *mesh, int n, dg_cell_operator *apply, void *context,
                              dg_inverse *inverse, dg_error *error);

/* About how many applications that takes. */
static inline double dg_probe_count(const dg_mesh *mesh, int n)
{
    return (4.0 * mesh->dim - 1) * n;
}

#endif
