/* Probes: found anywhere in curved and refined meshes, evaluated from the polynomial, refused outside. */
#include "tests/unit/mesh_invariants.h"

#include "core/analysis/probes.h"
#include "core/forest/build.h"
#include "core/system/initial.h"

#define N_PROBES 60

static dg_formula_pool *pool;

static dg_status probe(MPI_Comm comm, const dg_mesh_spec *spec, int degree, const char *u, int count,
                       const double *points, double *values, dg_error *error)
{
    const dg_formula *zero = parsed(pool, "0");
    dg_condition conditions[6];
    const char *names[N_PROBES];
    for (int i = 0; i < N_PROBES; i++) {
        conditions[i % 6] = (dg_condition){.kind = DG_NEUMANN, .value = zero};
        names[i] = "far";
    }
    const dg_problem problem = {{zero, zero, zero}, zero, zero, parsed(pool, u), .conditions = conditions};
    const dg_discretization discretization = {.degree = degree,
                                              .quadrature = degree % 2 ? DG_GAUSS : DG_LOBATTO,
                                              .basis = degree % 2 ? DG_BASIS_GAUSS : DG_BASIS_LOBATTO,
                                              .quadrature_points = degree + 1,
                                              .penalty = 1};
    dg_mesh *mesh;
    dg_system *system;
    dg_probes *probes;
    assert_int_equal(dg_mesh_new(comm, spec, &mesh, error), DG_OK);
    assert_int_equal(dg_system_new(mesh, 1, &problem, &discretization, &system, error), DG_OK);
    assert_int_equal(dg_system_start(system, error), DG_OK);
    assert_int_equal(dg_system_set_initial(system, 0, error), DG_OK);
    const dg_status status = dg_probes_new(system, count, names, points, &probes, error);
    if (!status)
        dg_probes_evaluate(probes, 0, values);
    dg_probes_destroy(probes);
    dg_system_destroy(system);
    dg_mesh_destroy(mesh);
    return status;
}

static dg_mesh_spec shell(int dim, int n)
{
    return (dg_mesh_spec){.type = DG_MESH_HYPERSHELL, .dim = dim, .cells = {n, 2}, .radii = {0.5, 1}};
}

static void scatter(int dim, double inner, double outer, double points[3 * N_PROBES])
{
    unsigned seed = 1;
    for (double *x = points; x < points + 3 * (ptrdiff_t)N_PROBES; x += 3) {
        const double r = inner + (outer - inner) * rand_r(&seed) / RAND_MAX, angle = rand_r(&seed);
        const double height = dim == 3 ? cos(rand_r(&seed)) : 0, across = sqrt(1 - height * height);
        memcpy(x, (const double[]){r * across * cos(angle), r * across * sin(angle), r * height},
               3 * sizeof *x);
    }
}

/* The cells are isoparametric, so they hold a linear function exactly. */
static void a_linear_field_is_exact_on_any_partition(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++) {
        dg_mesh_spec spec = shell(2 + i % 2, 2);
        spec.n_rules = 1;
        spec.rules = &(dg_refine_rule){parsed(pool, "x > 0.3 && y > 0"), 1};
        double points[3 * N_PROBES], values[N_PROBES], alone[N_PROBES];
        scatter(spec.dim, 0.51, 0.99, points);
        const char *u = spec.dim == 3 ? "1 + 2*x - 3*y + z" : "1 + 2*x - 3*y";
        dg_error error = {0};
        assert_int_equal(probe(MPI_COMM_WORLD, &spec, 5 + i / 2, u, N_PROBES, points, values, &error), DG_OK);
        assert_int_equal(probe(MPI_COMM_SELF, &spec, 5 + i / 2, u, N_PROBES, points, alone, &error), DG_OK);
        assert_memory_equal(values, alone, sizeof values);
        for (size_t p = 0; p < N_PROBES; p++)
            assert_true(
                fabs(values[p] - (1 + 2 * points[3 * p] - 3 * points[3 * p + 1] + points[3 * p + 2])) < 1e-9);
    }
}

static void curved_walls_are_inside_at_any_degree(void **state)
{
    (void)state;
    for (int i = 0; i < 12; i++) {
        const dg_mesh_spec spec = shell(2 + i % 2, 1);
        const double radius = spec.radii[i / 2 % 2];
        double points[3 * N_PROBES], values[N_PROBES];
        scatter(spec.dim, radius, radius, points);
        assert_int_equal(
            probe(MPI_COMM_WORLD, &spec, 1 + i / 4, "7", N_PROBES, points, values, &(dg_error){0}), DG_OK);
        for (int p = 0; p < N_PROBES; p++)
            assert_true(fabs(values[p] - 7) < 1e-12);
    }
}

static void a_shared_point_belongs_to_the_first_cell(void **state)
{
    (void)state;
    const dg_mesh_spec spec = {.dim = 2, .cells = {4, 4}, .upper = {1, 1}};
    const double points[] = {0.5, 0.5, NAN, 1, 1, NAN, 0, 0.75, NAN};
    double values[3];
    assert_int_equal(
        probe(MPI_COMM_WORLD, &spec, 1, "floor(4*x) + 10*floor(4*y)", 3, points, values, &(dg_error){0}),
        DG_OK);
    assert_true(fabs(values[0] - 11) + fabs(values[1] - 33) + fabs(values[2] - 20) < 1e-12);
}

static void a_point_outside_is_refused(void **state)
{
    (void)state;
    const dg_mesh_spec specs[] = {shell(3, 2),
                                  {.dim = 3, .cells = {1, 2, 3}, .lower = {0.5}, .upper = {1, 1, 1}}};
    static const double points[][3] = {{0, 0, 0}, {0.499, 0, 0}, {1.001, 0, 0}, {1e300, 0, 0}, {NAN, 0.6, 0}};
    for (int i = 0; i < 10; i++) {
        dg_error error = {0};
        assert_int_equal(probe(MPI_COMM_WORLD, &specs[i % 2], 3, "1", 1, points[i / 2], &(double){0}, &error),
                         DG_BAD_INPUT);
        assert_string_equal(error.subject, "output.probes.far");
    }
}

int main(void)
{
    MPI_Init(NULL, NULL);
    pool = dg_formula_pool_new();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_linear_field_is_exact_on_any_partition),
        cmocka_unit_test(curved_walls_are_inside_at_any_degree),
        cmocka_unit_test(a_shared_point_belongs_to_the_first_cell),
        cmocka_unit_test(a_point_outside_is_refused),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dg_formula_pool_destroy(pool);
    MPI_Finalize();
    return failed;
}
