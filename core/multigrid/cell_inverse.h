/* The inverse of each cell's own block, from the modes of its lines (line_modes.h). */
#ifndef DG_MULTIGRID_CELL_INVERSE_H
#define DG_MULTIGRID_CELL_INVERSE_H

#include "core/kernels/simd.h"
#include "core/multigrid/level.h"

#define dg_find_modes DG_REAL(dg_find_modes)
#define dg_invert_cells DG_REAL(dg_invert_cells)

/* False if memory runs out. */
bool dg_find_modes(dg_grid_level *grid);

/* In place, on a batch's residual times the nodes' shares of the mass. `values` has room for four batches. */
void dg_invert_cells(const dg_grid_level *grid, int32_t batch, vec *values);

#endif
