/* The schemes on small systems of ordinary differential equations, the clock, and the 1D spectra. */
#include "core/stability/spectrum.h"
#include "core/time/additive.h"
#include "core/time/clock.h"
#include "core/time/legendre.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define N 10

typedef void equation(double t, const double *u, double *rate);

static void assert_near(double value, double expected, double tolerance)
{
    if (!(fabs(value - expected) <= tolerance))
        fail_msg("%.17g is not within %g of %.17g", value, tolerance, expected);
}

static double saved[2][N];

/* The formula of stage.h. */
static void carry_out(equation *f, dg_stage stage, double *u, double *du)
{
    double rate[N] = {0};
    f(stage.time, u, rate);
    for (int i = 0; i < N; i++) {
        const double old = u[i];
        du[i] =
            stage.a * (stage.three_term ? old - du[i] : du[i]) + stage.dt * rate[i] + stage.weight_u * old;
        for (int s = 0; s < stage.n_saved; s++)
            du[i] += stage.weight[s] * saved[s][i];
        u[i] += stage.b * du[i];
        du[i] = stage.three_term ? old : du[i];
    }
}

/* `s` counts the stages of rkl2. */
static void take_step(dg_scheme scheme, int s, equation *f, double t, double dt, double *u)
{
    double du[N] = {0};
    for (int i = 0; i < dg_scheme_stages(scheme); i++)
        carry_out(f, dg_scheme_stage(scheme, i, t, dt), u, du);
    if (scheme != DG_RKL2)
        return;
    carry_out(f, dg_legendre_slope(t), u, du);
    memcpy(saved[0], u, sizeof du);
    memcpy(saved[1], du, sizeof du);
    for (int i = 0; i < N; i++)
        u[i] += du[i] *= dg_legendre_first(s) * dt;
    for (int j = 2; j <= s; j++)
        carry_out(f, dg_legendre_stage(s, j, t, dt), u, du);
}

/* One component for each rooted tree up to order 4, whose rate is the product of its subtrees'. A step of 1
 * from 0 gives the tree's elementary weight. The last two check the stages' times. */
static void trees(double t, const double *u, double *rate)
{
    const double c = u[0];
    memcpy(rate, (double[N]){1, c, c * c, u[1], c * c * c, c * u[1], u[2], u[3], (t - c) * (t - c), t},
           N * sizeof *rate);
}

static void schemes_meet_their_order_conditions(void **state)
{
    (void)state;
    static const int order[N] = {1, 2, 3, 3, 4, 4, 4, 4, 1, 2};
    static const double weight[N] = {1, 1. / 2, 1. / 3, 1. / 6, 1. / 4, 1. / 8, 1. / 12, 1. / 24, 0, 1. / 2};
    for (dg_scheme scheme = 0; scheme <= DG_RKL2; scheme++)
        for (int s = 2; s < (scheme == DG_RKL2 ? 40 : 3); s++) {
            double u[N] = {0};
            take_step(scheme, s, trees, 0, 1, u);
            for (int i = 0; i < N; i++)
                if (order[i] <= dg_scheme_order(scheme))
                    assert_near(u[i], weight[i], 1e-13);
        }
}

/* Solved by 2 + sin(3 t). */
static void forced(double t, const double *u, double *rate)
{
    rate[0] = 3 * cos(3 * t) + cos(t) * (pow(2 + sin(3 * t), 2) - u[0] * u[0]);
}

static void errors_fall_at_the_schemes_orders(void **state)
{
    (void)state;
    for (dg_scheme scheme = 0; scheme <= DG_RKL2; scheme++) {
        double errors[2] = {0};
        for (int level = 0; level < 2; level++) {
            const int n = 100 << level;
            double u[N] = {2};
            for (int i = 0; i < n; i++) {
                take_step(scheme, 7, forced, (double)i / n, 1. / n, u);
                errors[level] = fmax(errors[level], fabs(u[0] - 2 - sin(3. * (i + 1) / n)));
            }
        }
        assert_near(log2(errors[0] / errors[1]), dg_scheme_order(scheme), 0.1);
    }
}

