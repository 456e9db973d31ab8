/* Formulas against the C library, finite differences and themselves. */
#include "core/formula/program.h"
#include "core/formula/waves.h"
#include "core/kernels/sizes.h"

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define N_POINTS (37 * DG_DOUBLE_LANES)

typedef struct {
    _Alignas(64) double at[N_POINTS];
} column;

static dg_formula_pool *pool;

static int new_pool(void **state)
{
    (void)state;
    srand48(1);
    pool = dg_formula_pool_new();
    return !pool;
}

static int destroy_pool(void **state)
{
    (void)state;
    dg_formula_pool_destroy(pool);
    return 0;
}

static const dg_formula *parse(const char *text)
{
    const dg_formula *formula;
    size_t offset;
    dg_error error = {0};
    if (dg_formula_parse(pool, text, 3, &formula, &offset, &error))
        fail_msg("%s: %s", text, error.message);
    return formula;
}

static void check_close(const char *text, double value, double expected, double tolerance)
{
    if (value != expected && !(fabs(value - expected) <= tolerance * (1 + fabs(expected))) &&
        !(isnan(value) && isnan(expected)))
        fail_msg("%s is %.17g, not %.17g", text, value, expected);
}

static void fill(column *inputs, double low, double high)
{
    for (int c = 0; c < 3; c++)
        for (int q = 0; q < N_POINTS; q++)
            inputs[c].at[q] = low + (high - low) * drand48();
}

static void run(const dg_program *program, const column *in, column *out)
{
    dg_program_run(program, N_POINTS, (const double *[]){in[0].at, in[1].at, in[2].at},
                   (double *[]){out->at});
}

static void text_means_what_it_says(void **state)
{
    (void)state;
    const double x = 0.3, y = -1.7, z = 2.5, t = 0.9;
    const struct {
        const char *text;
        double value;
    } cases[] = {{"1e-3 + 1.e3 + .5 + 1d-3 + 2D+1", 1020.502},
                 {"-x^2", -x * x},
                 {"2^3^2", 512},
                 {"2**-x", pow(2, -x)},
                 {"x - y - z", x - y - z},
                 {"x/y/z", x / y / z},
                 {"x + y*z^2", x + y * z * z},
                 {"y^-3", pow(y, -3)},
                 {"y^0", 1},
                 {"z^0.5", sqrt(z)},
                 {"2*-x*+y", -2 * x * y},
                 {"\u22121e\u22122\u00a0\u00d7 \u03c0", -0.01 * M_PI},
                 {"(x < y) + 2*(x > y) + 4*(x <= x) + 8*(y >= x) + 16*(x == 0.3) + 32*(x != x)", 22},
                 {"x > 0 || y > 0 && z < 0", 1},
                 {"x > 0 && y > 0", 0},
                 {"!x + 2*!(x < 0)", 2},
                 {"if(y < 0, x, sqrt(y))", x},
                 {"sin(x) + cos(y)*tan(t)", sin(x) + cos(y) * tan(t)},
                 {"asin(x) - acos(x)*atan(y)", asin(x) - acos(x) * atan(y)},
                 {"atan2(y, x)", atan2(y, x)},
                 {"sinh(x) + cosh(y)*tanh(z)", sinh(x) + cosh(y) * tanh(z)},
                 {"exp(y) + log(z)*log10(x)", exp(y) + log(z) * log10(x)},
                 {"pow(z, y)", pow(z, y)},
                 {"hypot(x, y, z)", sqrt(x * x + y * y + z * z)},
                 {"abs(y)*sign(y) + sign(0*x)", y},
                 {"floor(y) + 10*ceil(y)", -12},
                 {"mod(y, 1)", y + 2},
                 {"min(x, y, z) + 2*max(x, z)", y + 2 * z},
                 {"erf(x) + 2*erfc(z)", erf(x) + 2 * erfc(z)},
                 {"max(sqrt(y), 0)", NAN},
                 {"min(0, sqrt(y))", NAN},
                 {"sqrt(y)^2", NAN},
                 {"sign(log(y))", NAN}};
    for (size_t i = 0; i < COUNT(cases); i++)
        check_close(cases[i].text, dg_formula_value(parse(cases[i].text), (double[]){x, y, z}, t),
                    cases[i].value, 1e-15);
}

