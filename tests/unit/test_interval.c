/* Interval arithmetic against sampled values, and the switches that it finds. */
#include "core/formula/switches.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

static const dg_formula *parse(dg_formula_pool *pool, const char *text)
{
    const dg_formula *formula = NULL;
    size_t offset;
    dg_error error = {0};
    if (dg_formula_parse(pool, text, 3, &formula, &offset, &error))
        fail_msg("%s: %s", text, error.message);
    return formula;
}

static dg_interval draw_interval(unsigned short seed[3])
{
    const double low = 8 * erand48(seed) - 4;
    return (dg_interval){low, low + pow(10, 1 - 4 * erand48(seed))};
}

static double draw_within(dg_interval range, unsigned short seed[3])
{
    return range.low + (range.high - range.low) * erand48(seed);
}

static void bounds_hold_every_value(void **state)
{
    static const char *const texts[] = {"x*t - t/x",
                                        "(x - t)^2",
                                        "t^3",
                                        "t^x",
                                        "abs(t)^2.5",
                                        "t^100",
                                        "x < t",
                                        "x >= t",
                                        "floor(t) == ceil(x)",
                                        "sign(t) != 1",
                                        "t > 0 && x < 1 || t < -3",
                                        "if(t < x, t, 2*x)",
                                        "min(x, t)",
                                        "max(x, t)",
                                        "mod(t, x)",
                                        "mod(3*t, 2)",
                                        "sqrt(t)",
                                        "log(t)",
                                        "log10(t)",
                                        "sin(3*t)",
                                        "cos(t*x)",
                                        "tan(t)",
                                        "asin(t)",
                                        "acos(t)",
                                        "atan(t)",
                                        "atan2(t, x)",
                                        "sinh(t)",
                                        "cosh(t)",
                                        "tanh(t)",
                                        "exp(-t)",
                                        "hypot(x, t)",
                                        "erf(t)",
                                        "erfc(t)",
                                        "erfcx(t)"};
    dg_formula_pool *pool = *state;
    unsigned short seed[3] = {1, 2, 3};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        for (int trial = 0; trial < 100; trial++) {
            const dg_formula *formula = parse(pool, texts[i]);
            const dg_interval box[3] = {draw_interval(seed)}, span = draw_interval(seed);
            dg_enclosure *enclosure = dg_enclosure_new(formula, box);
            const dg_interval bounds = dg_enclose(enclosure, span.low, span.high);
            free(enclosure);
            for (int sample = 0; sample < 10; sample++) {
                const double x[3] = {draw_within(box[0], seed)}, t = draw_within(span, seed);
                const double value = dg_formula_value(formula, x, t);
                if (!isnan(value) && !(bounds.low <= value && value <= bounds.high))
                    fail_msg("%s is %g at x = %g, t = %g, outside [%g, %g]", texts[i], value, x[0], t,
                             bounds.low, bounds.high);
            }
        }
}

static void switches_are_found_however_close(void **state)
{
    const dg_formula *formula = parse(*state, "(abs(t - 700.1) < 1e-9)*x + (x < t)");
    dg_list found = {0};
    dg_formula_switches(1, &formula, (dg_interval){0, 1000}, 0, 100, &found);
    assert_int_equal(found.count, 3);
    const double *times = found.items; /* the kink comes first, as its node does */
    assert_true(times[0] == 700.1);
    assert_true(fabs(times[1] - (700.1 - 1e-9)) < 3e-13 && fabs(times[2] - (700.1 + 1e-9)) < 3e-13);
    free(found.items);
}

int main(void)
{
    dg_formula_pool *pool = dg_formula_pool_new();
    const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(bounds_hold_every_value, pool),
                                       cmocka_unit_test_prestate(switches_are_found_however_close, pool)};
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    dg_formula_pool_destroy(pool);
    return failures;
}
