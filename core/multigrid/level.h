/* One species' transport at one degree and precision, without sources or boundary values:
 *
 *     A x = (shift + decay) x - L(x)
 *
 * Like L, residuals are rates: the weak form over the mass matrix. The basis is nodal, so that is diagonal.
 */
#ifndef DG_MULTIGRID_LEVEL_H
#define DG_MULTIGRID_LEVEL_H

#include "core/multigrid/cell_model.h"
#include "core/system/system.h"

/* Arrays of void have the level's precision, and are laid out like fields. */
typedef struct {
    dg_system *system;
    const dg_space *space;
    dg_equation *equation; /* its u is x, and its du gets L(x) */
    dg_condition *conditions;
    bool borrows_penalties;
    const dg_cell_model *cells;
    double time, shift;
    void *decay;          /* or NULL */
    void *shares;         /* of each node in its cell's mass */
    size_t shares_stride; /* in nodes; 0 if all batches are alike */
} dg_level;

#define DG_WORK_BATCHES 4

/* A level, with what a cycle needs there. */
typedef struct {
    dg_level level;
    void *rhs, *step;
    void *transfers; /* the matrices to the next level, and from it */
    void *work;      /* [thread][DG_WORK_BATCHES] */
    void *modes;     /* [batch][direction]: see cell_inverse.h; or NULL */
    bool with_flow;  /* in the modes */
    double least_rate;
} dg_grid_level;

/* Collective. The equation and the cells must outlive the level. Release it either way; a zeroed one can be
 * released too. At the equation's degree, and in double, L is exactly the equation's. */
dg_status dg_level_init(dg_level *level, const dg_equation *equation, const dg_cell_model *cells, int degree,
                        dg_precision precision, double time, dg_error *error);
void dg_level_release(dg_level *level);

/* Collective. du = L(u). */
void dg_level_transport(const dg_level *level);

/* Collective. rates = L(u) + keep rates, for a system in double, on other fields than its own: each array
 * holds one for each species. The rates must be finite beforehand. */
void dg_rates_of(dg_system *system, double time, double *u, double keep, double *rates);

/* That discretization with nodes at the quadrature points, on the faster loop if it can serve. */
dg_discretization dg_nodal_discretization(dg_discretization d, dg_precision precision);

#endif
