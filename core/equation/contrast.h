/* By how much the diffusivity on a cell's face exceeds that inside the cell.
 *
 * The penalty must outweigh a face's flux nu u', of which the cell's own energy controls only
 *
 *     u'(end)^2 <= (sum_i l_i(end)^2 / (w_i nu_i)) (sum_i w_i nu_i u'_i^2)
 *
 * on each line of points. So the need goes with nu(end) over a harmonic mean of the nu_i: the contrast. It is
 * 1 for a uniform diffusivity, also next to a jump on the face, and up to the jump's ratio for one inside the
 * cell. */
#ifndef DG_EQUATION_CONTRAST_H
#define DG_EQUATION_CONTRAST_H

#include "core/equation/equation.h"

/* Collective. Raises contrasts[owned, then ghost cell][face] to those at time t. */
dg_status dg_measure_contrasts(const dg_equation *equation, double t, double *contrasts, dg_error *error);

/* Turns `count` contrasts into the shares (geometry/penalty.h) that bring them down to `cap`. No penalty then
 * needs to follow the ratio of a jump, nor the step to shrink by it. */
void dg_contrasts_to_shares(size_t count, double cap, double *contrasts);

#endif
