/* One direction of a cell's own block, as a k x k matrix A in Schur's form. With the weights W,
 *
 *     A = W V T V^H W        V^H W V = 1
 *
 * A cell's block is close to a sum of such matrices, each times W in the other directions. In the basis of
 * the V that is triangular, and without flow diagonal: the fast diagonalization method. */
#ifndef DG_MULTIGRID_LINE_MODES_H
#define DG_MULTIGRID_LINE_MODES_H

#include "core/kernels/basis.h"
#include "core/multigrid/cell_model.h"

#include <complex.h>

/* Matrices are by rows. */
typedef struct {
    double scale; /* of T; it includes the division by the cell's mass */
    const double complex *v, *t;
} dg_line_modes;

/* Many cells are alike, so it remembers its results. Each thread needs its own. */
typedef struct dg_mode_finder dg_mode_finder;

/* Without `with_flow` the flow's skew part is left out. NULL if memory runs out; release it with free(). */
dg_mode_finder *dg_mode_finder_new(const dg_equation *equation, const dg_cell_model *cells, bool with_flow);

/* The result holds until the next call. */
dg_line_modes dg_find_line_modes(dg_mode_finder *finder, int32_t cell, int d);

#endif
