/* The installed interface's steady problems, and the small dense algorithms under the solver. */
#include "core/include/dgsolve.h"
#include "core/linear/dense.h"
#include "core/linear/schur.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>

#include <cmocka.h>

#define MAX_N 26

static unsigned short seed[3] = {1, 2, 3};

static void a_matrix_times_its_inverse_is_the_identity(void **state)
{
    (void)state;
    for (int n = 1; n <= MAX_N; n++) {
        double a[MAX_N * MAX_N], inverse[MAX_N * MAX_N], rest[MAX_N * MAX_N];
        int pivots[MAX_N];
        for (int i = 0; i < n * n; i++) {
            rest[i] = i / n == i % n;
            inverse[i] = a[i] = n > 1 && rest[i] != 0 ? 0 : erand48(seed) - 0.5; /* it needs pivoting */
        }
        dg_dense_invert(n, inverse, pivots);
        dg_dense_subtract_product(n, n, a, inverse, rest);
        for (int i = 0; i < n * n; i++)
            assert_true(fabs(rest[i]) < 1e-10);
    }
}

static void check_schur_form(int k, bool symmetric)
{
    double complex a[MAX_N * MAX_N], t[MAX_N * MAX_N], q[MAX_N * MAX_N];
    for (int i = 0; i < k * k; i++)
        t[i] = a[i] = symmetric && i % k < i / k ? a[i % k * k + i / k] : erand48(seed) - 0.5;
    dg_schur(k, t, q);
    for (int i = 0; i < k; i++)
        for (int j = 0; j < k; j++) {
            double complex rest = 0, product = 0;
            for (int l = 0; l < k; l++) {
                rest += a[i * k + l] * q[l * k + j] - (l <= j ? q[i * k + l] * t[l * k + j] : 0);
                product += conj(q[l * k + i]) * q[l * k + j];
            }
            assert_true(cabs(rest) < 1e-12 && cabs(product - (i == j)) < 1e-12);
            assert_true(!symmetric || cimag(q[i * k + j]) == 0);
        }
}

static void schurs_form_is_unitary_and_triangular(void **state)
{
    (void)state;
    for (int k = 2; k <= MAX_N; k += 3) {
        check_schur_form(k, true);
        check_schur_form(k, false);
    }
}

/* u = x^2 + y has 2 u + du/dx - div(grad u) = f - 2. */
static void source(const double x[3], double *values, void *context)
{
    (void)context;
    values[0] = 2 * (x[0] * x[0] + x[1]) + 2 * x[0];
}

static double squared_error(const double x[3], const double *values, void *context)
{
    (void)context;
    return pow(values[0] - x[0] * x[0] - x[1], 2);
}

static const dg_side_spec sides[] = {{.dirichlet = "x^2 + y"},
                                     {"xmax", .neumann = "2"},
                                     {"ymin", .flux = "1"},
                                     {"ymax", .transfer = "4", .ambient = "x^2 + 1.25"}};

static void solve_for_a_polynomial(dg_basis basis, dg_precision precision, double bound)
{
    const dg_domain_spec spec = {
        .dim = 2, .cells = {9, 7}, .upper = {1, 1}, .degree = 3, .basis = basis, .precision = precision};
    const dg_steady_spec problem = {{"1"}, "1", "-2", .decay = 2, .n_sides = 4, .sides = sides};
    dg_error error = {0};
    dg_domain *domain = NULL;
    dg_steady *steady = NULL;
    assert_int_equal(dg_domain_new(MPI_COMM_WORLD, &spec, &domain, &error), DG_OK);
    assert_int_equal(dg_steady_new(domain, &problem, &steady, &error), DG_OK);
    void *f = dg_vector_new(domain, 1), *u = dg_vector_new(domain, 1);
    assert_int_equal(dg_vector_interpolate(domain, 1, source, NULL, f, &error), DG_OK);
    double square = 0;
    int iterations = 0;
    assert_int_equal(dg_steady_solve(steady, NULL, u, 1e-12, NULL, &error), DG_OK); /* a poor first guess */
    assert_int_equal(dg_steady_solve(steady, f, u, 1e-12, &iterations, &error), DG_OK);
    assert_int_equal(dg_vector_integrate(domain, 1, u, squared_error, NULL, &square, &error), DG_OK);
    assert_true(sqrt(square) < bound);
    assert_in_range(iterations, 1, 15);
    assert_int_equal(dg_steady_solve(steady, f, u, 0, NULL, &error), DG_BAD_INPUT);
    free(f);
    free(u);
    dg_steady_destroy(steady);
    dg_domain_destroy(domain);
}

static void a_polynomial_is_met_with_each_kind_of_side(void **state)
{
    (void)state;
    solve_for_a_polynomial(DG_BASIS_GAUSS, DG_DOUBLE, 1e-10);
    solve_for_a_polynomial(DG_BASIS_HERMITE, DG_FLOAT, 1e-6);
}

static void bad_problems_are_refused(void **state)
{
    (void)state;
    const dg_steady_spec problems[] = {
        {.diffusivity = "x - 0.5"},
        {.diffusivity = "1", .source = "t"},
        {.diffusivity = "1", .decay = -1},
        {.diffusivity = "1", .n_sides = 1, .sides = &(dg_side_spec){"top", .flux = "0"}},
        {.diffusivity = "1", .n_sides = 1, .sides = &(dg_side_spec){.dirichlet = "0", .flux = "0"}},
        {.diffusivity = "1", .n_sides = 1, .sides = &(dg_side_spec){.ambient = "0"}}};
    dg_error error = {0};
    dg_domain *domain = NULL;
    dg_steady *steady = NULL;
    assert_int_equal(dg_domain_new(MPI_COMM_WORLD,
                                   &(dg_domain_spec){.dim = 2, .cells = {3, 3}, .upper = {1, 1}, .degree = 2},
                                   &domain, &error),
                     DG_OK);
    for (size_t i = 0; i < sizeof problems / sizeof *problems; i++) {
        assert_int_equal(dg_steady_new(domain, &problems[i], &steady, &error), DG_BAD_INPUT);
        assert_null(steady);
    }
    dg_domain_destroy(domain);
}

int main(void)
{
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_matrix_times_its_inverse_is_the_identity),
                                       cmocka_unit_test(schurs_form_is_unitary_and_triangular),
                                       cmocka_unit_test(a_polynomial_is_met_with_each_kind_of_side),
                                       cmocka_unit_test(bad_problems_are_refused)};
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
