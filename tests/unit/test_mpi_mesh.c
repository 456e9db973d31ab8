/* Boxes and shells: links, refinement, exact coordinates and refusals. */
#include "tests/unit/mesh_invariants.h"

#include "core/forest/build.h"
#include "core/forest/checks.h"
#include "core/geometry/mapping.h"
#include "core/geometry/volumes.h"

#include <signal.h>
#include <stdio.h>

static dg_formula_pool *pool;

/* The boxes here have sides of 1 where they are periodic. */
static dg_mesh *checked(const dg_mesh_spec *spec)
{
    return checked_mesh(spec, (const double[]){spec->periodic[0], spec->periodic[1], spec->periodic[2]});
}

static dg_mesh_spec box(int dim, int64_t nx, int64_t ny, int64_t nz, int periodic)
{
    return (dg_mesh_spec){.type = DG_MESH_CARTESIAN,
                          .dim = dim,
                          .cells = {nx, ny, nz},
                          .upper = {1, 1, 1},
                          .periodic = {periodic & 1, periodic & 2, periodic & 4}};
}

static dg_mesh_spec shell(int dim, int64_t n, int64_t m)
{
    return (dg_mesh_spec){.type = DG_MESH_HYPERSHELL, .dim = dim, .cells = {n, m}, .radii = {0.5, 1.25}};
}

static void uniform_meshes_are_linked(void **state)
{
    (void)state;
    static const int counts[][3] = {{1, 1, 1}, {2, 1, 2}, {2, 2, 2}, {3, 5, 2}, {4, 2, 6}, {7, 1, 3}};
    for (int dim = 2; dim <= 3; dim++)
        for (int i = 0; i < 6; i++) {
            const int *n = counts[i];
            dg_mesh_spec specs[] = {box(dim, n[0], n[1], n[2], 7), box(dim, n[0], n[1], n[2], i),
                                    shell(dim, n[0], n[1])};
            for (int s = 0; s < 3; s++) {
                specs[s].extra_levels = i == 1;
                dg_mesh *mesh = checked(&specs[s]);
                const int cells = s < 2 ? n[0] * n[1] * (dim == 3 ? n[2] : 1)
                                        : 2 * dim * n[0] * n[1] * (dim == 3 ? n[0] : 1);
                assert_int_equal(mesh->n_global, cells << dim * specs[s].extra_levels);
                assert_true(dg_mesh_count(&specs[s]) == mesh->n_global);
                dg_mesh_destroy(mesh);
            }
        }
}

static void refined_boxes_are_balanced_across_periods(void **state)
{
    (void)state;
    static const int counts[][3] = {{1, 1, 1}, {1, 2, 3}, {2, 2, 2}, {3, 3, 3}, {3, 1, 1}, {2, 3, 1}};
    for (int dim = 2; dim <= 3; dim++)
        for (int i = 0; i < 6 * 4; i++) {
            const int *n = counts[i / 4], periodic[] = {7, 1, 6, 5};
            dg_mesh_spec spec = box(dim, n[0], n[1], n[2], periodic[i % 4]);
            dg_refine_rule rules[4];
            for (int level = 0; level < 4; level++) { /* the cell in the first corner, again and again */
                char text[64];
                snprintf(text, sizeof text, "max(max(%d*x, %d*y), %d*z) < 0.5^%d", n[0], n[1], n[2], level);
                rules[level] = (dg_refine_rule){parsed(pool, text), 1};
            }
            spec.n_rules = 4;
            spec.rules = rules;
            dg_mesh *mesh = checked(&spec);
            assert_true(mesh->first_index || !mesh->n_owned || mesh->cells[0].level == 4);
            dg_mesh_destroy(mesh);
        }
}

/* Splitting the first of 2^dim cells twice: its 4^dim grandchildren touch all the others, which split once.
 */
static void refinement_gives_the_expected_count(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        dg_mesh_spec spec = box(dim, 2, 2, 2, 0);
        spec.n_rules = 1;
        spec.rules = &(dg_refine_rule){parsed(pool, "x < 0.5 && y < 0.5 && z < 0.5"), 2};
        spec.extra_levels = 1;
        dg_mesh *mesh = checked(&spec);
        const int children = 1 << dim;
        assert_int_equal(mesh->n_global, children * (children * children + (children - 1) * children));
        dg_mesh_destroy(mesh);
    }
}

