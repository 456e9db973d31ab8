/* The coarsest level: one value a cell, with two-point fluxes and upwinding. Its matrix is an M-matrix at any
 * Peclet number, which is what algebraic multigrid was made for. */
#ifndef DG_MULTIGRID_FINITE_VOLUMES_H
#define DG_MULTIGRID_FINITE_VOLUMES_H

#include "core/linear/inverse.h"
#include "core/multigrid/cell_model.h"

/* Both are collective. */
dg_status dg_finite_volumes_new(const dg_mesh *mesh, dg_inverse **inverse, dg_error *error);

/* The rows are those of the weak form. sinks[cell] joins the diagonal, which is then raised by the share
 * `margin`, for the sake of a closed domain. */
dg_status dg_finite_volumes_set(const dg_equation *equation, const dg_cell_model *cells, const double *sinks,
                                double margin, dg_inverse *inverse, dg_error *error);

#endif
