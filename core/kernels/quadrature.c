#include "core/kernels/quadrature.h"

#include <math.h>
#include <stdlib.h>

/* The Gegenbauer polynomial C_n^lambda, a multiple of the Jacobi one with alpha = beta = lambda - 1/2.
 * lambda = 1/2 gives Legendre's. Its derivative is 2 lambda C_(n-1)^(lambda+1). */
static long double gegenbauer(int n, long double lambda, long double x)
{
    long double before = 0, value = 1;
    for (int i = 1; i <= n; i++) {
        const long double next = (2 * (i + lambda - 1) * x * value - (i + 2 * lambda - 2) * before) / i;
        before = value;
        value = next;
    }
    return value;
}

/* Newton's method, dividing out the roots already found. From the left of all remaining roots it
 * converges to the lowest of them. */
static void gegenbauer_roots(int n, long double lambda, long double *roots)
{
    for (int i = 0; i < (n + 1) / 2; i++) {
        long double x = -1, step = 1;
        for (int iteration = 0; iteration < 500 && fabsl(step) > 1e-17L; iteration++) {
            long double found = 0;
            for (int j = 0; j < i; j++)
                found += 1 / (x - roots[j]);
            const long double value = gegenbauer(n, lambda, x);
            step = value / (2 * lambda * gegenbauer(n - 1, lambda + 1, x) - found * value);
            x -= step;
        }
        roots[i] = 2 * i + 1 == n ? 0 : x;
        roots[n - 1 - i] = -roots[i];
    }
}

void dg_jacobi_roots(int n, int alpha, double *roots)
{
    long double x[DG_MAX_POINTS] = {0};
    gegenbauer_roots(n, alpha + 0.5L, x);
    for (int i = 0; i < n; i++)
        roots[i] = (double)((1 + x[i]) / 2);
}

dg_rule dg_rule_of(dg_quadrature quadrature, int n)
{
    long double x[DG_MAX_POINTS] = {0};
    if (quadrature == DG_GAUSS) {
        gegenbauer_roots(n, 0.5L, x);
    } else {
        gegenbauer_roots(n - 2, 1.5L, x + 1);
        x[0] = -1;
        x[n - 1] = 1;
    }
    dg_rule rule = {.n = n};
    for (int i = 0; i < n; i++) {
        /* Gauss: 1 / ((1 - x^2) P_n'^2). Gauss-Lobatto: 1 / (n (n - 1) P_(n-1)^2). */
        const long double p = gegenbauer(n - 1, quadrature == DG_GAUSS ? 1.5L : 0.5L, x[i]);
        const long double factor = quadrature == DG_GAUSS ? 1 - x[i] * x[i] : (long double)n * (n - 1);
        rule.point[i] = (double)((1 + x[i]) / 2);
        rule.weight[i] = (double)(1 / (factor * p * p));
    }
    return rule;
}

double dg_rule_weight(const dg_rule *rule, int dim, int q)
{
    double weight = 1;
    for (int d = 0; d < dim; d++, q /= rule->n)
        weight *= rule->weight[q % rule->n];
    return weight;
}

double *dg_rule_weights(const dg_rule *rule, int dim)
{
    const int n = dg_power(rule->n, dim);
    double *weights = malloc(n * sizeof *weights);
    for (int q = 0; weights && q < n; q++)
        weights[q] = dg_rule_weight(rule, dim, q);
    return weights;
}
