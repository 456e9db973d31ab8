/* The inverse of the blocks of whole chains of flat cells (chains.h), for a level in double.
 *
 * An error that is smooth along such a chain, and rough across it, escapes both the cells' own inverses and
 * the lower degrees. All cells here share one set of modes, in which the directions across the chain are
 * taken as diagonal. Each mode of a face then has a block-tridiagonal system along the chain. Two cells are
 * coupled through the traces t = (value, c slope) on their face:
 *
 *     T_a' C T_b        C = (-P 1; 1 0)
 *
 * with the penalty P. Functions are collective. */
#ifndef DG_MULTIGRID_LINE_INVERSE_H
#define DG_MULTIGRID_LINE_INVERSE_H

#include "core/multigrid/level.h"

typedef struct dg_line_inverse dg_line_inverse;

dg_status dg_line_inverse_new(const dg_grid_level *grid, dg_line_inverse **inverse, dg_error *error);
void dg_line_inverse_destroy(dg_line_inverse *inverse);

/* Factorizes, for the level's present shift and decay. */
void dg_line_inverse_update(dg_line_inverse *inverse);

/* From a residual to a correction. The two fields may be the same. */
void dg_line_inverse_apply(dg_line_inverse *inverse, const double *residual, double *correction);

#endif
