#include "io/results/vtkhdf.h"

#include "io/file/files.h"

#include <string.h>

#define CONNECTIVITY "VTKHDF/Connectivity"
#define OFFSETS "VTKHDF/Offsets"
#define TYPES "VTKHDF/Types"

/* VTK lists a cell's corners, then the points within its edges, within its faces, and inside. Each of these
 * parts is at 0 or 1 in a direction, or runs along it (-). */
static const char *const parts_of[3][28] = {{"0", "1", "-"},
                                            {"00", "10", "11", "01", "-0", "1-", "-1", "0-", "--"},
                                            {"000", "100", "110", "010", "001", "101", "111", "011", "-00",
                                             "1-0", "-10", "0-0", "-01", "1-1", "-11", "0-1", "00-", "10-",
                                             "11-", "01-", "0--", "1--", "-0-", "-1-", "--0", "--1", "---"}};

/* Our numbers for a cell's points, in VTK's order. */
static void list_points(const dg_space *space, int64_t *points)
{
    for (const char *const *part = parts_of[space->dim - 1]; *part; part++)
        for (int q = 0; q < space->n_nodes; q++) {
            bool within = true;
            for (int d = 0, rest = q; d < space->dim; d++, rest /= space->k)
                within &= (*part)[d] == (rest % space->k == 0               ? '0'
                                         : rest % space->k == space->degree ? '1'
                                                                            : '-');
            if (within)
                *points++ = q;
        }
}

static dg_status supply_connectivity(void *context, int32_t first, int32_t count, void *values,
                                     dg_error *error)
{
    (void)error;
    const dg_space *space = context;
    int64_t *points = values;
    list_points(space, points);
    for (ptrdiff_t i = count - 1; i >= 0; i--)
        for (int q = 0; q < space->n_nodes; q++)
            points[i * space->n_nodes + q] =
                points[q] + (space->mesh->first_index + first + i) * space->n_nodes;
    return DG_OK;
}

/* Where each cell ends. */
static dg_status supply_offsets(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    (void)error;
    const dg_space *space = context;
    for (int32_t i = 0; i < count; i++)
        ((int64_t *)values)[i] = (space->mesh->first_index + first + i + 1) * space->n_nodes;
    return DG_OK;
}

static dg_status supply_types(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    (void)first;
    (void)error;
    enum { CURVE = 68, QUADRILATERAL = 70, HEXAHEDRON = 72 };
    const int dim = ((const dg_space *)context)->dim;
    for (int32_t i = 0; i < count; i++)
        ((int64_t *)values)[i] = dim == 1 ? CURVE : dim == 2 ? QUADRILATERAL : HEXAHEDRON;
    return DG_OK;
}

void dg_vtk_cell_arrays(dg_space *space, hid_t index_type, dg_h5_array arrays[DG_VTK_CELL_ARRAYS])
{
    arrays[0] = (dg_h5_array){CONNECTIVITY,        index_type,      H5T_NATIVE_INT64, space->n_nodes, 1,
                              supply_connectivity, .context = space};
    arrays[1] =
        (dg_h5_array){OFFSETS, index_type, H5T_NATIVE_INT64, 1, 1, supply_offsets, space, .leading_rows = 1};
    arrays[2] =
        (dg_h5_array){TYPES, H5T_NATIVE_UINT8, H5T_NATIVE_INT64, 1, 1, supply_types, .context = space};
}

static void put_attribute(hid_t group, const char *name, hid_t type, hid_t shape, const void *value)
{
    const hid_t attribute = H5Acreate2(group, name, type, shape, H5P_DEFAULT, H5P_DEFAULT);
    H5Awrite(attribute, type, value);
    H5Aclose(attribute);
    H5Sclose(shape);
}

static void put_first_entry(hid_t dataset, int64_t value)
{
    const hid_t held = H5Screate(H5S_SCALAR), stored = H5Dget_space(dataset);
    H5Sselect_elements(stored, H5S_SELECT_SET, 1, &(hsize_t){0});
    H5Dwrite(dataset, H5T_NATIVE_INT64, held, stored, H5P_DEFAULT, &value);
    H5Sclose(stored);
    H5Sclose(held);
    H5Dclose(dataset);
}

/* The whole mesh is one piece, so the file depends on no partition. */
static void put_count(hid_t group, const char *name, int64_t count)
{
    const hid_t shape = H5Screate_simple(1, &(hsize_t){1}, NULL), creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(creation, false);
    put_first_entry(H5Dcreate2(group, name, H5T_NATIVE_INT64, shape, H5P_DEFAULT, creation, H5P_DEFAULT),
                    count);
    H5Pclose(creation);
    H5Sclose(shape);
}

void dg_vtk_complete(hid_t file, const void *context)
{
    static const char kind[] = "UnstructuredGrid";
    static const char *const shared[] = {DG_VTK_POINTS, CONNECTIVITY, OFFSETS, TYPES};
    const dg_space *space = context;
    const hid_t group = H5Gopen2(file, "VTKHDF", H5P_DEFAULT), text = H5Tcopy(H5T_C_S1);
    H5Tset_size(text, strlen(kind));
    H5Tset_strpad(text, H5T_STR_NULLPAD);
    put_attribute(group, "Type", text, H5Screate(H5S_SCALAR), kind);
    put_attribute(group, "Version", H5T_NATIVE_INT, H5Screate_simple(1, &(hsize_t){2}, NULL),
                  (const int[]){1, 0});
    put_count(group, "NumberOfCells", space->mesh->n_global);
    put_count(group, "NumberOfPoints", space->mesh->n_global * space->n_nodes);
    put_count(group, "NumberOfConnectivityIds", space->mesh->n_global * space->n_nodes);
    H5Tclose(text);
    H5Gclose(group);
    if (H5Lexists(file, DG_VTK_POINTS, H5P_DEFAULT) > 0)
        put_first_entry(H5Dopen2(file, OFFSETS, H5P_DEFAULT), 0);
    else
        for (size_t i = 0; i < sizeof shared / sizeof *shared; i++)
            H5Lcreate_external(DG_VTK_MESH_FILE, shared[i], file, shared[i], H5P_DEFAULT, H5P_DEFAULT);
}

typedef struct {
    const char *folder;
    const dg_frame *frames;
    size_t count;
} series;

static bool is_present(const char *folder, const dg_frame *frame)
{
    return dg_file_exists(folder, dg_vtk_frame_name((long long)frame->number).text);
}

static void print_series(FILE *file, const void *content)
{
    const series *s = content;
    fputs("{\n \"file-series-version\": \"1.0\",\n " DG_VTK_SERIES_MARK ",\n \"files\": [", file);
    const char *separator = "";
    for (const dg_frame *frame = s->frames; frame && frame < s->frames + s->count; frame++)
        if (is_present(s->folder, frame)) {
            fprintf(file, "%s\n  {\"name\": \"%s\", \"time\": %.17g}", separator,
                    dg_vtk_frame_name((long long)frame->number).text, frame->time);
            separator = ",";
        }
    fputs("\n ]\n}\n", file);
}

dg_status dg_vtk_series_write(const char *folder, const dg_frame *frames, size_t count, dg_error *error)
{
    while (count && !is_present(folder, &frames[count - 1]))
        count--;
    return count ? dg_file_print(folder, DG_VTK_SERIES_FILE, print_series, &(series){folder, frames, count},
                                 error)
                 : dg_file_remove(folder, DG_VTK_SERIES_FILE, error);
}
