/* An approximate inverse of the Jacobian: multigrid for each species in turn, or, where species act on each
 * other and it is affordable, factors of them all together. Functions are collective. */
#ifndef DG_STEADY_PRECONDITIONER_H
#define DG_STEADY_PRECONDITIONER_H

#include "core/multigrid/multigrid.h"
#include "core/steady/jacobian.h"

/* Start with the first two members. */
typedef struct {
    const dg_jacobian *jacobian;
    dg_solver_method asked;
    dg_multigrid *cycles[DG_MAX_SPECIES]; /* NULL for a species that stays in place */
    dg_multigrid_plan plans[DG_MAX_SPECIES];
    dg_inverse *together;
    dg_solver_method together_method; /* sweeps, which follow the cycles; or direct, which replaces them */
    double *cell_values, *vectors[2]; /* for that */
    bool started;
} dg_preconditioner;

/* Brings it up to the Jacobian's present state. Refuses a method that was asked for and does not fit into
 * memory. */
dg_status dg_preconditioner_update(dg_preconditioner *p, dg_error *error);

/* Moves to a stronger method, if none was asked for and one costs less than so many more iterations. */
dg_status dg_preconditioner_strengthen(dg_preconditioner *p, double iterations, bool *changed,
                                       dg_error *error);

/* Drops the cycles that rest on transports that vary, before those are made anew. */
void dg_preconditioner_forget(dg_preconditioner *p);
void dg_preconditioner_release(dg_preconditioner *p);

void dg_preconditioner_apply(const dg_preconditioner *p, const double *in, double *out);

/* Not collective. The strongest in use. */
dg_solver_method dg_preconditioner_method(const dg_preconditioner *p);

#endif
