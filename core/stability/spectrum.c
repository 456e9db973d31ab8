#include "core/stability/spectrum.h"

#include <complex.h>
#include <math.h>

#define MAX_K (DG_MAX_DEGREE + 1)
#define N_ANGLES 48

double dg_spectrum_trace(const dg_discretization *discretization)
{
    const int k = discretization->degree + 1;
    return k * (discretization->quadrature == DG_GAUSS ? k + 1 : k - 1);
}

double dg_spectrum_least_penalty(const dg_discretization *discretization)
{
    return discretization->degree / (2. * (discretization->degree + 1));
}

/* The numerator of the Pade approximant to exp(z) whose degrees are m over n. */
static double complex pade_numerator(int m, int n, double complex z)
{
    double complex sum = 1;
    for (int j = m; j > 0; j--)
        sum = 1 + sum * z * ((m - j + 1.) / (j * (m + n - j + 1.)));
    return sum;
}

/* A mode that decays at the rate z leaves a cell R(z) times as large as it entered. R is the Pade
 * approximant to exp(z) of degrees k - 1 over k, or with Lobatto quadrature k - 2 over k. On a periodic mesh
 * |R(z)| = 1, so the eigenvalues -z lie on the edge of the region where |R| >= 1. */
static bool within_spectrum(const dg_discretization *discretization, double complex z)
{
    const int k = discretization->degree + 1, m = discretization->quadrature == DG_GAUSS ? k - 1 : k - 2;
    return cabs(pade_numerator(m, k, z)) >= cabs(pade_numerator(k, m, -z));
}

/* The size of the farthest eigenvalue at an angle from the negative real axis. */
static double advection_radius(const dg_discretization *discretization, double angle)
{
    const double complex direction = cexp(I * angle);
    double radius = 2 * dg_spectrum_trace(discretization), stride = radius / 16;
    for (int refinement = 0; refinement < 6; refinement++) {
        stride /= 4;
        while (radius > stride && !within_spectrum(discretization, (radius - stride) * direction))
            radius -= stride;
    }
    return radius;
}

double dg_spectrum_courant(const dg_discretization *discretization, dg_scheme scheme)
{
    double courant = INFINITY;
    for (int i = 0; i < N_ANGLES; i++) {
        const double angle = M_PI_2 * i / N_ANGLES;
        courant = fmin(courant, dg_scheme_reach(scheme, angle) / advection_radius(discretization, angle));
    }
    return courant;
}

/* The matrix of (v', u') + the sum over both ends of 2 tau v u - v du/dn - u dv/dn, in a basis that makes
 * the mass matrix the identity. A cell between two Dirichlet sides has a periodic mesh's fastest mode. */
static void diffusion_matrix(const dg_discretization *discretization, double matrix[MAX_K][MAX_K])
{
    const int k = discretization->degree + 1;
    const double tau = dg_uniform_penalty(discretization);
    const dg_rule rule = dg_rule_of(discretization->quadrature, k);
    dg_shape inside, ends;
    dg_lagrange_shape(k, rule.point, k, rule.point, &inside);
    dg_lagrange_shape(k, rule.point, 2, (const double[]){0, 1}, &ends);
    for (int i = 0; i < k; i++)
        for (int j = 0; j < k; j++) {
            double sum = 0;
            for (int q = 0; q < k; q++)
                sum += rule.weight[q] * inside.derivative[q * k + i] * inside.derivative[q * k + j];
            for (ptrdiff_t end = 0; end < 2; end++) {
                const double *value = ends.value + end * k, *slope = ends.derivative + end * k;
                sum += 2 * tau * value[i] * value[j] -
                       (end ? 1 : -1) * (value[i] * slope[j] + slope[i] * value[j]);
            }
            matrix[i][j] = sum / sqrt(rule.weight[i] * rule.weight[j]);
        }
}

/* Whether shift - matrix is positive definite: then all pivots of its elimination are positive. */
static bool above_eigenvalues(int k, double matrix[MAX_K][MAX_K], double shift)
{
    double rest[MAX_K][MAX_K];
    for (int i = 0; i < k; i++)
        for (int j = 0; j < k; j++)
            rest[i][j] = (i == j ? shift : 0) - matrix[i][j];
    for (int pivot = 0; pivot < k; pivot++) {
        if (!(rest[pivot][pivot] > 0))
            return false;
        for (int i = pivot + 1; i < k; i++)
            for (int j = pivot + 1; j < k; j++)
                rest[i][j] -= rest[i][pivot] * rest[pivot][j] / rest[pivot][pivot];
    }
    return true;
}

double dg_spectrum_diffusion(const dg_discretization *discretization)
{
    const int k = discretization->degree + 1;
    /* Under a weak penalty another mode can be the fastest; a stronger one bounds it. */
    dg_discretization bounding = *discretization;
    bounding.penalty = fmax(bounding.penalty, 0.85);
    double matrix[MAX_K][MAX_K] = {0}, low = 0, high = 0;
    diffusion_matrix(&bounding, matrix);
    for (int i = 0; i < k; i++)
        high += fabs(matrix[i][i]);
    for (int bisection = 0; bisection < 30; bisection++) {
        const double middle = (low + high) / 2;
        *(above_eigenvalues(k, matrix, middle) ? &high : &low) = middle;
    }
    return high;
}
