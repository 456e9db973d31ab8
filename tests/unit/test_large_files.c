/* Counts and offsets beyond 32 bits, on a mesh that exists in name only. */
#include "io/file/files.h"
#include "io/file/h5.h"
#include "io/results/xdmf.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static int make_folder(void **state)
{
    static dg_path folder;
    folder = dg_path_in(getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp", "dgsolve-XXXXXX");
    *state = mkdtemp(folder.text);
    return !*state;
}

static int remove_folder(void **state)
{
    const char *names[] = {DG_SERIES_FILE, "fields_000000.h5", ("far.h5" DG_ASIDE)};
    for (int i = 0; i < 3; i++)
        dg_file_remove(*state, names[i], &(dg_error){0});
    return rmdir(*state);
}

static void indices_widen_with_the_points(void **state)
{
    const dg_space space = {
        .mesh = &(dg_mesh){.n_global = 1000000000}, .dim = 3, .degree = 3, .k = 4, .n_nodes = 64};
    assert_int_equal(dg_drawing_of(&space, (1 << 25) - 1).index_bytes, 4);
    assert_int_equal(dg_drawing_of(&space, 1 << 25).index_bytes, 8);

    const dg_frame frame = {.fields = 1 << DG_FIELD_U, .real_bytes = 8};
    fclose(fopen(dg_path_in(*state, "fields_000000.h5").text, "w"));
    assert_int_equal(dg_xdmf_write(*state, &(dg_case){.n_species = 1}, &space, &frame, 1, &(dg_error){0}),
                     DG_OK);
    char text[2048] = "";
    FILE *file = fopen(dg_path_in(*state, DG_SERIES_FILE).text, "r");
    assert_true(fread(text, 1, sizeof text - 1, file) > 0);
    fclose(file);
    assert_non_null(strstr(text, "\"Int\" Precision=\"8\" Dimensions=\"27000000000 8\""));
    assert_non_null(strstr(text, "Dimensions=\"64000000000\">fields_000000.h5:/u"));
}

static dg_status supply_numbers(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    (void)context;
    (void)error;
    for (int i = 0; i < 64 * count; i++)
        ((int64_t *)values)[i] = 64 * first + i;
    return DG_OK;
}

/* The file is sparse. */
static void the_last_rank_writes_beyond_row_2_to_the_32(void **state)
{
    const dg_mesh mesh = {.n_global = (1 << 26) + 2, .first_index = 1 << 26, .n_owned = 2};
    const dg_h5_array array = {"far", H5T_NATIVE_INT8, H5T_NATIVE_INT64, 64,
                               1,     supply_numbers,  .context = NULL};
    dg_h5 file;
    dg_error error = {0};
    dg_h5_open_aside(&file, MPI_COMM_SELF, *state, "far.h5", true, &error);
    const hid_t shape = dg_h5_shape(&mesh, &array);
    const hid_t dataset =
        H5Dcreate2(file.id, "far", H5T_NATIVE_INT8, shape, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    dg_h5_transfer(&file, &mesh, &array);
    const off_t start = (off_t)H5Dget_offset(dataset);
    H5Dclose(dataset);
    H5Sclose(shape);
    assert_int_equal(dg_h5_close(&file), DG_OK);

    FILE *raw = fopen(dg_path_aside(*state, "far.h5").text, "r");
    assert_int_equal(fseeko(raw, start + ((off_t)1 << 32), SEEK_SET), 0);
    for (int i = 0; i < 128; i++)
        assert_int_equal(fgetc(raw), i);
    fclose(raw);
}

int main(void)
{
    MPI_Init(NULL, NULL);
    const struct CMUnitTest tests[] = {cmocka_unit_test(indices_widen_with_the_points),
                                       cmocka_unit_test(the_last_rank_writes_beyond_row_2_to_the_32)};
    const int failed = cmocka_run_group_tests(tests, make_folder, remove_folder);
    MPI_Finalize();
    return failed;
}
