#include "core/kernels/basis.h"

#include <math.h>
#include <stdbool.h>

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

/* A polynomial, as scale times the product of (x - root). */
typedef struct {
    long double scale, root[DG_MAX_POINTS];
    int degree;
} factored;

/* Returns the value. */
static long double evaluate(const factored *f, long double x, long double *derivative)
{
    long double value = f->scale;
    *derivative = 0;
    for (int m = 0; m < f->degree; m++) {
        *derivative = *derivative * (x - f->root[m]) + value;
        value *= x - f->root[m];
    }
    return value;
}

static factored with_root(factored f, long double root)
{
    f.root[f.degree++] = root;
    return f;
}

static factored with_one_at(factored f, long double x)
{
    long double derivative;
    f.scale /= evaluate(&f, x, &derivative);
    return f;
}

/* The z that makes (x - z) g orthogonal to x g. */
static long double orthogonal_root(const factored *g)
{
    const dg_rule rule = dg_rule_of(DG_GAUSS, g->degree + 2);
    long double first = 0, second = 0, derivative;
    for (int i = 0; i < rule.n; i++) {
        const long double x = rule.point[i], value = evaluate(g, x, &derivative);
        first += rule.weight[i] * x * value * value;
        second += rule.weight[i] * x * x * value * value;
    }
    return second / first;
}

/* Function j <= degree / 2 of the Hermite-like basis. Its inner nodes are the roots of the Jacobi polynomial
 * with alpha = beta = 4, which keeps the mass matrix well conditioned. Degrees 1 and 2 are Bernstein's. */
static factored hermite_function(int degree, int j)
{
    if (degree < 3)
        return j ? (factored){-2, {0, 1}, 2} : with_one_at((factored){1, {1, 1}, degree}, 0);
    double nodes[DG_MAX_POINTS];
    dg_jacobi_roots(degree - 3, 4, nodes);
    factored g = {1, {1, 1}, 2};
    for (int m = 0; m < degree - 3; m++)
        g = m == j - 2 ? g : with_root(g, nodes[m]);
    if (j >= 2)
        return with_one_at(with_root(with_root(g, 0), 0), nodes[j - 2]);

    const factored first = with_one_at(with_root(g, orthogonal_root(&g)), 0);
    long double slope;
    evaluate(&first, 0, &slope);
    factored second = with_root(with_one_at(g, 0), 0);
    second.scale *= -slope; /* the slopes at 0 cancel, so all functions sum to 1 */
    return j ? second : first;
}

static void hermite_shape(int degree, int n, const double *points, dg_shape *shape)
{
    const int k = degree + 1;
    shape->n = n;
    shape->k = k;
    for (int j = 0; j < k; j++) {
        const bool mirrored = j > degree / 2;
        const factored f = hermite_function(degree, mirrored ? degree - j : j);
        for (int i = 0; i < n; i++) {
            long double derivative;
            shape->point[i] = points[i];
            shape->value[i * k + j] =
                (double)evaluate(&f, mirrored ? 1.0L - points[i] : points[i], &derivative);
            shape->derivative[i * k + j] = (double)(mirrored ? -derivative : derivative);
        }
    }
}

void dg_basis_shape(dg_basis basis, int degree, int n, const double *points, dg_shape *shape)
{
    if (basis == DG_BASIS_HERMITE) {
        hermite_shape(degree, n, points, shape);
        return;
    }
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

void dg_lift_shares(const dg_rule *rule, double *shares)
{
    dg_shape end;
    dg_lagrange_shape(rule->n, rule->point, 1, &(double){0}, &end);
    double sum = 0;
    for (int i = 0; i < rule->n; i++)
        sum += shares[i] = end.value[i] * end.value[i] / rule->weight[i];
    for (int i = 0; i < rule->n; i++)
        shares[i] /= sum;
}
