/* Exact sums: no term is lost, whatever the order and the ranks. */
#include "core/base/exact_sum.h"

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

/* Terms of every size that cancel in pairs, dealt out over the ranks, hide one that does not. */
static void cancellation_loses_nothing(void **state)
{
    (void)state;
    int rank, n_ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
    const double survivors[] = {0.1, -3e-300, DBL_TRUE_MIN, -DBL_MAX, 0};
    for (int s = 0; s < 5; s++) {
        unsigned short seed[3] = {7, 8, 9};
        dg_exact_sum sum = {0}, other = {0};
        dg_exact_sum_add(&sum, rank ? 0 : survivors[s]);
        for (int i = 0; i < 5000; i++) {
            const double fraction = erand48(seed),
                         term = ldexp(fraction - 0.5, (int)(2090 * erand48(seed)) - 1070);
            dg_exact_sum_add(&sum, i % n_ranks == rank ? term : 0);
            dg_exact_sum_add(&other, (i + 1) % n_ranks == rank ? -term : 0);
        }
        dg_exact_sum_merge(&sum, &other);
        dg_exact_sum_reduce(&sum, 1, MPI_COMM_WORLD);
        assert_true(dg_exact_sum_value(&sum) == survivors[s]);
    }
}

static void one_bad_term_spoils_the_sum(void **state)
{
    (void)state;
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    dg_exact_sum sum = {0};
    dg_exact_sum_add(&sum, rank ? 1 : INFINITY);
    dg_exact_sum_reduce(&sum, 1, MPI_COMM_WORLD);
    assert_true(isnan(dg_exact_sum_value(&sum)));
}

int main(void)
{
    MPI_Init(NULL, NULL);
    const struct CMUnitTest tests[] = {cmocka_unit_test(cancellation_loses_nothing),
                                       cmocka_unit_test(one_bad_term_spoils_the_sum)};
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