static void bad_text_is_refused_at_its_fault(void **state)
{
    (void)state;
    const struct {
        const char *text;
        size_t offset;
        const char *cause;
    } cases[] = {{"1 + 1e-3x", 4, "`1e-3x` is not a number"},
                 {"2x", 0, "with *"},
                 {"0,5", 1, "decimal point"},
                 {"1.2.3", 0, "not a number"},
                 {"1e", 0, "not a number"},
                 {"2*(x + 1", 2, "never closed"},
                 {"sin(x", 3, "never closed"},
                 {"x)", 1, "never opened"},
                 {"x + z", 4, "no `z` in 2D"},
                 {"", 0, "ends too early"},
                 {"x +", 3, "ends too early"},
                 {"x * / y", 4, "missing before `/`"},
                 {"2 x", 2, "operator is missing"},
                 {"sni(x)", 0, "`sin`"},
                 {"ln(x)", 0, "`log`"},
                 {"1 + Pi", 4, "`pi`"},
                 {"sin", 0, "is a function"},
                 {"atan2(x)", 0, "give it 2"},
                 {"sin(x, y, x, y)", 0, "give it 1"},
                 {"0 < x < 1", 6, "do not chain"},
                 {"x = 1", 2, "=="},
                 {"1e999", 0, "too large"},
                 {"x\u00b2", 1, "^2"},
                 {"x and y", 2, "&&"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        const dg_formula *formula;
        size_t offset;
        dg_error error = {0};
        assert_int_equal(dg_formula_parse(pool, cases[i].text, 2, &formula, &offset, &error), DG_BAD_INPUT);
        if (offset != cases[i].offset || !strstr(error.message, cases[i].cause))
            fail_msg("%s: at %zu: %s", cases[i].text, offset, error.message);
    }
}

static void names_stand_for_their_formulas(void **state)
{
    (void)state;
    dg_error error = {0};
    assert_int_equal(dg_formula_define(pool, "r_2", parse("x*x + y"), &error), DG_OK);
    assert_ptr_equal(parse("sin(r_2)"), parse("sin(y + x^2)"));
    const char *refused[] = {"r_2", "x", "t", "pi", "2r", "a-b", ""};
    for (size_t i = 0; i < COUNT(refused); i++)
        assert_int_equal(dg_formula_define(pool, refused[i], parse("1"), &error), DG_BAD_INPUT);
}

/* Each operation, with arguments that are smooth and in range on [0.1, 0.9]^3. */
static const char *const every_operation[] = {
    "-x*y + z/(x + t) - y",
    "sin(3*x - t)*cos(y*z)",
    "tan(x*y)",
    "asin(x*y) + 2*acos(z*x)",
    "atan(3*x*t)",
    "atan2(y*t, x - 2*z)",
    "sinh(x*z) + cosh(y - t)",
    "tanh(3*x*y)",
    "exp(-x*t)",
    "log(x + y) + log10(z*x)",
    "sqrt(x + t*y)",
    "pow(x + y, z*t)",
    "(x - 2)^5 + y^1.7 + 2^z",
    "hypot(x*t, y - z)",
    "abs(x - y)*z",
    "sign(x - y)*z + floor(3*x)*y + ceil(3*z)",
    "mod(5*x*t, y + 1)",
    "min(x*t, y) + 2*max(y*y, z)",
    "erf(2*x*y) + 3*erfc(z*t)",
    "if(x < y || !(z >= 0.5 && x != z), x*z*t, sqrt(x - y + 1)) + (x == y)"};

static void derivatives_match_differences(void **state)
{
    (void)state;
    const double h = 1e-6;
    for (size_t i = 0; i < COUNT(every_operation); i++)
        for (int trial = 0; trial < 40; trial++) {
            const dg_formula *f = parse(every_operation[i]);
            const int v = trial % 4;
            double p[4];
            for (int c = 0; c < 4; c++)
                p[c] = 0.1 + 0.8 * drand48();
            const double slope = dg_formula_value(dg_formula_derivative(f, v < 3 ? v : DG_T), p, p[3]);
            p[v] += h;
            const double above = dg_formula_value(f, p, p[3]);
            p[v] -= 2 * h;
            check_close(every_operation[i], slope, (above - dg_formula_value(f, p, p[3])) / (2 * h), 1e-7);
        }
}

static void a_gaussian_of_the_radius_is_smooth_at_the_origin(void **state)
{
    (void)state;
    const char *texts[] = {"exp(-sqrt(x^2 + y^2/4)^2)", "exp(-hypot(x, y)^2)"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        const dg_formula *curvature =
            dg_formula_derivative(dg_formula_derivative(parse(texts[i]), DG_X), DG_X);
        check_close(texts[i], dg_formula_value(curvature, (double[3]){0}, 0), -2, 0);
    }
}

static void products_of_space_and_time_separate(void **state)
{
    (void)state;
    const char *separable[] = {
        "x + y",          "1 + t",         "-cos(t)*x*2/(1 + t)/y", "2*cos(t)*x - y*cos(t)/3",
        "x*t + x*sin(t)", "(x*exp(-t))^2", "if(x < y, t*z, 0)",     "if(t < 1, 0, x)",
        "abs(x*(t - 3))"};
    const dg_formula *space, *time, *metric = dg_formula_variable(pool, DG_METRIC);
    const double x[] = {0.3, 0.8, -0.4}, t = 1.3;
    for (size_t i = 0; i < COUNT(separable); i++) {
        assert_true(dg_formula_separate(parse(separable[i]), &space, &time));
        assert_false(dg_formula_variables(space) & 1U << DG_T);
        assert_false(dg_formula_variables(time) & ~(1U << DG_T));
        check_close(separable[i], dg_formula_value(space, x, 0) * dg_formula_value(time, NULL, t),
                    dg_formula_value(parse(separable[i]), x, t), 1e-15);
    }
    const dg_formula *speed =
        dg_formula_add(dg_formula_multiply(metric, parse("-2*y*cos(pi*t)")), parse("cos(t*pi)*x"));
    assert_true(dg_formula_separate(speed, &space, &time));
    assert_ptr_equal(time, parse("cos(pi*t)"));
    const char *mixed[] = {"x + t", "sin(x*t)", "x*t + y*t^2", "if(x < t, 1, 0)", "sin(x*t) + cos(y*t)"};
    for (size_t i = 0; i < COUNT(mixed); i++)
        assert_false(dg_formula_separate(parse(mixed[i]), &space, &time));
}

static void waves_expand_into_products(void **state)
{
    (void)state;
    const char *const texts[] = {"sin(2*pi*(x - t)) + cos(y)",
                                 "x*cos(y + 3*t - z)/(2 + t) - sin(t - x)*y",
                                 "-(sin(x + t^2) + t)*exp(-t)", /* the others stay as they are */
                                 "sin(x*t)",
                                 "(x - t)*(y - t)",
                                 "exp(x - t)",
                                 "1/(3 + sin(x - t))",
                                 "sin(x + t) + sin(y + 2*t) + sin(z + 3*t)"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        const dg_formula *formula = parse(texts[i]), *expanded = dg_formula_expand(formula);
        assert_int_equal(expanded != formula, i < 3);
        for (int trial = 0; trial < 10; trial++) {
            const double x[3] = {drand48(), -drand48(), 3 * drand48()}, t = 2 * drand48();
            check_close(texts[i], dg_formula_value(expanded, x, t), dg_formula_value(formula, x, t), 1e-14);
        }
    }
}

static void waves_split_into_thin_parts(void **state)
{
    (void)state;
    const char *const texts[] = {"sin(2*pi*(x + y) + z*t)",
                                 "y*cos(-(x*t - y)/3 - z)/(2 + t) - sin(x - z*t)*cos(y*t + x)",
                                 "-cos(t*(x - y^2) + 1)", /* the others stay as they are */
                                 "sin(x*y*t)",
                                 "sin(x + y + z)*t",
                                 "sin(x - y*t)/(x - y*t)",
                                 "sin(x - y*t)*(x - y*t)^-1",
                                 "sqrt(sin(x - y*t)^2)"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        const dg_formula *formula = parse(texts[i]), *split = dg_formula_split_waves(formula);
        assert_int_equal(split != formula, i < 3);
        for (int trial = 0; trial < 10; trial++) {
            const double x[3] = {drand48(), -drand48(), 3 * drand48()}, t = 2 * drand48();
            check_close(texts[i], dg_formula_value(split, x, t), dg_formula_value(formula, x, t), 1e-14);
        }
    }
}

static void check_program(const char *text, const dg_formula *formula)
{
    static column in[3], out[3], prepared[DG_MAX_PREPARED];
    fill(in, 0.1, 0.9);
    const dg_formula *formulas[] = {formula, formula, parse("t")};
    dg_program *program = dg_program_new(3, formulas);
    const double *inputs[] = {in[0].at, in[1].at, in[2].at};
    double *outputs[] = {out[0].at, out[1].at, out[2].at};
    assert_in_range(dg_program_prepared_size(program, N_POINTS), 0, DG_MAX_PREPARED * N_POINTS);
    dg_program_prepare(program, N_POINTS, inputs, (double *)prepared);
    dg_program_set_time(program, 0.7);
    dg_program_run(program, N_POINTS, inputs, outputs);
    const column direct = out[0];
    memset(out, 0, sizeof out);
    dg_program_finish(program, N_POINTS, (double *)prepared, outputs);
    assert_memory_equal(&direct, &out[0], sizeof direct.at);
    assert_memory_equal(&direct, &out[1], sizeof direct.at);
    for (int q = 0; q < N_POINTS; q += 7) {
        const double x[] = {in[0].at[q], in[1].at[q], in[2].at[q]};
        check_close(text, direct.at[q], dg_formula_value(formula, x, 0.7), 1e-12);
        check_close("t", out[2].at[q], 0.7, 0);
    }
    dg_program_destroy(program);
}

static void programs_agree_with_single_points(void **state)
{
    (void)state;
    const dg_formula *sum = parse("0");
    for (size_t i = 0; i < COUNT(every_operation); i++) {
        check_program(every_operation[i], parse(every_operation[i]));
        sum = dg_formula_add(sum, dg_formula_multiply(parse(every_operation[i]), parse("t")));
    }
    check_program("a derivative", dg_formula_derivative(sum, DG_X));
    check_program("an input", parse("y"));
    check_program("a constant", parse("3"));
}

/* Far from zero, and close to the zeros and the peaks. */
static void sines_are_right_to_the_last_bits(void **state)
{
    (void)state;
    static column in[3], out;
    for (int trial = 0; trial < 120; trial++) {
        const bool cosine = trial % 2;
        const dg_formula *formula = parse(cosine ? "cos(x)" : "sin(x)");
        dg_program *program = dg_program_new(1, &formula);
        const double reach = pow(10, trial % 20 - 9);
        fill(in, -reach, reach);
        for (int q = 0; q < N_POINTS; q += 2)
            in[0].at[q] += (q / 2 - 20) * M_PI_2;
        run(program, in, &out);
        for (int q = 0; q < N_POINTS; q++) {
            const long double exact = cosine ? cosl(in[0].at[q]) : sinl(in[0].at[q]);
            assert_true(fabsl(out.at[q] - exact) <= 4 * DBL_EPSILON * fabsl(exact));
        }
        dg_program_destroy(program);
    }
}

/* The grid has 3 x 2 x 3 points of two vectors, with y the slowest. */
static void check_on_grid(const char *text, int stored_points)
{
    enum { N = 36 * DG_DOUBLE_LANES, WIDTH = 2 * DG_DOUBLE_LANES };
    static column along[3], in[3], direct, staged, prepared[DG_MAX_PREPARED];
    const dg_lattice grid = {{3, 2, 3}, {1, 9, 3}, 2};
    fill(along, 0.1, 0.9);
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < N; i++)
            in[c].at[i] = along[c].at[i / WIDTH / grid.stride[c] % grid.extent[c] * WIDTH + i % WIDTH];
    const dg_formula *formula = parse(text);
    dg_program *program = dg_program_new_on_lattice(1, &formula, &grid);
    const double *inputs[] = {in[0].at, in[1].at, in[2].at};
    dg_program_prepare(program, N, inputs, (double *)prepared);
    dg_program_set_time(program, 0.7);
    dg_program_run(program, N, inputs, (double *[]){direct.at});
    dg_program_finish(program, N, (double *)prepared, (double *[]){staged.at});
    assert_memory_equal(&direct, &staged, N * sizeof(double));
    if (stored_points)
        assert_int_equal(dg_program_prepared_size(program, N), stored_points * WIDTH);
    dg_program_destroy(program);
}