static void decay(double t, const double *u, double *rate)
{
    (void)t;
    rate[0] = -u[0];
}

static void legendre_is_stable_as_far_as_it_reaches(void **state)
{
    (void)state;
    for (int s = 2; s < 60; s++) {
        const double reach = dg_legendre_reach(s);
        assert_int_equal(dg_legendre_stages(reach), s);
        assert_int_equal(dg_legendre_stages(reach * 1.000001), s + 1);
        for (int i = 0; i <= 100; i++) {
            double u[N] = {1};
            take_step(DG_RKL2, s, decay, 0, reach * i / 100, u);
            assert_true(fabs(u[0]) <= 1 + 1e-11);
        }
    }
}

/* The estimate is never below the true error of a step, nor more than a few times it. */
static void legendre_estimates_its_error(void **state)
{
    (void)state;
    for (int s = 2; s < 60; s++) {
        const double dt = 0.01;
        double u[N] = {1};
        take_step(DG_RKL2, s, decay, 0, dt, u);
        assert_near(dg_legendre_error(u[0] - 1, -1 - u[0], dt) / (exp(-dt) - u[0]), 1.6, 0.6);
    }
}

/* A three-stage, third-order scheme reaches sqrt(3) along the imaginary axis, and on the real one the root
 * of 2 - x + x^2 / 2 - x^3 / 6. */
static void reach_is_that_of_the_stability_polynomial(void **state)
{
    (void)state;
    const double x = dg_scheme_reach(DG_WILLIAMSON33, 0);
    assert_near(2 - x + x * x / 2 - x * x * x / 6, 0, 1e-4);
    assert_near(dg_scheme_reach(DG_WILLIAMSON33, M_PI_2), sqrt(3), 1e-4);
}

/* The expected limits of ck54 are from tests/verification/limits.py, to three digits. */
static void spectra_give_the_true_limits(void **state)
{
    (void)state;
    static const int degrees[] = {1, 2, 3, 4, 5, 6, 8, 10, 12};
    static const double advection[] = {0.679, 0.352, 0.220, 0.152, 0.113, 0.0871, 0.0571, 0.0407, 0.0306};
    static const double diffusion[] = {129, 31.9, 11.1, 4.77, 2.37, 1.31, 0.489, 0.223, 0.115};
    for (int i = 0; i < 9; i++) {
        const dg_discretization d = {.degree = degrees[i], .quadrature = DG_GAUSS, .penalty = 1};
        assert_near(dg_spectrum_courant(&d, DG_CK54) / advection[i], 1, 0.005);
        assert_near(1000 * dg_scheme_reach(DG_CK54, 0) / dg_spectrum_diffusion(&d) / diffusion[i], 1, 0.005);
    }
}

typedef struct {
    int64_t steps, frames;
    double last_step;
} tally;

static tally run_clock(double start, double end, double step, double interval)
{
    dg_clock clock = dg_clock_start(start, step);
    tally count = {.frames = 1};
    for (; clock.time < end; count.frames++) {
        const double target = dg_clock_target(start, interval, end, clock.time);
        if (target != end)
            assert_near(target, start + (double)count.frames * interval,
                        5e-16 * fmax(fabs(start), fabs(target)));
        for (; clock.time < target; dg_clock_tick(&clock, target), count.steps++) {
            count.last_step = dg_clock_next(&clock, target);
            assert_true(count.last_step > 1e-9 * step && count.last_step <= step);
        }
        assert_true(clock.time == target);
    }
    return count;
}

