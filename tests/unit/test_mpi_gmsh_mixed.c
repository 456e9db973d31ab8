/* Gmsh files with several shapes and with groups that overlap: splitting, regions and sides by name. */
#include "tests/unit/mesh_invariants.h"

#include "io/gmsh/gmsh.h"

#include <stdio.h>

static dg_status read_sample(const char *name, const dg_gmsh_request *request, dg_imported_mesh **mesh,
                             dg_error *error)
{
    char path[1024];
    snprintf(path, sizeof path, "%s/gmsh/%s.msh", DG_TEST_DATA, name);
    return dg_gmsh_read_for(MPI_COMM_WORLD, path, request, mesh, error);
}

static dg_imported_mesh *checked_sample(const char *name, dg_gmsh_request request, double period)
{
    dg_imported_mesh *mesh;
    dg_error error = {0};
    if (read_sample(name, &request, &mesh, &error))
        fail_msg("%s", error.message);
    const dg_mesh_spec spec = {.type = DG_MESH_IMPORTED, .dim = mesh->dim, .imported = mesh};
    dg_mesh_destroy(checked_mesh(&spec, (const double[]){period, 0, 0}));
    return mesh;
}

/* Of straight cells, for which two Gauss points a direction are exact. */
static double volume_of(const dg_imported_mesh *mesh, const char *name)
{
    const double gauss[] = {0.5 - sqrt(3) / 6, 0.5 + sqrt(3) / 6};
    const int group = dg_imported_find_group(mesh, name);
    assert_true(group >= 0);
    double volume = 0, det[9 * 8];
    for (int32_t cell = 0; cell < mesh->n_cells; cell++) {
        const dg_polynomial shape = dg_imported_shape(mesh, cell);
        dg_polynomial_dets(&shape, 2, gauss, det);
        for (int q = 0; q < 1 << mesh->dim && dg_region_is_in(mesh, mesh->regions[cell], group); q++)
            volume += det[q] / (1 << mesh->dim);
    }
    return volume;
}

static int count_sides(const dg_imported_mesh *mesh, const char *name)
{
    int count = 0;
    for (const dg_link *link = mesh->links; link < mesh->links + (ptrdiff_t)mesh->n_cells * 2 * mesh->dim;
         link++)
        count += link->kind == DG_BOUNDARY && !strcmp(mesh->names[link->neighbour], name);
    return count;
}

static void every_format_gives_the_regions(void **state)
{
    (void)state;
    static const char *const files[] = {"mixed-msh1", "mixed-msh22", "mixed-msh40"};
    for (int f = 0; f < 3; f++) {
        dg_imported_mesh *mesh = checked_sample(files[f], (dg_gmsh_request){0}, 0);
        assert_int_equal(mesh->n_cells, 2 * 4 + 4 * 3);
        assert_int_equal(mesh->n_regions, 2);
        assert_int_equal(mesh->n_groups, 3);
        assert_true(fabs(volume_of(mesh, f ? "steel" : "11") - 1) < 1e-9);
        assert_true(fabs(volume_of(mesh, "12") - 2) < 1e-9 && fabs(volume_of(mesh, "13") - 2) < 1e-9);
        assert_int_equal(dg_imported_find_group(mesh, "left"), -1);
        for (int32_t cell = 0; cell < mesh->n_cells; cell++)
            assert_int_equal(dg_region_number(mesh, mesh->regions[cell]),
                             dg_imported_points(mesh, cell)[5] < 1 ? 11 : 12);
        dg_imported_destroy(mesh);
    }
}

static void hexahedra_prisms_and_tetrahedra_fit_together(void **state)
{
    (void)state;
    dg_imported_mesh *mesh = checked_sample("solids-msh41", (dg_gmsh_request){0}, 0);
    assert_int_equal(mesh->n_cells, 8 + 2 * 6 + 6 * 4);
    assert_int_equal(count_sides(mesh, "bottom"), 4 + 2 * 3);
    assert_int_equal(count_sides(mesh, "top"), 4 + 2 * 3);
    assert_int_equal(count_sides(mesh, DG_UNNAMED_BOUNDARY), 6 * 4 + 8 * 3);
    for (int g = 0; g < 3; g++)
        assert_true(fabs(volume_of(mesh, (const char *[]){"hexahedra", "prisms", "tetrahedra"}[g]) - 1) <
                    1e-9);
    dg_imported_destroy(mesh);
}

