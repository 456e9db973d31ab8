#include "core/fused/lines.h"

#define MAX_ENTRIES (DG_MAX_POINTS * DG_MAX_POINTS)

/* sign diag(1 / w) M^T diag(row_weights), for an n x k matrix M. */
static void adjoint(const dg_rule *rule, int n, const double *matrix, const double *row_weights, double sign,
                    double *result)
{
    for (int i = 0; i < rule->n; i++)
        for (int q = 0; q < n; q++)
            result[i * n + q] = sign * row_weights[q] * matrix[q * rule->n + i] / rule->weight[i];
}

static void init_ends(const dg_rule *rule, dg_line_matrices *matrices)
{
    const int k = rule->n;
    const double ones[2] = {1, 1};
    double lift[2 * DG_MAX_POINTS] = {0};
    dg_shape ends;
    dg_lagrange_shape(k, rule->point, 2, (const double[]){0, 1}, &ends);
    for (int j = 0; j < k; j++)
        ends.derivative[j] = -ends.derivative[j];
    dg_fold(2, k, ends.value, &matrices->value);
    dg_fold(2, k, ends.derivative, &matrices->slope);
    adjoint(rule, 2, ends.value, ones, -1, lift);
    dg_fold(k, 2, lift, &matrices->value_lift);
    adjoint(rule, 2, ends.derivative, ones, 1, lift);
    dg_fold(k, 2, lift, &matrices->slope_lift);
}

void dg_line_matrices_init(const dg_rule *rule, dg_line_matrices *matrices)
{
    const int k = rule->n;
    double weak[MAX_ENTRIES] = {0}, laplace[MAX_ENTRIES] = {0};
    dg_shape nodes;
    dg_lagrange_shape(k, rule->point, k, rule->point, &nodes);
    adjoint(rule, k, nodes.derivative, rule->weight, 1, weak);
    for (int i = 0; i < k; i++)
        for (int j = 0; j < k; j++)
            for (int q = 0; q < k; q++)
                laplace[i * k + j] -= weak[i * k + q] * nodes.derivative[q * k + j];
    dg_fold(k, k, nodes.derivative, &matrices->derivative);
    dg_fold(k, k, weak, &matrices->weak);
    dg_fold(k, k, laplace, &matrices->laplace);
    init_ends(rule, matrices);
}
