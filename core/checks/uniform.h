/* Whether a flow without divergence keeps a uniform state on the mesh.
 *
 * On curved cells, at hanging faces and along a closed side that is only near to its true shape, the discrete
 * problem sees a divergence (system/divergence.h) that the formula does not have. That acts on the solution
 * for as long as the flow or diffusion takes to pass from point to point. */
#ifndef DG_CHECKS_UNIFORM_H
#define DG_CHECKS_UNIFORM_H

#include "core/checks/walls.h"

/* div(velocity) by its formula, with that of a symmetry; and the sum of the sizes of its terms, squared. NULL
 * if memory runs out. */
const dg_formula *dg_divergence_formula(const dg_problem *problem, const dg_mesh *mesh,
                                        const dg_formula **terms);

/* Whether that is all of it: a velocity that jumps has more. */
bool dg_has_smooth_velocity(const dg_problem *problem, int dim);

/* Collective, and as costly as setting up a loop. The score is about the relative error that a uniform state
 * gets; 0 if the flow has a divergence. The first figure is the number of a closed side of that cell, or -1;
 * the second is 1 if the cell has a hanging face. Sides that `walls` has as crossed count as open. */
dg_status dg_check_uniform_state(const dg_equation *equation, const dg_wall *walls, dg_span span,
                                 dg_finding *spoil, dg_error *error);

#endif
