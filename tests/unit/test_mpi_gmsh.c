/* Gmsh files: every format, mending, the order and axes of cells, periods and refusals. */
#include "tests/unit/mesh_invariants.h"

#include "core/forest/build.h"
#include "core/import/turn.h"
#include "io/gmsh/gmsh.h"

#include <stdio.h>

static const char *const formats[] = {"msh22", "msh22-binary", "msh41", "msh41-binary"};

static dg_imported_mesh *read_sample(const char *name, const char *format)
{
    char path[1024];
    snprintf(path, sizeof path, "%s/gmsh/%s-%s.msh", DG_TEST_DATA, name, format);
    dg_imported_mesh *imported;
    dg_error error = {0};
    if (dg_gmsh_read(MPI_COMM_WORLD, path, 0, &imported, &error))
        fail_msg("%s", error.message);
    return imported;
}

/* As it is, and refined here and there. */
static void check_imported(const dg_imported_mesh *imported, const double period[3])
{
    dg_formula_pool *pool = dg_formula_pool_new();
    dg_mesh_spec spec = {.type = DG_MESH_IMPORTED,
                         .dim = imported->dim,
                         .imported = imported,
                         .rules =
                             &(dg_refine_rule){parsed(pool, "x + 0.3*y + 0.2*z < 0.77 && x + y > 0.7"), 2}};
    for (; spec.n_rules < 2; spec.n_rules++) {
        dg_mesh *mesh = checked_mesh(&spec, period);
        assert_true(!spec.n_rules || mesh->n_global > imported->n_cells);
        dg_mesh_destroy(mesh);
    }
    dg_formula_pool_destroy(pool);
}

static int count_sides(const dg_imported_mesh *mesh, const char *name)
{
    int count = 0;
    for (int side = 0; side < mesh->n_cells * 2 * mesh->dim; side++)
        count +=
            mesh->links[side].kind == DG_BOUNDARY && !strcmp(mesh->names[mesh->links[side].neighbour], name);
    return count;
}

/* Simpson's rule is exact for the Jacobian of a quadrilateral of second order. */
static double area_of(const dg_imported_mesh *mesh)
{
    double area = 0, det[4 * 9];
    for (int32_t cell = 0; cell < mesh->n_cells; cell++) {
        const dg_polynomial shape = dg_imported_shape(mesh, cell);
        dg_polynomial_dets(&shape, 3, mesh->nodes, det);
        for (int q = 0; q < 9; q++)
            area += det[q] * (q % 3 == 1 ? 4 : 1) * (q / 3 == 1 ? 4 : 1) / 36;
    }
    return area;
}

static void every_format_gives_the_channel(void **state)
{
    (void)state;
    for (int f = 0; f < 4; f++) {
        dg_imported_mesh *mesh = read_sample("channel", formats[f]);
        assert_int_equal(mesh->degree, 2);
        assert_int_equal(mesh->n_boundaries, 2);
        assert_int_equal(count_sides(mesh, "side walls"), 12);
        assert_true(fabs(area_of(mesh) - (2 - M_PI / 16)) < 1e-4);
        assert_true(count_sides(mesh, "7") >= 10);
        check_imported(mesh, (const double[]){2, 0, 0});
        dg_imported_destroy(mesh);
    }
}

static void every_format_gives_the_cube(void **state)
{
    (void)state;
    for (int f = 0; f < 4; f++) {
        dg_imported_mesh *mesh = read_sample("cube", formats[f]);
        assert_int_equal(mesh->n_cells, 2);
        assert_int_equal(count_sides(mesh, "bottom"), 2);
        assert_int_equal(count_sides(mesh, DG_UNNAMED_BOUNDARY), 2);
        const dg_polynomial shape = dg_imported_shape(mesh, 1);
        double det[9 * 64];
        dg_polynomial_dets(&shape, 4, mesh->nodes, det);
        for (int q = 0; q < 64; q++) /* a node out of its place would bend the cell */
            assert_true(fabs(det[q] - 0.5) < 1e-9);
        check_imported(mesh, (const double[]){1, 1, 0});
        dg_imported_destroy(mesh);
    }
}