static void a_grid_stores_less_and_gives_the_same_bits(void **state)
{
    (void)state;
    check_on_grid("sin(y)", 2);
    check_on_grid("sin(x + z + y*t)", 9 + 2);
    check_on_grid("exp(sin(x*y*z))", 18);
    check_on_grid("sin(y*t)", 2);
    check_on_grid("sin(x + y)*cos(z*t) - cos(x*t + y)*sin(z*t) + exp(x*t)*z - (x*t - y*z*sin(x*t))", 0);
    char many[400] = "0";
    for (int i = 1; i < 16; i++)
        snprintf(many + strlen(many), sizeof many - strlen(many), "+x*y*sin(%d*z*t)", i);
    check_on_grid(many, 0);
    for (size_t i = 0; i < COUNT(every_operation); i++)
        check_on_grid(every_operation[i], 0);
}

/* All terms are made before the first is used, so that all are in store at once. */
static void a_program_may_outgrow_the_stack(void **state)
{
    (void)state;
    enum { N_TERMS = 9000 };
    static const dg_formula *terms[N_TERMS];
    for (size_t i = 0; i < N_TERMS; i++)
        terms[i] = dg_formula_multiply(parse("x + t"), dg_formula_constant(pool, (double)i));
    const dg_formula *sum = parse("0");
    for (size_t i = 0; i < N_TERMS; i++)
        sum = dg_formula_add(sum, terms[i]);
    check_program("a long sum", sum);
}

