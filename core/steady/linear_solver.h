/* Solves with the Jacobian. It keeps the preconditioner up to date as lazily as it can, and takes a stronger
 * one when that is cheaper than going on. Functions are collective. */
#ifndef DG_STEADY_LINEAR_SOLVER_H
#define DG_STEADY_LINEAR_SOLVER_H

#include "core/linear/krylov.h"
#include "core/steady/preconditioner.h"

typedef struct {
    dg_jacobian *jacobian;
    dg_preconditioner preconditioner;
    dg_krylov krylov;
    bool updated;
    double shift, time;   /* of the last update */
    double usual, lately; /* iterations for a digit: in the solve after it, or 0; and in the last one */
    bool outdated; /* the last solve was given up, to be repeated after an update to the present transport */
} dg_linear_solver;

typedef struct {
    const dg_weights *norm; /* [species] */
    double reduction;       /* of the residual */
    const bool *sealed;     /* [species]: whether it keeps its mass */
    /* After each iteration, with the reduction so far. False stops the solve. */
    bool (*watch)(void *context, double reduction);
    void *context;
} dg_linear_request;

/* Not collective. The solver must not be moved. */
void dg_linear_solver_init(dg_linear_solver *solver, dg_jacobian *jacobian, dg_solver_method method);

/* Frees all that it has made; it can still be used. */
void dg_linear_solver_release(dg_linear_solver *solver);

/* Before a solve, once the Jacobian has its state. With `afresh`, old slopes will not do. */
dg_status dg_linear_solver_update(dg_linear_solver *solver, bool afresh, dg_error *error);

/* Sets x, and spoils r. It may get less far than asked, or to NaN; `reached` is the reduction. */
dg_status dg_solve_linear(dg_linear_solver *solver, const dg_linear_request *request, double *r, double *x,
                          double *reached, dg_error *error);

#endif