static void irregular_edges_are_linked_and_balanced(void **state)
{
    (void)state;
    dg_imported_mesh *mesh = read_sample("irregular", "msh41");
    assert_int_equal(count_sides(mesh, DG_UNNAMED_BOUNDARY), 4 * 4 * 3);
    check_imported(mesh, (const double[]){1, 0, 0});
    dg_imported_destroy(mesh);
}

/* A cut between two sections leaves a whole file that says less. */
static void truncated_files_are_refused(void **state)
{
    (void)state;
    for (int f = 0; f < 4; f++) {
        static char bytes[1 << 16];
        snprintf(bytes, sizeof bytes, "%s/gmsh/cube-%s.msh", DG_TEST_DATA, formats[f]);
        FILE *file = fopen(bytes, "rb");
        assert_non_null(file);
        const size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        const size_t whole = (char *)memmem(bytes, size, "$EndElements", 12) - bytes + 12;
        for (size_t cut = 0; cut < size - 1; cut += cut < 100 ? 1 : 13) {
            dg_imported_mesh *mesh = NULL;
            if (cut != whole && cut != whole + 1)
                assert_int_equal(dg_gmsh_parse(bytes, cut, 3, &mesh, &(dg_error){0}), DG_BAD_INPUT);
            assert_null(mesh);
        }
    }
}

/* A lattice of unit cells, listed in a scattered order, each in a random rotation and perhaps mirrored. */
static dg_imported_mesh *scrambled_lattice(int dim, const int n[3], unsigned seed)
{
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    const int n_cells = n[0] * n[1] * n[2], stride[3] = {1, n[0] + 1, (n[0] + 1) * (n[1] + 1)};
    fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", stride[2] * (n[2] + 1));
    for (int node = stride[2] * (n[2] + 1) - 1; node >= 0; node--)
        fprintf(file, "%d %d %d %d\n", 3 * node + 5, node % stride[1], node % stride[2] / stride[1],
                node / stride[2]);
    fprintf(file, "$EndNodes\n$Elements\n%d\n", n_cells);
    dg_turn rotations[24];
    const int n_rotations = dg_rotations(dim, rotations);
    for (int i = 0; i < n_cells; i++) {
        const int cell = (i * 101 + 17) % n_cells;
        const int first = cell % n[0] + cell / n[0] % n[1] * stride[1] + cell / (n[0] * n[1]) * stride[2];
        dg_turn turn = rotations[rand_r(&seed) % n_rotations];
        turn.origin ^= rand_r(&seed) % 2;
        fprintf(file, "%d %d 0", i + 1, dim == 3 ? 5 : 3);
        for (int corner = 0; corner < 1 << dim; corner++) {
            int node = first;
            for (int d = 0; d < dim; d++)
                node += stride[turn.axis[d]] *
                        (((corner ^ (corner >> 1 & 1)) >> d ^ turn.origin >> turn.axis[d]) & 1);
            fprintf(file, " %d", 3 * node + 5);
        }
        fputs("\r\n", file);
    }
    fputs("$EndElements", file);
    fclose(file);
    dg_imported_mesh *mesh;
    dg_error error = {0};
    if (dg_gmsh_parse(text, size, dim, &mesh, &error))
        fail_msg("%s", error.message);
    free(text);
    return mesh;
}

static void scrambled_lattices_get_parallel_axes_and_blocks(void **state)
{
    (void)state;
    static const int counts[][3] = {{8, 4, 1}, {7, 5, 1}, {1, 1, 1}, {4, 6, 2}, {3, 5, 3}, {5, 1, 2}};
    static const int n_blocks[] = {4, 2, 0, 6, 2, 0};
    for (int i = 0; i < 6 * 3; i++) {
        const int dim = 2 + i % 6 / 3, n_faces = 2 * dim;
        dg_imported_mesh *mesh = scrambled_lattice(dim, counts[i % 6], i);
        int blocks = 0;
        for (int side = 0, inner = 0; side < mesh->n_cells * n_faces; side++) {
            const dg_link link = mesh->links[side];
            assert_true(link.kind == DG_BOUNDARY || (link.face == (side % n_faces ^ 1) && !link.orientation));
            inner = side % (DG_IMPORTED_RUN * n_faces) ? inner : 0;
            const int apart = link.neighbour - side / n_faces, d = side % n_faces / 2;
            inner += link.kind != DG_BOUNDARY &&
                     link.neighbour / DG_IMPORTED_RUN == side / n_faces / DG_IMPORTED_RUN && side % 2 &&
                     (apart == 1 << d || (dim == 2 && d == 0 && apart == 3));
            blocks += (side + 1) % (DG_IMPORTED_RUN * n_faces) == 0 && inner == (dim == 3 ? 12 : 10);
        }
        assert_true(blocks >= n_blocks[i % 6]);
        check_imported(mesh, (const double[]){0, 0, 0});
        dg_imported_destroy(mesh);
    }
}

