/* The lean forest against p4est, and the order of cells against stored values. */
#include "tests/unit/mesh_invariants.h"

#include "core/base/hash.h"
#include "core/forest/forest.h"

static dg_formula_pool *pool;

static int draw(uint64_t *seed, int count)
{
    *seed = dg_hash(*seed, 1);
    return (int)((*seed >> 33) % count);
}

/* The same whichever rank has the cell. Corners are marked most, since balance spreads furthest from them. */
static bool is_marked(const dg_cell *cell, uint64_t seed)
{
    seed = dg_hash(seed, cell->index);
    return draw(&seed, cell->level && dg_child_number(cell) % 3 == 0 ? 3 : 12) == 0;
}

static dg_mesh grown(MPI_Comm comm, const dg_mesh_spec *spec, const dg_forest_methods *methods, uint64_t seed)
{
    dg_mesh mesh = {.comm = comm, .spec = *spec, .dim = spec->dim};
    assert_true(dg_atlas_attach(&mesh));
    dg_forest *forest = methods->create(&mesh, spec->extra_levels);
    for (int round = 0; round < spec->n_rules; round++) {
        assert_true(methods->list(forest, false, &mesh));
        bool *marked = calloc(mesh.n_owned + 1, sizeof *marked);
        for (int32_t i = 0; i < mesh.n_owned; i++)
            marked[i] = is_marked(&mesh.cells[i], seed + round);
        methods->split(forest, marked);
        free(marked);
    }
    assert_true(methods->list(forest, true, &mesh));
    methods->destroy(forest);
    return mesh;
}

/* Ghosts are exactly the other ranks' cells across a face. */
static void check_ghosts(dg_mesh *mesh)
{
    const int32_t n_cells = mesh->n_owned + mesh->n_ghosts;
    assert_true(dg_link_cells(&mesh->atlas->patches, mesh->cells, mesh->n_owned, n_cells, &mesh->links,
                              &mesh->fine_cells));
    bool *touched = calloc(n_cells + 1, sizeof *touched);
    for (int32_t i = 0; i < mesh->n_owned * 2 * mesh->dim; i++) {
        const int32_t *across;
        for (int s = dg_link_neighbours(mesh, &mesh->links[i], &across) - 1; s >= 0; s--) {
            assert_in_range(across[s], 0, n_cells - 1);
            touched[across[s]] = true;
        }
    }
    for (int32_t i = mesh->n_owned; i < n_cells; i++)
        assert_true(touched[i] && (i == mesh->n_owned || mesh->cells[i].index > mesh->cells[i - 1].index));
    free(touched);
}

static void release(dg_mesh *mesh)
{
    dg_atlas_destroy(mesh->atlas);
    free(mesh->cells);
    free(mesh->links);
    free(mesh->fine_cells);
}

static void both_forests_make_the_same_cells(void **state)
{
    (void)state;
    for (uint64_t trial = 0, seed = 7; trial < 120; trial++) {
        dg_mesh_spec spec = {.type = trial % 3 ? DG_MESH_CARTESIAN : DG_MESH_HYPERSHELL,
                             .dim = 2 + trial % 2};
        const int factor = 1 + (trial % 5 == 0);
        for (int d = 0; d < 3; d++) {
            spec.cells[d] = factor * (1 + (int64_t)draw(&seed, spec.dim == 2 ? 19 : trial % 3 ? 6 : 3));
            spec.periodic[d] = draw(&seed, 2);
        }
        spec.n_rules = draw(&seed, spec.dim == 2 ? 6 : 4);
        spec.extra_levels = spec.n_rules ? 0 : draw(&seed, 2);
        dg_mesh whole = grown(MPI_COMM_SELF, &spec, spec.dim == 2 ? &dg_forest_2d : &dg_forest_3d, seed);
        dg_mesh part = grown(MPI_COMM_WORLD, &spec, &dg_lean_forest, seed);
        assert_int_equal(part.n_global, whole.n_global);
        for (int32_t i = 0; i < part.n_owned + part.n_ghosts; i++) {
            dg_cell cell = part.cells[i];
            cell.rank = 0;
            assert_memory_equal(&cell, &whole.cells[cell.index], sizeof cell);
        }
        check_ghosts(&part);
        release(&whole);
        release(&part);
    }
}

/* Checkpoints hold the cells in this order: 5 x 3 is cut at x = 2, and each part at y = 2. */
static void the_order_is_that_of_stored_files(void **state)
{
    (void)state;
    static const int expected[] = {0, 10, 1, 11, 2, 12, 20, 30, 21, 31, 40, 41, 22, 32, 42};
    const dg_mesh_spec spec = {.type = DG_MESH_CARTESIAN, .dim = 2, .cells = {5, 3}};
    dg_mesh mesh = grown(MPI_COMM_SELF, &spec, &dg_lean_forest, 0);
    for (int i = 0; i < 15; i++)
        assert_int_equal(10 * mesh.cells[i].position[0] + mesh.cells[i].position[1], expected[i]);
    release(&mesh);
}

static void lines_are_linked_balanced_and_in_ascending_order(void **state)
{
    (void)state;
    const dg_refine_rule rules[] = {{parsed(pool, "x < 0.6"), 1}, {parsed(pool, "x < 0.26"), 4}};
    for (int trial = 0; trial < 36; trial++) {
        const dg_mesh_spec spec = {.type = DG_MESH_CARTESIAN,
                                   .dim = 1,
                                   .cells = {1 + trial / 4},
                                   .upper = {1},
                                   .periodic = {trial % 2},
                                   .n_rules = trial & 2,
                                   .rules = rules,
                                   .extra_levels = trial % 3 == 0};
        dg_mesh *mesh = checked_mesh(&spec, (const double[]){trial % 2, 0, 0});
        for (int32_t i = 1; i < mesh->n_owned; i++)
            assert_true(dg_box_coordinate(mesh, &mesh->cells[i - 1], 0, 1) ==
                        dg_box_coordinate(mesh, &mesh->cells[i], 0, 0));
        dg_mesh_destroy(mesh);
    }
}

int main(void)
{
    MPI_Init(NULL, NULL);
    pool = dg_formula_pool_new();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_forests_make_the_same_cells),
        cmocka_unit_test(the_order_is_that_of_stored_files),
        cmocka_unit_test(lines_are_linked_balanced_and_in_ascending_order),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dg_formula_pool_destroy(pool);
    MPI_Finalize();
    return failed;
}
