/* Gaussian elimination by blocks, on one rank. It keeps the blocks that an ordering has links for, so the
 * factors are complete or incomplete as the ordering is. */
#ifndef DG_LINEAR_FACTORS_H
#define DG_LINEAR_FACTORS_H

#include "core/linear/ordering.h"

/* A = (D + L) (1 + U), in the order of the turns. */
typedef struct {
    const dg_ordering *ordering;
    int n;
    double *pivots;        /* [turn]: -D^-1 */
    double *lower, *upper; /* [link] */
    double *work;
} dg_factors;

/* The ordering must outlive the factors. False if memory runs out. Release them either way; zeroed ones can
 * be released too. */
bool dg_factors_init(dg_factors *factors, const dg_sparse *matrix, const dg_ordering *ordering);
void dg_factors_release(dg_factors *factors);

/* In place, on values[row][n]. */
void dg_factors_solve(const dg_factors *factors, double *values);

#endif
