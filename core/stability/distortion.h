/* The penalty that each cell's shape, and any tensor, asks for.
 *
 * Diffusion cannot make the solution grow if in each cell, for all u,
 *
 *     sum over its faces of the integral of (n . K grad u)^2 / (2 tau n . K n) <= the integral of grad u . K
 * grad u
 *
 * Let the gradient be any vector at each point. A direction's two faces then give a 2 x 2 eigenproblem on
 * each line of points, and the directions add up by the cosines between them. On a box the ratio of the two
 * sides is (k + 1) / (2 k); on split tetrahedra it is about 3, which is about twice what they truly need. The
 * size of K along a line is left to equation/contrast.h. */
#ifndef DG_STABILITY_DISTORTION_H
#define DG_STABILITY_DISTORTION_H

#include "core/equation/equation.h"

/* Collective. Raises needs[owned cell][face] to that ratio at a penalty of 1, at time t. hidden[owned
 * cell][face] is set where diffusion across the face is far slower than in another direction of the cell. */
dg_status dg_measure_distortion(const dg_equation *equation, double t, double *needs, bool *hidden,
                                dg_error *error);

#endif