/* The same bits on any partition rest on this: huge and invalid arguments in other lanes change nothing. */
static void a_lane_ignores_its_neighbours(void **state)
{
    (void)state;
    const double odd[] = {0, -0.0, 1e-310, 20, -750, 1e7, -1e15, 1e300, INFINITY, NAN};
    static column in[3], plain, among_odd;
    for (size_t i = 0; i < 2 * COUNT(every_operation); i++) {
        const dg_formula *formula = parse(every_operation[i / 2]);
        dg_program *program = dg_program_new(1, &formula);
        dg_program_set_time(program, 0.7);
        fill(in, i % 2 ? -30 : 0, i % 2 ? 30 : 1);
        run(program, in, &plain);
        for (int c = 0; c < 3; c++)
            for (int q = 0; q < N_POINTS; q += 2) {
                in[c].at[q] = in[c].at[q + 1];
                in[c].at[q + 1] = odd[(size_t)lrand48() % COUNT(odd)];
            }
        run(program, in, &among_odd);
        for (int q = 0; q < N_POINTS; q += 2)
            check_close(every_operation[i / 2], among_odd.at[q], plain.at[q + 1], 0);
        dg_program_destroy(program);
    }
}

static void limits_are_kept(void **state)
{
    (void)state;
    static char text[DG_MAX_FORMULA_LENGTH + 2];
    const dg_formula *formula;
    size_t offset;
    dg_error error = {0};
    for (const char *opening = "(-!"; *opening; opening++) {
        memset(text, *opening, DG_MAX_FORMULA_LENGTH);
        assert_int_equal(dg_formula_parse(pool, text, 3, &formula, &offset, &error), DG_BAD_INPUT);
        assert_non_null(strstr(error.message, "nests"));
    }
    for (int i = 0; i <= DG_MAX_FORMULA_LENGTH; i++)
        text[i] = i % 2 ? '+' : 'x';
    assert_int_equal(dg_formula_parse(pool, text, 3, &formula, &offset, &error), DG_BAD_INPUT);
    text[DG_MAX_FORMULA_LENGTH - 1] = 0;
    check_close("x + ... + x", dg_formula_value(dg_formula_derivative(parse(text), DG_X), NULL, 0),
                0.5 * DG_MAX_FORMULA_LENGTH, 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, new_pool, destroy_pool)

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(text_means_what_it_says),
                                       TEST(bad_text_is_refused_at_its_fault),
                                       TEST(names_stand_for_their_formulas),
                                       TEST(derivatives_match_differences),
                                       TEST(a_gaussian_of_the_radius_is_smooth_at_the_origin),
                                       TEST(products_of_space_and_time_separate),
                                       TEST(waves_expand_into_products),
                                       TEST(programs_agree_with_single_points),
                                       TEST(sines_are_right_to_the_last_bits),
                                       TEST(waves_split_into_thin_parts),
                                       TEST(a_grid_stores_less_and_gives_the_same_bits),
                                       TEST(a_program_may_outgrow_the_stack),
                                       TEST(a_lane_ignores_its_neighbours),
                                       TEST(limits_are_kept)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
