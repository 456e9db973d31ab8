/* What damps the error that the next level cannot see. Functions are collective.
 *
 * - Where diffusion dominates: Chebyshev's iteration on the cells' own inverses, or on those of
 *   chains of flat cells.
 * - Where the flow does: damped steps with those inverses, which then include it.
 * - Or factors of the level's matrix. Incomplete ones sweep along the flow; complete ones leave no error. */
#ifndef DG_MULTIGRID_SMOOTHER_H
#define DG_MULTIGRID_SMOOTHER_H

#include "core/linear/inverse.h"
#include "core/multigrid/kernels.h"
#include "core/multigrid/line_inverse.h"

/* Start with the grid's level and its `with_flow`, `with_lines`, and any factors, which the smoother takes
 * over. */
typedef struct {
    dg_grid_level grid;
    bool with_lines;
    dg_inverse *factors;
    dg_line_inverse *lines;
    const dg_level_kernels *kernels;
    double *cell_values; /* [cell][node], for the factors */
    double largest;      /* a bound on the eigenvalues of the cells' inverse times A */
} dg_smoother;

/* `next` is the next level's space, or NULL. Release it either way; a zeroed one can be released too. */
dg_status dg_smoother_init(dg_smoother *smoother, const dg_space *next, dg_error *error);
void dg_smoother_release(dg_smoother *smoother);

/* After the level's shift or decay has changed. */
dg_status dg_smoother_update(dg_smoother *smoother, dg_error *error);

/* Improves x, or with `from_zero` makes one. */
void dg_smooth(const dg_smoother *smoother, bool from_zero);

#endif
