/* How far apart the solutions on two successive meshes are: a convergence study without an exact solution. */
#ifndef DG_ANALYSIS_DIFFERENCE_H
#define DG_ANALYSIS_DIFFERENCE_H

#include "core/equation/equation.h"

/* Collective. The L2 norm of the difference. The fine mesh has the coarse one's spec and ranks, with
 * extra_levels the same or one more; the discretizations are the same. The partitions are free, and do not
 * change the result. */
dg_status dg_difference(const dg_equation *coarse, const dg_equation *fine, double *norm, dg_error *error);

#endif
