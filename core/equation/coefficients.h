/* The coefficients as the loops, the step limit and the figures take them: formulas in the inputs of
 * geometry/inputs.h. Below, K is the diffusivity times the anisotropy A, N a face's area vector and n its
 * normal.
 *
 * Nothing here is thread-safe. A result is NULL if memory runs out. */
#ifndef DG_EQUATION_COEFFICIENTS_H
#define DG_EQUATION_COEFFICIENTS_H

#include "core/equation/problem.h"

/* A material's property as its own cell sees it: anywhere, on faces too; or at the points of a rule, of which
 * only Lobatto's lie on faces. */
const dg_formula *dg_own_value(const dg_formula *formula);
const dg_formula *dg_value_in_cells(const dg_formula *formula, dg_quadrature quadrature);

/* An entry of K. */
const dg_formula *dg_diffusivity_entry(const dg_problem *problem, int d, int e);

/* velocity . cofactor[d] in a cell. */
const dg_formula *dg_cell_speed(const dg_problem *problem, int dim, int d);

/* velocity . N on a face, and as its own cell sees it. Between regions the first is the upwind one's, so that
 * the flux passes on: max(own, 0) + min(other, 0), where N points into the other. In the advective form u
 * passes on instead, and it is the downwind one's. */
const dg_formula *dg_face_speed(const dg_problem *problem, int dim);
const dg_formula *dg_own_speed(const dg_problem *problem, int dim);

/* n . K n on a face. Between cells it is the harmonic mean of their own values, which makes the interior
 * penalty the weighted one. `axis` is the direction of n if that is known, else -1. */
const dg_formula *dg_face_diffusivity(const dg_problem *problem, const dg_mesh *mesh, int axis,
                                      bool between_cells);

/* cofactor[d] . A cofactor[e] / det in a cell, by dg_symmetric_entry. */
void dg_conductances(const dg_problem *problem, int dim, dg_quadrature quadrature,
                     const dg_formula *entries[6]);

/* A N . grad(u) / (n . A n) is the sum of these times du/d(xi_d), in a side's frame. It takes the place of
 * N . grad(u) in flux.h. With `unit` it is that over |N|. On the `coarse` side of a hanging face the
 * derivatives along it are those of the subface. */
void dg_conormal_slopes(const dg_problem *problem, int dim, bool unit, bool coarse,
                        const dg_formula *slopes[3]);

#endif
