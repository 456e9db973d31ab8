#include "core/kernels/basis.h"

#include <math.h>

void dg_lagrange_shape(int k, const double *nodes, int n, const double *points, dg_shape *shape)
{
    shape->n = n;
    shape->k = k;
    for (int i = 0; i < n; i++) {
        shape->point[i] = points[i];
        for (int j = 0; j < k; j++) {
            long double value = 1, derivative = 0;
            for (int m = 0; m < k; m++) {
                if (m == j)
                    continue;
                const long double span = (long double)nodes[j] - nodes[m];
                const long double factor = ((long double)points[i] - nodes[m]) / span;
                derivative = derivative * factor + value / span;
                value *= factor;
            }
            shape->value[i * k + j] = (double)value;
            shape->derivative[i * k + j] = (double)derivative;
        }
    }
}

void dg_basis_shape(dg_basis basis, int degree, int n, const double *points, dg_shape *shape)
{
    const dg_rule nodes = dg_rule_of(basis == DG_BASIS_GAUSS ? DG_GAUSS : DG_LOBATTO, degree + 1);
    dg_lagrange_shape(nodes.n, nodes.point, n, points, shape);
}

/* Gauss-Jordan elimination on [matrix | identity], with row pivoting. */
void dg_invert(int k, double *matrix)
{
    long double rows[DG_MAX_POINTS][2 * DG_MAX_POINTS] = {{0}};
    for (int i = 0; i < k; i++) {
        for (int j = 0; j < k; j++)
            rows[i][j] = matrix[i * k + j];
        rows[i][k + i] = 1;
    }
    for (int column = 0; column < k; column++) {
        int best = column;
        for (int i = column; i < k; i++)
            best = fabsl(rows[i][column]) > fabsl(rows[best][column]) ? i : best;
        const long double pivot = rows[best][column];
        for (int j = 0; j < 2 * k; j++) {
            const long double scaled = rows[best][j] / pivot;
            rows[best][j] = rows[column][j];
            rows[column][j] = scaled;
        }
        for (int i = 0; i < k; i++) {
            const long double factor = i == column ? 0 : rows[i][column];
            for (int j = 0; j < 2 * k; j++)
                rows[i][j] -= factor * rows[column][j];
        }
    }
    for (int i = 0; i < k * k; i++)
        matrix[i] = (double)rows[i / k][k + i % k];
}