/* Nodes 1 to 6 are two squares side by side; 7 and 8 repeat the middle ones; 9 and 10 halve the right square.
 */
static dg_status parse_squares(const char *elements, const char *rest, dg_imported_mesh **mesh,
                               dg_error *error)
{
    char text[2048];
    const int size = snprintf(text, sizeof text,
                              "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n13\n1 0 0 0\n2 1 0 0\n3 2 0 0\n"
                              "4 0 1 0\n5 1 1 0\n6 2 1 0\n7 1 0 0\n8 1 1 0\n9 1 0.5 0\n10 2 0.5 0\n"
                              "11 0.5 0 0\n12 0.5 1 0\n13 2 1 1\n$EndNodes\n$Elements\n%s\n$EndElements\n%s",
                              elements, rest);
    return dg_gmsh_parse(text, size, 2, mesh, error);
}

#define LEFT " 21 3 0 1 2 5 4 "
#define BOTH LEFT "22 3 0 2 3 6 5 "
#define PERIOD(link) "$Periodic 1 1 2 1 " link " $EndPeriodic"
#define SHIFT(x) "Affine 1 0 0 " #x " 0 1 0 0 0 0 1 0 0 0 0 1 "

static void faults_name_their_place_and_remedy(void **state)
{
    (void)state;
    static const char *const faults[][4] = {
        {"2" LEFT "22 2 0 2 3 11", "", "element 22", "tangled or flat"},
        {"1 21 3 4 1 1 1 2 1 2 5 4", "", "only partition 2", "-part_split"},
        {"1 22 4 0 1 2 4 13", "", "dimension is 2", "gmsh -2"},
        {"1 22 1 0 1 2", "", "no surface elements", "Physical Surface"},
        {"2" LEFT "22 3 0 2 3 5 6", "", "element 22, near (1, 0), is tangled", "Mesh.HighOrderOptimize"},
        {"2" LEFT "22 3 0 2 3 5 5", "", "element 22", "tangled"},
        {"2" LEFT "22 3 0 2 11 12 5", "", "elements 21 and 22", "same side"},
        {"2" LEFT "22 3 0 7 3 6 8", "", "do not match", "Coherence"},
        {"3" LEFT "22 3 0 2 3 10 9 23 3 0 9 10 6 5", "", "do not match", "BooleanFragments"},
        {"3" BOTH "23 3 0 2 11 12 5", "", "elements 21 and 23", "third element"},
        {"2" LEFT "22 3 0 2 3 13 5", "", "element 22 leaves the plane", "Physical Volume"},
        {"2" LEFT "22 3 0 2 3 99 5", "", "element 22 has the node 99", "corrupt"},
        {"2" LEFT "22 999 0", "", "line 21", "unknown type 999"},
        {"99999999999" LEFT, "", "$Elements", "corrupt"},
        {"2" BOTH, PERIOD("2 3 1 6 5"), "element 22, on the periodic curves 2 and 1", "no partner"},
        {"2" LEFT "22 3 0 2 3 10 5", PERIOD("2 3 1 10 4"), "does not match its partner", "Periodic Curve"},
        {"2" BOTH, PERIOD("2 3 4 6 1"), "runs the other way", "Translate"},
        {"2" BOTH, PERIOD(SHIFT(3) "0"), "no boundary faces that match", "Translate"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        dg_imported_mesh *mesh;
        dg_error error = {0};
        const dg_status status = parse_squares(faults[i][0], faults[i][1], &mesh, &error);
        if (status != DG_BAD_INPUT || !strstr(error.message, faults[i][2]) ||
            !strstr(error.message, faults[i][3]))
            fail_msg("%s: %s", faults[i][0], error.message);
        assert_string_equal(error.subject, "mesh.file");
    }
}

static void periods_by_pairs_and_by_position_agree(void **state)
{
    (void)state;
    static const char *const periods[] = {PERIOD("2 3 1 6 4"), PERIOD(SHIFT(2) "0"),
                                          "$Notes $Nodes $EndNotes"};
    uint64_t checksums[3];
    for (int i = 0; i < 3; i++) {
        dg_imported_mesh *mesh;
        assert_int_equal(parse_squares("2" BOTH, periods[i], &mesh, &(dg_error){0}), DG_OK);
        assert_int_equal(count_sides(mesh, DG_UNNAMED_BOUNDARY), i < 2 ? 4 : 6);
        check_imported(mesh, (const double[]){i < 2 ? 2 : 0, 0, 0});
        checksums[i] = mesh->checksum;
        dg_imported_destroy(mesh);
    }
    assert_true(checksums[0] == checksums[1] && checksums[0] != checksums[2]);
}

static void put_big_endian(FILE *file, int bytes, int count, const uint64_t *words)
{
    for (int i = 0; i < count * bytes; i++)
        fputc((int)(words[i / bytes] >> 8 * (bytes - 1 - i % bytes) & 255), file);
}

/* One square of side 2, as a big-endian machine with 32-bit sizes writes it. */
static void either_byte_order_is_read(void **state)
{
    (void)state;
    const uint64_t two = (uint64_t)1 << 62;
    char *bytes;
    size_t size;
    FILE *file = open_memstream(&bytes, &size);
    fputs("$MeshFormat\n4.1 1 4\n", file);
    put_big_endian(file, 4, 1, (const uint64_t[]){1});
    fputs("\n$EndMeshFormat\n$Nodes\n", file);
    put_big_endian(file, 4, 12, (const uint64_t[]){1, 4, 1, 4, 2, 1, 0, 4, 1, 2, 3, 4});
    put_big_endian(file, 8, 12, (const uint64_t[]){0, 0, 0, two, 0, 0, two, two, 0, 0, two, 0});
    fputs("\n$EndNodes\n$Elements\n", file);
    put_big_endian(file, 4, 13, (const uint64_t[]){1, 1, 1, 1, 2, 1, 3, 1, 1, 1, 2, 3, 4});
    fputs("\n$EndElements\n", file);
    fclose(file);
    dg_imported_mesh *mesh;
    assert_int_equal(dg_gmsh_parse(bytes, size, 0, &mesh, &(dg_error){0}), DG_OK);
    assert_memory_equal(mesh->points, ((const double[]){0, 2, 0, 2, 0, 0, 2, 2}), 8 * sizeof(double));
    dg_imported_destroy(mesh);
    free(bytes);
}

static void a_missing_file_is_named_on_every_rank(void **state)
{
    (void)state;
    dg_imported_mesh *mesh;
    dg_error error = {0};
    assert_int_equal(dg_gmsh_read(MPI_COMM_WORLD, "no such.msh", 0, &mesh, &error), DG_BAD_INPUT);
    assert_non_null(strstr(error.message, "no such.msh"));
    assert_int_equal(dg_gmsh_read(MPI_COMM_WORLD, DG_TEST_DATA "/gmsh/cube.geo", 0, &mesh, &error),
                     DG_BAD_INPUT);
    assert_non_null(strstr(error.message, "from a .geo file"));
}

int main(void)
{
    MPI_Init(NULL, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_gives_the_channel),
        cmocka_unit_test(every_format_gives_the_cube),
        cmocka_unit_test(irregular_edges_are_linked_and_balanced),
        cmocka_unit_test(truncated_files_are_refused),
        cmocka_unit_test(scrambled_lattices_get_parallel_axes_and_blocks),
        cmocka_unit_test(faults_name_their_place_and_remedy),
        cmocka_unit_test(periods_by_pairs_and_by_position_agree),
        cmocka_unit_test(either_byte_order_is_read),
        cmocka_unit_test(a_missing_file_is_named_on_every_rank),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