static void the_clock_lands_on_its_targets(void **state)
{
    (void)state;
    assert_int_equal(run_clock(0, 2, 1e-3, 0).steps, 2000);
    assert_int_equal(run_clock(0, 1, 0.3, 0).steps, 4);
    assert_near(run_clock(0, 1, 0.3, 0).last_step, 0.1, 1e-15);
    assert_int_equal(run_clock(0, 100, 0.01, 0.1).frames, 1001);
    assert_int_equal(run_clock(0, 100, 0.01, 0.1).steps, 10000);
    assert_int_equal(run_clock(0, 1, 0.3, 0.5).steps, 4);
    assert_int_equal(run_clock(0, 1 + 1e-11, 0.1, 0).steps, 10);
    assert_int_equal(run_clock(0, 0.9, 1, 0.3).frames, 4);
    assert_true(dg_clock_target(0, 0.1, 1, 0.2) == 0.3);
    assert_true(dg_clock_target(0, M_PI / 4, 9, 3) == M_PI);
}

/* Decimal steps and intervals that divide the run leave no sliver, also far from t = 0. */
static void rounding_adds_no_step(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int trial = 0; trial < 2000; trial++) {
        const long per_frame = 1 + nrand48(seed) % 30, frames = 1 + nrand48(seed) % 30;
        const long digits = 1 + nrand48(seed) % 99,
                   first = (nrand48(seed) % 2001 - 1000) * (1L << trial % 24);
        const double unit = pow(10, trial % 7), step = (double)digits / unit, start = (double)first / unit;
        const double end = (double)(first + digits * per_frame * frames) / unit;
        const tally count = run_clock(start, end, step, (double)(digits * per_frame) / unit);
        assert_int_equal(count.steps, per_frame * frames);
        assert_int_equal(count.frames, frames + 1);
        assert_true(dg_clock_count((double)(digits * frames) / unit, step) == frames);
    }
}

/* Those of order 4, for every way of coupling the two parts. */
static void the_additive_scheme_meets_its_order_conditions(void **state)
{
    (void)state;
    const double *c = dg_ark.c;
    for (int parts = 0; parts < 4; parts++) {
        const double(*a)[DG_ARK_STAGES] = parts & 1 ? dg_ark.implicit_part : dg_ark.explicit_part;
        const double(*b)[DG_ARK_STAGES] = parts & 2 ? dg_ark.implicit_part : dg_ark.explicit_part;
        double bushy = 0, mixed = 0, forked = 0, tall = 0, embedded = 0;
        for (int i = 0; i < DG_ARK_STAGES; i++) {
            double row = 0;
            bushy += dg_ark_weight(i) * c[i] * c[i] * c[i];
            for (int j = 0; j < DG_ARK_STAGES; j++) {
                row += a[i][j];
                embedded += dg_ark.embedded[i] * a[i][j] * c[j];
                mixed += dg_ark_weight(i) * c[i] * a[i][j] * c[j];
                forked += dg_ark_weight(i) * a[i][j] * c[j] * c[j];
                for (int k = 0; k < DG_ARK_STAGES; k++)
                    tall += dg_ark_weight(i) * a[i][j] * b[j][k] * c[k];
            }
            assert_near(row, c[i], 1e-15);
        }
        assert_near(bushy, 1. / 4, 1e-15);
        assert_near(mixed, 1. / 8, 1e-15);
        assert_near(forked, 1. / 12, 1e-15);
        assert_near(tall, 1. / 24, 1e-15);
        assert_near(embedded, 1. / 6, 1e-15);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(schemes_meet_their_order_conditions),
        cmocka_unit_test(the_additive_scheme_meets_its_order_conditions),
        cmocka_unit_test(errors_fall_at_the_schemes_orders),
        cmocka_unit_test(legendre_is_stable_as_far_as_it_reaches),
        cmocka_unit_test(legendre_estimates_its_error),
        cmocka_unit_test(reach_is_that_of_the_stability_polynomial),
        cmocka_unit_test(spectra_give_the_true_limits),
        cmocka_unit_test(the_clock_lands_on_its_targets),
        cmocka_unit_test(rounding_adds_no_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
