/* Quadrature, bases and the tensor kernels, against closed forms and plain dense loops. */
#include "core/base/memory.h"
#include "core/kernels/even_odd.h"
#include "core/kernels/tensor.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define assert_close(a, b, tolerance) assert_true(fabs((a) - (b)) <= (tolerance))

static double *random_doubles(size_t count)
{
    static unsigned short seed[3] = {1, 2, 3};
    double *numbers = dg_allocate(count, sizeof *numbers);
    assert_non_null(numbers);
    for (size_t i = 0; i < count; i++)
        numbers[i] = 2 * erand48(seed) - 1;
    return numbers;
}

static void rules_integrate_powers(void **state)
{
    (void)state;
    for (int n = 2; n <= DG_MAX_POINTS; n++)
        for (dg_quadrature kind = DG_GAUSS; kind <= DG_LOBATTO; kind++) {
            const dg_rule rule = dg_rule_of(kind, n);
            assert_true(kind == DG_GAUSS ? rule.point[0] > 0 : rule.point[0] == 0 && rule.point[n - 1] == 1);
            for (int power = 0; power < 2 * n - (kind == DG_LOBATTO ? 2 : 0); power++) {
                double sum = 0;
                for (int q = 0; q < n; q++)
                    sum += rule.weight[q] * pow(rule.point[q], power);
                assert_close(sum, 1.0 / (power + 1), 1e-15);
            }
        }
}

static void nodal_bases_reproduce_powers(void **state)
{
    (void)state;
    const double points[] = {0, 0.123, 0.5, 0.9, 1};
    for (int degree = 1; degree <= DG_MAX_DEGREE; degree++)
        for (dg_basis basis = DG_BASIS_GAUSS; basis <= DG_BASIS_LOBATTO; basis++) {
            const dg_rule nodes = dg_rule_of(basis == DG_BASIS_GAUSS ? DG_GAUSS : DG_LOBATTO, degree + 1);
            dg_shape shape;
            dg_basis_shape(basis, degree, 5, points, &shape);
            for (int i = 0; i < 5; i++) {
                double value = 0, derivative = 0;
                for (int j = 0; j <= degree; j++) {
                    value += shape.value[i * shape.k + j] * pow(nodes.point[j], degree);
                    derivative += shape.derivative[i * shape.k + j] * pow(nodes.point[j], degree);
                }
                assert_close(value, pow(points[i], degree), 1e-14);
                assert_close(derivative, degree * pow(points[i], degree - 1), 1e-11);
            }
        }
}

static void check_sweep(int n, int m, const double *dense, dg_parity parity)
{
    enum { OUTER = 2, INNER = 3, ROW = INNER * DG_LANES };
    double *in = random_doubles((size_t)OUTER * m * ROW), *out = random_doubles((size_t)OUTER * n * ROW);
    dg_folded folded;
    dg_fold(n, m, dense, &folded);
    dg_sweep(n, m, &folded, parity, OUTER, INNER, (const vec *)in, false, (vec *)out);
    dg_sweep(n, m, &folded, parity, OUTER, INNER, (const vec *)in, true, (vec *)out);
    for (int i = 0; i < OUTER * n * ROW; i++) {
        double sum = 0;
        for (int j = 0; j < m; j++)
            sum += dense[i / ROW % n * m + j] * in[(i / ROW / n * m + j) * ROW + i % ROW];
        assert_close(out[i], 2 * sum, 1e-11);
    }
    free(in);
    free(out);
}

static void even_odd_sweeps_match_dense_products(void **state)
{
    (void)state;
    for (int degree = 1; degree <= 9; degree++)
        for (int n = 2; n <= 13; n++) {
            dg_shape shape;
            dg_basis_shape(DG_BASIS_LOBATTO, degree, n, dg_rule_of(DG_GAUSS, n).point, &shape);
            check_sweep(n, degree + 1, shape.value, DG_SYMMETRIC);
            check_sweep(n, degree + 1, shape.derivative, DG_ANTISYMMETRIC);
        }
}

/* Function j of the tensor product, or its derivative, at point q of the grid. */
static double product(int dim, const dg_shape *const shapes[3], int derivative, int q, int j)
{
    double value = 1;
    for (int d = 0; d < dim; q /= shapes[d]->n, j /= shapes[d]->k, d++)
        value *= (d == derivative ? shapes[d]->derivative
                                  : shapes[d]->value)[q % shapes[d]->n * shapes[d]->k + j % shapes[d]->k];
    return value;
}

static void sum_factorization_matches_the_full_sum(void **state)
{
    (void)state;
    enum { K = 4, LANES = 2 * DG_LANES, SIZE = 7 * 7 * 7 * LANES };
    const int counts[3] = {5, 1, 7};
    dg_shape axes[3];
    for (int d = 0; d < 3; d++)
        dg_basis_shape(DG_BASIS_GAUSS, K - 1, counts[d], dg_rule_of(DG_GAUSS, counts[d]).point, &axes[d]);
    const dg_shape *const shapes[3] = {&axes[0], &axes[1], &axes[2]};
    double *in = random_doubles(SIZE), *out = random_doubles(SIZE), *work = random_doubles(SIZE);
    for (int dim = 2; dim <= 3; dim++)
        for (int derivative = -1; derivative < dim; derivative++) {
            dg_tensor_evaluate(dim, shapes, derivative, LANES, in, out, work);
            for (int i = 0; i < (dim == 2 ? 5 : 35) * LANES; i++) {
                double sum = 0;
                for (int j = 0; j < dg_power(K, dim); j++)
                    sum += product(dim, shapes, derivative, i / LANES, j) * in[j * LANES + i % LANES];
                assert_close(out[i], sum, 1e-13);
            }
        }
    free(in);
    free(out);
    free(work);
}

static void permutes_follow_their_route(void **state)
{
    (void)state;
    vec first = {0}, second = {0};
    uint8_t from[DG_MAX_LANES] = {0};
    for (int shift = 0; shift < 2 * DG_LANES; shift++) {
        for (int l = 0; l < DG_LANES; l++) {
            first[l] = l;
            second[l] = DG_LANES + l;
            from[l] = (3 * l + shift) % (2 * DG_LANES);
        }
        const vec routed = vec_permute(first, second, vec_route_of(from));
        const vec chosen = vec_select(vec_mask_of(shift), first, second);
        for (int l = 0; l < DG_LANES; l++) {
            assert_true(routed[l] == from[l]);
            assert_true(chosen[l] == (shift >> l & 1 ? l : DG_LANES + l));
        }
    }
}

static void denormals_are_flushed_and_restored(void **state)
{
    (void)state;
    volatile double smallest_normal = 0x1p-1022, half;
    const uint64_t mode = dg_flush_denormals();
    half = smallest_normal / 2;
    dg_restore_denormals(mode);
    assert_true(half == 0);
    assert_true(smallest_normal / 2 > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rules_integrate_powers),
        cmocka_unit_test(nodal_bases_reproduce_powers),
        cmocka_unit_test(even_odd_sweeps_match_dense_products),
        cmocka_unit_test(sum_factorization_matches_the_full_sum),
        cmocka_unit_test(permutes_follow_their_route),
        cmocka_unit_test(denormals_are_flushed_and_restored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
