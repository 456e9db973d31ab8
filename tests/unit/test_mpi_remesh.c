/* Random wishes give meshes that are whole, balanced, within their levels, and the same on any ranks. */
#include "tests/unit/mesh_invariants.h"

#include "core/base/hash.h"
#include "core/forest/remesh.h"

#define LEVELS 3

static int draw(uint64_t *seed, int count)
{
    *seed = dg_hash(dg_hash(*seed, 1), 2);
    return (int)((*seed >> 33) % count);
}

/* The wishes follow from the cells' indices, and so from no partition. */
static dg_mesh *next_mesh(dg_mesh *mesh, uint64_t seed)
{
    uint8_t *wishes = calloc(mesh->n_owned + 1, 1), *finest = calloc(mesh->n_owned + 1, 1);
    for (int32_t i = 0; i < mesh->n_owned; i++) {
        uint64_t own = dg_hash(seed, mesh->cells[i].index);
        const int lot = draw(&own, 12 + (int)mesh->n_global / 2);
        wishes[i] = (uint8_t)(lot <= DG_SPLIT_WITH_MARGIN ? lot : DG_MERGE);
        finest[i] = LEVELS;
    }
    dg_mesh *next;
    assert_int_equal(dg_mesh_of_cells(mesh, dg_plan_cells(mesh, wishes, finest), &next, &(dg_error){0}),
                     DG_OK);
    free(wishes);
    free(finest);
    dg_mesh_destroy(mesh);
    return next;
}

static void check_cells(const dg_mesh *part, const dg_mesh *whole, const double period[3], double roots)
{
    assert_int_equal(part->n_global, whole->n_global);
    for (int32_t i = 0; i < part->n_owned + part->n_ghosts; i++) {
        dg_cell cell = part->cells[i];
        cell.rank = 0;
        assert_memory_equal(&cell, &whole->cells[cell.index], sizeof cell);
    }
    for (int32_t i = 0; i < part->n_owned; i++) {
        assert_int_equal(dg_starts_family(part, i), dg_starts_family(whole, (int32_t)part->first_index + i));
        for (int face = 0; face < 2 * part->dim; face++) {
            const dg_link *link = dg_mesh_link(part, i, face);
            if (link->kind != DG_BOUNDARY)
                check_side(part, period, i, face, link->kind == DG_FINER ? i % (1 << (part->dim - 1)) : -1);
        }
    }
    for (int32_t i = 0; i < whole->n_owned; i++) {
        assert_in_range(whole->cells[i].level, 0, LEVELS);
        roots -= ldexp(1, -whole->dim * whole->cells[i].level);
    }
    assert_true(roots == 0);
}

static void random_wishes_give_sound_meshes(void **state)
{
    (void)state;
    int grown = 0, shrunk = 0;
    for (uint64_t trial = 0, seed = 11; trial < 20; trial++) {
        dg_mesh_spec spec = {.type = trial % 5 < 3 ? DG_MESH_CARTESIAN : DG_MESH_HYPERSHELL,
                             .dim = (int)(trial % 5 < 3 ? 1 + trial % 5 : trial % 5 - 1),
                             .upper = {1, 1, 1},
                             .radii = {1, 2}};
        double period[3] = {0};
        for (int d = 0; d < spec.dim; d++) {
            spec.cells[d] = 1 + draw(&seed, spec.dim == 3 ? 2 : 5);
            period[d] = spec.periodic[d] = spec.type == DG_MESH_CARTESIAN && draw(&seed, 2);
        }
        dg_mesh *whole, *part;
        assert_int_equal(dg_mesh_new(MPI_COMM_SELF, &spec, &whole, &(dg_error){0}), DG_OK);
        assert_int_equal(dg_mesh_new(MPI_COMM_WORLD, &spec, &part, &(dg_error){0}), DG_OK);
        const double roots = (double)whole->n_global;
        for (uint64_t round = 0; round < 6; round++) {
            const int64_t before = whole->n_global;
            whole = next_mesh(whole, seed + round);
            part = next_mesh(part, seed + round);
            check_cells(part, whole, period, roots);
            grown += whole->n_global > before;
            shrunk += whole->n_global < before;
        }
        dg_mesh_destroy(whole);
        dg_mesh_destroy(part);
    }
    assert_true(grown > 20 && shrunk > 10);
}

int main(void)
{
    MPI_Init(NULL, NULL);
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_wishes_give_sound_meshes)};
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
