/* Builds a problem's formulas from the terms as people state them.
 *
 * A tensor is 6 formulas by dg_symmetric_entry, and a vector is 3; both are zero beyond the dimension. A
 * function here returns false or NULL if memory runs out. */
#ifndef DG_EQUATION_TERMS_H
#define DG_EQUATION_TERMS_H

#include "core/equation/problem.h"

/* From east, north and up (in 2D, east and up) to x, y and z. North is +z. */
bool dg_vector_from_geographic(int dim, const dg_formula *vector[3]);
bool dg_tensor_from_geographic(int dim, const dg_formula *tensor[6]);

/* Sets the diffusivity and the anisotropy, in the form that costs the loops least. */
bool dg_set_diffusivity(dg_problem *problem, int dim, const dg_formula *const tensor[6]);

/* Adds |c| (across I + (along - across) c c^T / |c|^2) to the diffusivity, for the velocity c. */
bool dg_add_dispersion(dg_problem *problem, int dim, const dg_formula *along, const dg_formula *across);

/* All terms of the equation but its sources, on the left side and applied to the exact solution. */
const dg_formula *dg_residual_of_exact(const dg_problem *problem, const dg_mesh_spec *mesh);

/* The formula, taken a hair's breadth off the z axis, where derivatives of east and north do not exist. */
const dg_formula *dg_off_the_poles(const dg_formula *formula);

#endif
