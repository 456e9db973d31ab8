/* The solution and formulas on a tensor-product grid in each cell of a batch, in double. */
#ifndef DG_EQUATION_GRID_H
#define DG_EQUATION_GRID_H

#include "core/equation/equation.h"
#include "core/geometry/inputs.h"

/* One direction's points. */
typedef struct {
    dg_shape geometry, basis;
} dg_axis;

void dg_axis_init(const dg_space *space, int n, const double *points, dg_axis *axis);

/* Doubles in an array [point][lane] that holds either the nodes or a grid of n points a direction. */
size_t dg_grid_size(const dg_space *space, int n);

/* Loads the batch, and sets the inputs for formulas with these variables (geometry/inputs.h). */
void dg_grid_geometry(const dg_space *space, int32_t batch, const dg_axis *const axes[3], unsigned variables,
                      dg_mapping *mapping);

/* u, or with derivative >= 0 its derivative in that reference direction. `work` holds two such arrays. */
void dg_grid_solution(const dg_equation *equation, int32_t batch, const dg_axis *const axes[3],
                      int derivative, double *values, double *work);

/* A program whose time is t. NULL if memory runs out. */
dg_program *dg_program_at(int n_outputs, const dg_formula *const *formulas, double t);

/* Collective. The integral of a formula over the mesh at time t, by a rule in each cell. */
dg_status dg_integrate(const dg_space *space, const dg_rule *rule, const dg_formula *formula, double t,
                       double *integral, dg_error *error);

#endif
