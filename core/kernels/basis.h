/* Bases of the polynomials on [0, 1]. A cell's basis is the tensor product of one of these. */
#ifndef DG_KERNELS_BASIS_H
#define DG_KERNELS_BASIS_H

#include "core/kernels/quadrature.h"

/* k functions at n points: function j at point i is entry [i * k + j]. */
typedef struct {
    int n, k;
    double point[DG_MAX_POINTS];
    double value[DG_MAX_POINTS * DG_MAX_POINTS], derivative[DG_MAX_POINTS * DG_MAX_POINTS];
} dg_shape;

void dg_basis_shape(dg_basis basis, int degree, int n, const double *points, dg_shape *shape);

/* The Lagrange polynomials of any k distinct nodes. */
void dg_lagrange_shape(int k, const double *nodes, int n, const double *points, dg_shape *shape);

/* l_i(0)^2 / w_i for the Lagrange polynomials of a rule's points, scaled to a sum of 1: each point's share in
 * what a flux through the lower end does. */
void dg_lift_shares(const dg_rule *rule, double *shares);

/* Inverts a k x k matrix in place, such as a shape's values at k points. */
void dg_invert(int k, double *matrix);

#endif
