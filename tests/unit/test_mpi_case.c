/* What the reader makes of a case. system/test_case_file.py has the refusals, as a user meets them. */
#include "io/case/boundary.h"
#include "io/case/duration.h"
#include "io/case/keys.h"
#include "io/case/locate.h"
#include "io/case/read.h"
#include "io/case/record.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const char channel[] = "define: {nu: 1e-2, n: 3}\n"
                              "mesh: {type: Cartesian, lower: [0, -1], upper: [2*pi, 1], cells: [2*n, n]}\n"
                              "equation:\n"
                              "  velocity: [atan2(y, x), 1]\n"
                              "  diffusivity: nu*(1 + x)\n"
                              "  source: manufactured\n"
                              "exact: t*x^2 + y\n"
                              "boundary:\n"
                              "  xmax: outflow\n"
                              "  ymin: {robin: {transfer: 3, ambient: max(x, 1)}}\n"
                              "  default: {dirichlet: exact}\n"
                              "discretization: {degree: 4}\n"
                              "time: {end: 1}\n";
static const char *const sides[] = {"xmin", "xmax", "ymin", "ymax"};

/* Only the first rank has the file. */
static dg_case *read_case(const char *text, int n_overrides, const char *const *overrides)
{
    char path[] = "/tmp/dgsolve-case-XXXXXX";
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) {
        FILE *file = fdopen(mkstemp(path), "w");
        fputs(text, file);
        fclose(file);
    }
    dg_case *c;
    dg_error error = {0};
    const dg_status status = dg_case_read(MPI_COMM_WORLD, path, n_overrides, overrides, &c, &error);
    if (rank == 0)
        unlink(path);
    if (status != DG_OK)
        fail_msg("%s", error.message);
    return c;
}

#define CHANNEL_WITH(...)                                                                                    \
    read_case(channel, (int)COUNT(((const char *[]){__VA_ARGS__})), (const char *[]){__VA_ARGS__})

static void values_and_defaults(void **state)
{
    (void)state;
    dg_case *c = CHANNEL_WITH("mesh.cells.1=7", "output.probes={a.b: [1, 1/2]}", "expect.order=4");
    assert_true(c->mesh.type == DG_MESH_CARTESIAN && c->mesh.dim == 2 && !c->mesh.map[0] &&
                !c->mesh.periodic[0]);
    assert_true(c->mesh.lower[1] == -1 && c->mesh.upper[0] == 2 * M_PI && c->mesh.cells[0] == 6 &&
                c->mesh.cells[1] == 7);
    assert_true(c->time.start == 0 && c->time.step == 0 && c->time.cfl == 0.9 && c->time.scheme == DG_CK54);
    assert_true(c->output.fields == 1U << DG_FIELD_U && c->output.interval == 0 && !c->output.directory);
    assert_true(c->output.n_probes == 1 && c->output.probe_points[1] == 0.5);
    assert_string_equal(c->output.probe_names[0], "a.b");
    assert_true(c->checkpoint.enabled && c->checkpoint.every == 1800);
    assert_true(c->expect.order == 4 && isnan(c->expect.l2_error));
    assert_ptr_equal(c->problems->initial, c->problems->exact);
    assert_true(dg_formula_is_zero(c->problems->velocity[2]));
    dg_case_destroy(c);
}

static void the_manufactured_source_is_the_residual(void **state)
{
    (void)state;
    dg_case *c = read_case(channel, 0, NULL);
    const double x = 0.7, y = 0.4, t = 2, u = t * x * x + y;
    const double advection = atan2(y, x) * 2 * t * x - y / (x * x + y * y) * u + 1,
                 diffusion = 1e-2 * t * (2 + 4 * x);
    assert_true(fabs(dg_formula_value(c->problems->source, (double[]){x, y, 0}, t) -
                     (x * x + advection - diffusion)) < 1e-14);
    dg_case_destroy(c);
}

static void conditions_find_their_sides(void **state)
{
    (void)state;
    dg_case *c = read_case(channel, 0, NULL);
    dg_error error = {0};
    assert_int_equal(dg_case_bind(c, 4, sides, &error), DG_OK);
    const dg_condition *on = c->problems->conditions;
    assert_true(on[0].kind == DG_DIRICHLET && on[0].value == c->problems->exact &&
                on[3].kind == DG_DIRICHLET);
    assert_true(on[1].kind == DG_NEUMANN && dg_formula_is_zero(on[1].value));
    assert_true(on[2].kind == DG_ROBIN && dg_formula_value(on[2].transfer, NULL, 0) == 3);
    assert_true(dg_formula_value(on[2].value, (double[]){5, 0, 0}, 0) == 5);
    dg_case_destroy(c);
}

static void auto_is_fused_wherever_that_covers_the_keys(void **state)
{
    (void)state;
    const struct {
        const char *setting;
        dg_loop loop;
        dg_basis basis;
    } cases[] = {
        {"quadrature: gauss", DG_LOOP_FUSED, DG_BASIS_GAUSS},
        {"quadrature: lobatto", DG_LOOP_FUSED, DG_BASIS_LOBATTO},
        {"basis: gauss, geometry: coefficients, quadrature_points: 3", DG_LOOP_FUSED, DG_BASIS_GAUSS},
        {"basis: lobatto", DG_LOOP_FACE, DG_BASIS_LOBATTO},
        {"basis: hermite", DG_LOOP_FACE, DG_BASIS_HERMITE},
        {"geometry: jacobians", DG_LOOP_FACE, DG_BASIS_GAUSS},
        {"quadrature_points: 4", DG_LOOP_FACE, DG_BASIS_GAUSS},
        {"loop: face", DG_LOOP_FACE, DG_BASIS_GAUSS}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        char override[128];
        snprintf(override, sizeof override, "discretization={degree: 2, %s}", cases[i].setting);
        dg_case *c = CHANNEL_WITH(override);
        assert_int_equal(c->discretization.loop, cases[i].loop);
        assert_int_equal(c->discretization.basis, cases[i].basis);
        dg_case_destroy(c);
    }
}

