/* Tables on random grids, from memory. */
#include "core/data/function.h"
#include "core/formula/interval.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
    dg_data data;
    dg_formula_pool *pool;
    double *values;
} table;

static dg_status read_memory(void *context, int64_t first, int64_t count, double *values, dg_error *error)
{
    (void)error;
    memcpy(values, (const double *)context + first, count * sizeof(double));
    return DG_OK;
}

/* Three dimensions from 0 to 1, which are even or not, and ascend or descend, by lot. */
static void draw(table *t, const int shape[3], double share_missing)
{
    const int count = shape[0] * shape[1] * shape[2];
    *t = (table){{.rank = 3, .name = "f", .path = "memory", .span = {0, 1}},
                 dg_formula_pool_new(),
                 malloc(count * sizeof(double))};
    for (int i = 0; i < count; i++)
        t->values[i] = drand48() < share_missing ? NAN : drand48();
    t->data.values = (dg_pages){{read_memory, free, t->values}, .count = count};
    for (int d = 0; d < 3; d++) {
        dg_dimension *dimension = &t->data.dimensions[d];
        const double power = drand48() < 0.5 ? 1 : 1.5;
        const bool descends = drand48() < 0.5;
        *dimension = (dg_dimension){.count = shape[d], .coordinates = malloc(shape[d] * sizeof(double))};
        for (int i = 0; i < shape[d]; i++)
            dimension->coordinates[descends ? shape[d] - 1 - i : i] = pow(i / (shape[d] - 1.), power);
    }
}

static const dg_formula *parse(table *t, const char *text)
{
    dg_error error = {0};
    const dg_formula *formula = NULL;
    assert_int_equal(dg_data_prepare(&t->data, MPI_COMM_WORLD, &error), DG_OK);
    assert_int_equal(dg_formula_define_function(t->pool, &t->data.function, &error), DG_OK);
    assert_int_equal(dg_formula_parse(t->pool, text, 2, &formula, NULL, &error), DG_OK);
    return formula;
}

static void release(table *t)
{
    dg_formula_pool_destroy(t->pool);
    dg_data_release(&t->data);
}

static void check_point(const dg_formula *f, int n_slices, const dg_formula *const *space,
                        const dg_formula *const *time)
{
    const double x[3] = {drand48(), drand48(), 0}, t = drand48(), h = 1e-8,
                 width = drand48() < 0.5 ? 0 : drand48() / 4;
    const double value = dg_formula_value(f, x, t);
    double sum = 0;
    for (int i = 0; i < n_slices; i++)
        sum += dg_formula_value(space[i], x, 0) * dg_formula_value(time[i], NULL, t);
    assert_true(fabs(sum - value) < 1e-12);

    dg_enclosure *enclosure =
        dg_enclosure_new(f, (dg_interval[]){{x[0] - width, x[0]}, {x[1], x[1] + width}, {0, 0}});
    const dg_interval bounds = dg_enclose(enclosure, t - drand48() / 10, t + width);
    assert_true(bounds.low <= value + 1e-12 && value <= bounds.high + 1e-12);
    free(enclosure);

    const double later = dg_formula_value(f, (double[]){x[0] + h, x[1] + h, 0}, t + h);
    double slope = 0;
    for (int v = 0; v < 3; v++)
        slope += dg_formula_value(dg_formula_derivative(f, v == 2 ? DG_T : v), x, t);
    assert_true(fabs((later - value) / h - slope) < 1e-3 * (1 + fabs(slope)));
}

static void slices_bounds_and_slopes_agree_with_the_values(void **state)
{
    (void)state;
    for (int seed = 0; seed < 40; seed++) {
        table t;
        srand48(seed);
        draw(&t, (const int[]){2 + seed % 5, 5, 6}, 0);
        for (int d = 0; d < 3; d++)
            t.data.interpolation[d] = drand48() < 0.4 ? DG_LINEAR : (dg_interpolation)(4 * drand48());
        t.data.outside = (dg_fallback){seed % 2 ? DG_USE_NEAREST : DG_USE_NUMBER, 7};
        const dg_formula *f = parse(&t, "f(1.2*t - 0.1, 1.1*y, x)"), *space[8], *time[8];
        const int n_slices = dg_formula_take_apart(f, 8, space, time);
        for (int i = 0; i < 10; i++)
            check_point(f, n_slices, space, time);
        release(&t);
    }
}

static void a_gap_takes_a_value_that_is_nearest(void **state)
{
    (void)state;
    enum { ROWS = 9, COLUMNS = 14 };
    table t;
    srand48(1);
    draw(&t, (const int[]){3, ROWS, COLUMNS}, 0.9);
    t.data.missing.kind = DG_USE_NEAREST;
    parse(&t, "0");
    for (int i = 0; i < t.data.values.count; i++) {
        double filled;
        int least = INT32_MAX, own = INT32_MAX;
        dg_pages_copy(&t.data.values, i, 1, &filled);
        for (int j = i - i % (ROWS * COLUMNS), n = 0; n < ROWS * COLUMNS; j++, n++) {
            const int down = j / COLUMNS - i / COLUMNS, across = j % COLUMNS - i % COLUMNS,
                      square = down * down + across * across;
            least = !isnan(t.values[j]) && square < least ? square : least;
            own = t.values[j] == filled ? square : own;
        }
        assert_true(own == least && least < INT32_MAX);
    }
    release(&t);
}

static void old_slices_are_dropped_and_a_change_is_noticed(void **state)
{
    (void)state;
    table t;
    srand48(2);
    draw(&t, (const int[]){100, 64, 128}, 0); /* a page a slice */
    const dg_formula *f = parse(&t, "f(t, y, x)");
    const double x[3] = {0.5, 0.5, 0}, first = dg_formula_value(f, x, 0);
    dg_error error = {0};
    for (int round = 0; round < 2; round++) {
        assert_int_equal(dg_data_check_reading(MPI_COMM_WORLD, 1, &t.data, &error), DG_OK);
        for (int i = 0; i <= 300; i++) {
            dg_formula_value(f, x, i / 300.);
            assert_true(t.data.values.n_held < 40);
        }
        t.values[0] += round;
        t.values[t.data.values.count - 1] += round;
        assert_true((dg_formula_value(f, x, 0) == first) == !round);
    }
    assert_int_equal(dg_data_check_reading(MPI_COMM_WORLD, 1, &t.data, &error), DG_FAILED);
    assert_non_null(strstr(error.message, "has changed"));
    release(&t);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    const struct CMUnitTest tests[] = {cmocka_unit_test(slices_bounds_and_slopes_agree_with_the_values),
                                       cmocka_unit_test(a_gap_takes_a_value_that_is_nearest),
                                       cmocka_unit_test(old_slices_are_dropped_and_a_change_is_noticed)};
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
