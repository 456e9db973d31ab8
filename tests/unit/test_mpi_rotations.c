/* Two bent cells, the second in each of its rotations. The reader would turn the second cell back, so the
 * mesh is put together here, and the kernels meet every pair of faces in every orientation. */
#include "tests/unit/mesh_invariants.h"

#include "core/analysis/probes.h"
#include "core/forest/build.h"
#include "core/import/faces.h"
#include "core/import/turn.h"
#include "core/system/initial.h"

#define N_PROBES 4

static dg_formula_pool *pool;

static dg_imported_mesh *two_cells(int dim, dg_turn first, dg_turn second)
{
    dg_listed_cell cells[2] = {{0}};
    const dg_elements elements = {.mesh = dg_imported_new(dim, 1, 2, 1), .cells = cells};
    for (int cell = 0; cell < 2; cell++) {
        double *points = dg_imported_points(elements.mesh, cell);
        for (int corner = 0; corner < 1 << dim; corner++) {
            const int at[3] = {cell + corner % 2, corner / 2 % 2, corner / 4};
            const int vertex = cells[cell].vertices[corner] = at[0] + 3 * at[1] + 6 * at[2];
            for (int c = 0; c < dim; c++)
                points[(c << dim) + corner] = at[c] + 0.1 * sin(7 * vertex + 3 * c);
        }
        dg_turn_cell(&elements, cell, cell ? second : first);
    }
    dg_faces faces;
    dg_error error = {0};
    assert_int_equal(dg_faces_join(&elements, &faces, &error), DG_OK);
    assert_int_equal(dg_faces_name(&faces, &error), DG_OK);
    dg_faces_release(&faces);
    return elements.mesh;
}

/* The solution at some points after two Euler steps. */
static void solve(const dg_mesh_spec *spec, dg_loop loop, double values[N_PROBES])
{
    static const double points[3 * N_PROBES] = {0.8,  0.2,  0.3, 1.2,  0.7, 0.2,
                                                1.15, 0.25, 0.8, 0.85, 0.8, 0.7};
    const dg_problem problem = {
        .velocity = {parsed(pool, "y - 0.4"), parsed(pool, "0.3*x"),
                     parsed(pool, spec->dim == 3 ? "0.2" : "0")},
        .diffusivity = parsed(pool, "0.1 + 0.05*y"),
        .source = parsed(pool, "0"),
        .initial = parsed(pool, spec->dim == 3 ? "sin(3*x + 2*y)*exp(z)" : "sin(3*x + 2*y)"),
        .conditions = &(dg_condition){.kind = DG_DIRICHLET, .value = parsed(pool, "x*y")}};
    const dg_discretization discretization = {.degree = 2,
                                              .quadrature_points = 3,
                                              .penalty = 1,
                                              .loop = loop,
                                              .basis = DG_BASIS_GAUSS,
                                              .geometry = DG_GEOMETRY_COEFFICIENTS};
    dg_mesh *mesh = checked_mesh(spec, (const double[]){0, 0, 0});
    dg_system *system;
    dg_probes *probes;
    dg_error error = {0};
    assert_int_equal(dg_system_new(mesh, 1, &problem, &discretization, &system, &error), DG_OK);
    assert_int_equal(dg_system_start(system, &error), DG_OK);
    assert_int_equal(dg_system_set_initial(system, 0, &error), DG_OK);
    assert_int_equal(
        dg_probes_new(system, N_PROBES, (const char *[]){"a", "b", "c", "d"}, points, &probes, &error),
        DG_OK);
    for (int step = 0; step < 2; step++)
        dg_system_stage(system, &(dg_stage){.dt = 0.01, .b = 1});
    dg_probes_evaluate(probes, 0, values);
    dg_probes_destroy(probes);
    dg_system_destroy(system);
    dg_mesh_destroy(mesh);
}

static void compare_rotations(int dim, const char *refined)
{
    dg_turn rotations[24];
    const int count = dg_rotations(dim, rotations);
    double expected[N_PROBES], values[N_PROBES];
    for (int r = 0; r < 2 * count; r++) {
        dg_imported_mesh *imported =
            two_cells(dim, rotations[r < count ? 0 : r * 7 / 2 % count], rotations[r % count]);
        const dg_mesh_spec spec = {.type = DG_MESH_IMPORTED,
                                   .dim = dim,
                                   .imported = imported,
                                   .n_rules = 1,
                                   .rules = &(dg_refine_rule){parsed(pool, refined), 1}};
        if (r == 0)
            solve(&spec, DG_LOOP_FUSED, expected);
        for (dg_loop loop = DG_LOOP_FUSED; loop <= DG_LOOP_FACE; loop++) {
            solve(&spec, loop, values);
            for (int i = 0; i < N_PROBES; i++)
                if (!(fabs(values[i] - expected[i]) < 1e-12))
                    fail_msg("%dD, rotation %d, loop %d: %.15g for %.15g", dim, r, loop, values[i],
                             expected[i]);
        }
        dg_imported_destroy(imported);
    }
}

static void conforming_faces_give_the_same_result(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++)
        compare_rotations(dim, "0");
}

static void hanging_faces_give_the_same_result(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        compare_rotations(dim, "x < 1");
        compare_rotations(dim, "x > 1");
    }
}

int main(void)
{
    MPI_Init(NULL, NULL);
    pool = dg_formula_pool_new();
    const struct CMUnitTest tests[] = {cmocka_unit_test(conforming_faces_give_the_same_result),
                                       cmocka_unit_test(hanging_faces_give_the_same_result)};
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dg_formula_pool_destroy(pool);
    MPI_Finalize();
    return failed;
}
