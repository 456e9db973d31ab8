/* Conjugate gradients and GMRES, both in the flexible forms that allow a preconditioner to round coarsely. */
#ifndef DG_LINEAR_KRYLOV_H
#define DG_LINEAR_KRYLOV_H

#include "core/linear/vectors.h"

#define DG_MAX_BASIS 100

/* All callbacks are collective. */
typedef struct {
    void (*apply)(void *context, double *in, double *out); /* it leaves `in` as it was */
    void (*precondition)(void *context, const double *in, double *out);
    bool (*proceed)(void *context, double residual); /* after each iteration; false ends the solve */
    void *context;
    const dg_weights *norm; /* [field]: of residuals */
    const dg_weights
        *mass; /* [field]: the inner product in which both operators are symmetric, if they are */
} dg_linear_problem;

/* Start with the first two members. The vectors are made as they are needed, and kept. */
typedef struct {
    const dg_vectors *vectors;
    int basis_size; /* of GMRES, which takes twice as many vectors */
    double *kept[2 * DG_MAX_BASIS + 1];
} dg_krylov;

/* Collective. Both add to x, and keep its residual r up to date. They end when told to, or when they cannot
 * go on: conjugate gradients if an operator is not positive, and GMRES when its basis is full. */
dg_status dg_conjugate_gradients(dg_krylov *krylov, const dg_linear_problem *problem, double *x, double *r,
                                 dg_error *error);
dg_status dg_gmres(dg_krylov *krylov, const dg_linear_problem *problem, double *x, double *r,
                   dg_error *error);

/* Frees the vectors; the solver can still be used. */
void dg_krylov_release(dg_krylov *krylov);

#endif
