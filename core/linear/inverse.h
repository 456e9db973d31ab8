/* An inverse of a sparse matrix whose rows are spread over the ranks, exact or not.
 *
 * The first rank gathers a matrix of modest size, so the result does not depend on the partition. A larger
 * one stays where it is. All functions but the estimates are collective. */
#ifndef DG_LINEAR_INVERSE_H
#define DG_LINEAR_INVERSE_H

#include "core/linear/sparse.h"

typedef enum {
    DG_COMPLETE_FACTORS,   /* always gathered */
    DG_INCOMPLETE_FACTORS, /* unless gathered, of each rank's own rows and columns */
    DG_ALGEBRAIC_CYCLE     /* see amg.h */
} dg_inverse_kind;

/* What factors may cost, or do: on all ranks together, with the matrix itself. */
typedef struct {
    double flops, bytes;
} dg_cost;

typedef struct dg_inverse dg_inverse;

/* For blocks of n x n. Gives NULL, and no error, if factors would cost more than the limit. */
dg_status dg_inverse_new(const dg_mesh *mesh, int n, dg_inverse_kind kind, dg_cost limit,
                         dg_inverse **inverse, dg_error *error);
void dg_inverse_destroy(dg_inverse *inverse);

dg_cost dg_cost_of_incomplete_factors(const dg_mesh *mesh, int n);

/* Takes a new matrix, which need not outlive the call. */
dg_status dg_inverse_set(dg_inverse *inverse, const dg_sparse *matrix, dg_error *error);

/* In place, on values[owned cell][n]. */
void dg_inverse_apply(const dg_inverse *inverse, double *values);

#endif
