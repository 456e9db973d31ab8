/* Quadrature rules on [0, 1]. */
#ifndef DG_KERNELS_QUADRATURE_H
#define DG_KERNELS_QUADRATURE_H

#include "core/include/dgsolve_types.h"
#include "core/kernels/sizes.h"

/* Points ascend, and the weights sum to 1. */
typedef struct {
    int n;
    double point[DG_MAX_POINTS], weight[DG_MAX_POINTS];
} dg_rule;

/* Gauss is exact to degree 2 n - 1. Gauss-Lobatto has both ends, needs n >= 2 and is exact to 2 n - 3. */
dg_rule dg_rule_of(dg_quadrature quadrature, int n);

/* The weight of point q of the tensor-product rule, with the first direction fastest. */
double dg_rule_weight(const dg_rule *rule, int dim, int q);

/* All n^dim of them, to be released with free(); NULL if memory runs out. */
double *dg_rule_weights(const dg_rule *rule, int dim);

/* The n roots of the Jacobi polynomial with alpha = beta, moved to [0, 1], ascending. */
void dg_jacobi_roots(int n, int alpha, double *roots);

#endif