static void errors_get_their_place(void **state)
{
    (void)state;
    dg_case *c = CHANNEL_WITH("time.step=0.1", "output.probes={a: [0, 0], a.b: [1, 1]}");
    const char *const places[][2] = {{"equation.diffusivity", ":5:3: why"},
                                     {"boundary.ymin", ":10:3: why"},
                                     {"boundary.xmin", ":11:3: why"},
                                     {"time.cfl", ":13:1: why"},
                                     {"mesh.map", ":2:1: why"},
                                     {"time.step", "--set time.step: why"},
                                     {"output.probes.a.b", "--set output.probes: why"}};
    for (size_t i = 0; i < COUNT(places); i++) {
        dg_error error;
        dg_refuse(&error, places[i][0], "why");
        dg_case_locate(c, &error);
        if (!strstr(error.message, places[i][1]) || error.subject[0])
            fail_msg("%s: %s", places[i][0], error.message);
    }
    dg_case_destroy(c);
}

static void the_case_as_run_reads_back_the_same(void **state)
{
    (void)state;
    dg_case *c =
        CHANNEL_WITH("output.probes={'=a,b': [0, 0], \"x: \\\"y\\\"\\n\": [1, 1]}", "output.directory='null'",
                     "mesh.refine=[{where: '!(x < 1)'}]", "bounds=[null, 9]",
                     "species={A: , 'b,c': {exact: x, boundary: {xmin: outflow}}}");
    char *text = dg_case_text(c), *identity = dg_case_identity(c);
    dg_case *again = read_case(text, 0, NULL);
    char *text_again = dg_case_text(again);
    dg_error error;
    assert_string_equal(text, text_again);
    assert_non_null(strstr(text, "penalty: auto\n"));
    assert_int_equal(dg_case_check_identity(again, identity, &error), DG_OK);
    assert_string_equal(again->output.probe_names[1], "x: \"y\"\n");
    assert_string_equal(again->output.directory, "null");
    free(text);
    free(text_again);
    free(identity);
    dg_case_destroy(again);
    dg_case_destroy(c);
}

static void a_restart_minds_meaning_and_not_spelling(void **state)
{
    (void)state;
    dg_case *original = read_case(channel, 0, NULL);
    char *stored = dg_case_identity(original);
    const char *const changes[][2] = {{"equation.diffusivity=(x+1) * 0.01", ""},
                                      {"time.end=2", ""},
                                      {"discretization.basis=gauss", ""},
                                      {"boundary.xmax={neumann: 0.0}", ""},
                                      {"mesh.dimension=2", ""},
                                      {"discretization.loop=face", ""},
                                      {"define.nu=2e-2", "equation.diffusivity"},
                                      {"define.n=4", "mesh.cells.0"},
                                      {"mesh.periodic=[y]", "mesh.periodic"},
                                      {"discretization.degree=3", "discretization.degree"},
                                      {"mesh.map=[x, 2*y]", "mesh.map.0"},
                                      {"boundary.ymin=null", "boundary.ymin.robin.transfer"},
                                      {"exact=x", "equation.source"}};
    for (size_t i = 0; i < COUNT(changes); i++) {
        dg_case *c = CHANNEL_WITH(changes[i][0]);
        dg_error error = {0};
        assert_int_equal(dg_case_check_identity(c, stored, &error), *changes[i][1] ? DG_BAD_INPUT : DG_OK);
        assert_string_equal(error.subject, changes[i][1]);
        dg_case_destroy(c);
    }
    free(stored);
    dg_case_destroy(original);
}

static void durations(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double seconds;
    } good[] = {{"90s", 90},         {"30min", 1800},   {"12h", 43200},  {"1-12:00:00", 129600},
                {"1.5 Hours", 5400}, {"1h30m", 5400},   {"45", 45},      {"1e-3", 1e-3},
                {"2:30", 150},       {"1:00:01", 3601}, {"2-1", 176400}, {"250ms", 0.25}};
    const char *const bad[] = {"",          "min", "-1s",   "1x", "1h30", "1:2:3:4",
                               "1-2:3:4:5", "inf", "1e999", "1:", "1,5h"};
    double seconds;
    for (size_t i = 0; i < COUNT(good); i++)
        if (!dg_parse_duration(good[i].text, &seconds) || seconds != good[i].seconds)
            fail_msg("%s", good[i].text);
    for (size_t i = 0; i < COUNT(bad); i++)
        if (dg_parse_duration(bad[i], &seconds))
            fail_msg("%s", bad[i]);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    const struct CMUnitTest tests[] = {cmocka_unit_test(values_and_defaults),
                                       cmocka_unit_test(the_manufactured_source_is_the_residual),
                                       cmocka_unit_test(conditions_find_their_sides),
                                       cmocka_unit_test(auto_is_fused_wherever_that_covers_the_keys),
                                       cmocka_unit_test(errors_get_their_place),
                                       cmocka_unit_test(the_case_as_run_reads_back_the_same),
                                       cmocka_unit_test(a_restart_minds_meaning_and_not_spelling),
                                       cmocka_unit_test(durations)};
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
