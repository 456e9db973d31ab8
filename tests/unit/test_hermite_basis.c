/* The Hermite-like basis, against its definition and published condition numbers. */
#include "core/kernels/basis.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

/* Of a symmetric positive matrix, by power iteration. */
static double largest_eigenvalue(int k, const double *matrix)
{
    double x[DG_MAX_POINTS] = {1}, norm = 0;
    for (int iteration = 0; iteration < 20000; iteration++) {
        double y[DG_MAX_POINTS] = {0};
        for (int i = 0; i < k * k; i++)
            y[i / k] += matrix[i] * x[i % k];
        norm = 0;
        for (int i = 0; i < k; i++)
            norm = hypot(norm, y[i]);
        for (int i = 0; i < k; i++)
            x[i] = y[i] / norm;
    }
    return norm;
}

static void mass_matrix(int degree, double *mass)
{
    const int k = degree + 1;
    const dg_rule rule = dg_rule_of(DG_GAUSS, k);
    dg_shape shape;
    dg_basis_shape(DG_BASIS_HERMITE, degree, k, rule.point, &shape);
    memset(mass, 0, sizeof *mass * k * k);
    for (int i = 0; i < k * k; i++)
        for (int q = 0; q < k; q++)
            mass[i] += rule.weight[q] * shape.value[q * k + i / k] * shape.value[q * k + i % k];
}

/* From deal.II's documentation of HermiteLikeInterpolation. */
static void condition_numbers_are_the_published_ones(void **state)
{
    (void)state;
    const int degrees[] = {3, 4, 5, 6, 10};
    const double published[] = {17.18, 16.83, 15.99, 16.34, 20.70};
    for (int i = 0; i < 5; i++) {
        double mass[DG_MAX_POINTS * DG_MAX_POINTS];
        mass_matrix(degrees[i], mass);
        const double largest = largest_eigenvalue(degrees[i] + 1, mass);
        dg_invert(degrees[i] + 1, mass);
        assert_true(fabs(largest * largest_eigenvalue(degrees[i] + 1, mass) - published[i]) < 0.01);
    }
}

static void two_functions_give_value_and_slope_at_an_end(void **state)
{
    (void)state;
    for (int degree = 1; degree <= DG_MAX_DEGREE; degree++) {
        dg_shape shape;
        dg_basis_shape(DG_BASIS_HERMITE, degree, 1, (const double[]){0}, &shape);
        assert_true(fabs(shape.value[0] - 1) < 1e-15);
        for (int j = 1; j <= degree; j++) {
            assert_true(shape.value[j] == 0);
            assert_true(j == 1 ? shape.derivative[j] > 0 : shape.derivative[j] == 0);
        }
    }
}

static void functions_sum_to_one_and_the_first_two_are_orthogonal(void **state)
{
    (void)state;
    for (int degree = 1; degree <= DG_MAX_DEGREE; degree++) {
        const int k = degree + 1;
        dg_shape shape;
        dg_basis_shape(DG_BASIS_HERMITE, degree, 4, (const double[]){0.013, 0.31, 0.5, 0.94}, &shape);
        for (int q = 0; q < 4; q++) {
            double sum = 0, slope = 0;
            for (int j = 0; j < k; j++) {
                sum += shape.value[q * k + j];
                slope += shape.derivative[q * k + j];
            }
            assert_true(fabs(sum - 1) < 1e-13 && fabs(slope) < 1e-11);
        }
        double mass[DG_MAX_POINTS * DG_MAX_POINTS];
        mass_matrix(degree, mass);
        assert_true(degree < 3 || fabs(mass[1]) < 1e-15);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(condition_numbers_are_the_published_ones),
        cmocka_unit_test(two_functions_give_value_and_slope_at_an_end),
        cmocka_unit_test(functions_sum_to_one_and_the_first_two_are_orthogonal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