static void a_face_goes_to_the_group_with_a_condition(void **state)
{
    (void)state;
    static const char *const sides[] = {"all", "left"};
    for (int s = 0; s < 2; s++) {
        dg_imported_mesh *mesh =
            checked_sample("mixed-msh22", (dg_gmsh_request){.n_sides = 1, .sides = sides + s}, 0);
        assert_int_equal(count_sides(mesh, "all"), s ? 8 : 16);
        assert_int_equal(count_sides(mesh, "left"), s ? 4 : 0);
        assert_int_equal(count_sides(mesh, "right"), s ? 4 : 0);
        dg_imported_destroy(mesh);
    }
    dg_imported_mesh *mesh;
    dg_error error = {0};
    assert_int_equal(
        read_sample("mixed-msh22", &(dg_gmsh_request){.n_sides = 2, .sides = sides}, &mesh, &error),
        DG_BAD_INPUT);
    assert_non_null(strstr(error.message, "each has a condition"));
}

static void sides_are_joined_by_name(void **state)
{
    (void)state;
    static const char *const pairs[] = {"left", "right", "right", "left"};
    for (size_t n = 1; n <= 2; n++) {
        dg_imported_mesh *mesh =
            checked_sample("mixed-msh40", (dg_gmsh_request){.n_periodic = n, .periodic = pairs}, 2);
        assert_int_equal(mesh->n_boundaries, 1);
        assert_int_equal(count_sides(mesh, "all"), 8);
        dg_imported_destroy(mesh);
    }
}

static void sides_that_cannot_be_joined_are_refused(void **state)
{
    (void)state;
    static const char *const faults[][4] = {
        {"left", "rigth", "mixed-msh22", "no side `rigth`; use two of all, left"},
        {"left", "seam", "mixed-msh22", "\"seam\" has no face on the boundary"},
        {"left", "all", "mixed-msh22", "is on both"},
        {"bottom", "top", "solids-msh41", "shifted copy"},
        {"bottom", "sides", "cube-msh41", "no partner"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        dg_imported_mesh *mesh;
        dg_error error = {0};
        if (!read_sample(faults[i][2], &(dg_gmsh_request){.n_periodic = 1, .periodic = faults[i]}, &mesh,
                         &error) ||
            !strstr(error.message, faults[i][3]))
            fail_msg("%s: %s", faults[i][3], error.message);
        assert_string_equal(error.subject, "mesh.periodic");
    }
}

/* A square of two triangles, of which the second has a curved side and a group. */
static dg_imported_mesh *parse_square(const char *position, int group)
{
    static const double nodes[][2] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}, {1.25, 0.5}, {0.5, 1}, {0.5, 0.5}};
    char text[1024] = "$MeshFormat 2 0 8 $EndMeshFormat a remark\n$PhysicalNames 1\n5 \"old "
                      "style\"\n$EndPhysicalNames $Nodes 8 ";
    for (int i = 0; i < 8; i++) {
        snprintf(text + strlen(text), 20, "%d", i % 7);
        for (const char *c = position; *c; c++)
            snprintf(text + strlen(text), 20, " %g ", *c == '-' ? 3 : nodes[i % 7][*c - 'x']);
    }
    snprintf(text + strlen(text), 200, "$EndNodes $Elements 2 1 2 0 0 1 2 2 9 1 %d 1 3 2 4 5 6 $EndElements",
             group);
    dg_imported_mesh *mesh;
    dg_error error = {0};
    if (dg_gmsh_parse(text, strlen(text), 0, &mesh, &error))
        fail_msg("%s", error.message);
    return mesh;
}

static void planes_and_groups_leave_the_checksum_alone(void **state)
{
    (void)state;
    dg_imported_mesh *first = parse_square("xy-", 5);
    assert_int_equal(first->degree, 2);
    assert_string_equal(first->groups[0].name, "old style");
    assert_int_equal(dg_region_number(first, 0), 0);
    for (int i = 0; i < 2; i++) {
        dg_imported_mesh *mesh = parse_square(i ? "x-y" : "-yx", 5 + i);
        assert_true(mesh->checksum == first->checksum);
        assert_int_equal(mesh->region_checksum != first->region_checksum, i);
        dg_imported_destroy(mesh);
    }
    dg_imported_destroy(first);
}

int main(void)
{
    MPI_Init(NULL, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_gives_the_regions),
        cmocka_unit_test(hexahedra_prisms_and_tetrahedra_fit_together),
        cmocka_unit_test(a_face_goes_to_the_group_with_a_condition),
        cmocka_unit_test(sides_are_joined_by_name),
        cmocka_unit_test(sides_that_cannot_be_joined_are_refused),
        cmocka_unit_test(planes_and_groups_leave_the_checksum_alone),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