static void refined_shells_and_bent_boxes_are_linked(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        dg_mesh_spec specs[] = {shell(dim, 1, 1), shell(dim, 2, 2), shell(dim, 3, 1), box(dim, 3, 2, 2, 3)};
        specs[3].map[0] = parsed(pool, "x + 0.05*sin(2*pi*y)");
        specs[3].map[1] = parsed(pool, "y + 0.05*sin(2*pi*x)");
        specs[3].map[2] = parsed(pool, "z*(1 + z)");
        for (int s = 0; s < 4; s++) {
            specs[s].n_rules = 1;
            specs[s].rules = &(dg_refine_rule){parsed(pool, "sin(5*x + 1)*cos(4*y + 3*z) > 0.1"), 2};
            dg_mesh *mesh = checked(&specs[s]);
            assert_true(mesh->n_global > dg_mesh_count(&specs[s]));
            dg_mesh_destroy(mesh);
        }
    }
}

static void boundaries_lie_where_their_names_say(void **state)
{
    (void)state;
    dg_mesh_spec specs[] = {box(3, 3, 7, 2, 2), shell(3, 2, 3)};
    specs[0].lower[0] = 0.1;
    specs[0].upper[0] = 0.7;
    specs[0].lower[2] = -1.0 / 3;
    for (int s = 0; s < 2; s++) {
        dg_mesh *mesh = checked(&specs[s]);
        assert_int_equal(mesh->n_boundaries, s ? 2 : 4);
        for (int32_t i = 0; i < 6 * mesh->n_owned; i++) {
            if (mesh->links[i].kind != DG_BOUNDARY)
                continue;
            const char *name = mesh->boundary_names[mesh->links[i].neighbour];
            double x[3];
            face_point(mesh, i / 6, i % 6, -1, 6, x);
            if (s)
                assert_true(fabs(hypot(hypot(x[0], x[1]), x[2]) - (strcmp(name, "inner") ? 1.25 : 0.5)) <
                            1e-15);
            else
                assert_true(x[name[0] - 'x'] ==
                            (strcmp(name + 1, "min") ? specs->upper : specs->lower)[name[0] - 'x']);
        }
        dg_mesh_destroy(mesh);
    }
}

static void assert_refused(dg_mesh_spec spec, const char *subject, const char *words)
{
    dg_mesh *mesh;
    dg_error error = {0};
    assert_int_equal(dg_mesh_new(MPI_COMM_WORLD, &spec, &mesh, &error), DG_BAD_INPUT);
    assert_null(mesh);
    assert_string_equal(error.subject, subject);
    if (!strstr(error.message, words))
        fail_msg("%s", error.message);
}

static void bad_specs_are_refused(void **state)
{
    (void)state;
    assert_refused(box(2, 0, 1, 1, 0), "mesh.cells", "at least 1");
    assert_refused(box(3, 65536, 65536, 65536, 0), "mesh.cells", "2.815e+14 cells");
    assert_refused(box(3, INT64_MAX, INT64_MAX, 3, 0), "mesh.cells", "memory holds");
    dg_mesh_spec spec = shell(2, 1, 1);
    spec.radii[0] = 2;
    assert_refused(spec, "mesh.radii", "inner one first");

    spec = box(2, 4, 4, 1, 1);
    spec.map[0] = parsed(pool, "x");
    spec.map[1] = parsed(pool, "y*(1 + x)");
    assert_refused(spec, "mesh.map", "xmin and xmax");
    spec.map[1] = parsed(pool, "sqrt(0.8 - y)");
    assert_refused(spec, "mesh.map", "not finite at (0, 0.875)");

    spec = box(2, 2, 2, 1, 0);
    spec.n_rules = 1;
    spec.max_cells = 1000;
    spec.rules = &(dg_refine_rule){parsed(pool, "1"), 1000000};
    assert_refused(spec, "mesh.refine", "1024 cells");
    spec.rules = &(dg_refine_rule){parsed(pool, "sqrt(x - 0.5)"), 1};
    assert_refused(spec, "mesh.refine", "not a number at (0.25, 0.25)");
    spec.rules = &(dg_refine_rule){
        parsed(pool, "x == y && abs(log(x)/log(2) - floor(log(x)/log(2) + 0.5)) < 1e-9"), 99};
    assert_refused(spec, "mesh.refine", "more than 28 times");
}

static void no_signal_handler_is_installed(void **state)
{
    (void)state;
    struct sigaction action;
    sigaction(SIGINT, NULL, &action);
    assert_true(action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN);
}

int main(void)
{
    MPI_Init(NULL, NULL);
    pool = dg_formula_pool_new();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uniform_meshes_are_linked),
        cmocka_unit_test(refined_boxes_are_balanced_across_periods),
        cmocka_unit_test(refinement_gives_the_expected_count),
        cmocka_unit_test(refined_shells_and_bent_boxes_are_linked),
        cmocka_unit_test(boundaries_lie_where_their_names_say),
        cmocka_unit_test(bad_specs_are_refused),
        cmocka_unit_test(no_signal_handler_is_installed),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dg_formula_pool_destroy(pool);
    MPI_Finalize();
    return failed;
}
