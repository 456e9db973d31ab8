/* The part of h5.h that moves datasets, piece by piece. */
#include "core/base/memory.h"
#include "io/file/files.h"
#include "io/file/h5.h"

#include <errno.h>

#define PIECE_BYTES ((size_t)4 << 20)

/* The values are converted first, because a write that has to do that is not collective. Open MPI's
 * collective writes can report success after a failed system call, which then shows in errno alone. */
static void write_piece(dg_h5 *file, hid_t dataset, const dg_h5_array *array, hid_t held, hid_t stored,
                        hid_t transfer, void *values)
{
    H5Tconvert(array->memory_type, array->stored_type, (size_t)H5Sget_simple_extent_npoints(held), values,
               NULL, H5P_DEFAULT);
    errno = 0;
    H5Dwrite(dataset, array->stored_type, held, stored, transfer, values);
    const int code = errno;
    if (dg_is_disk_error(code)) {
        file->status = DG_OK; /* this says more than HDF5 can */
        dg_h5_fail_with_code(file, code);
    }
}

/* As do its reads. */
static void read_piece(dg_h5 *file, hid_t dataset, const dg_h5_array *array, hid_t held, hid_t stored,
                       hid_t transfer, void *values)
{
    errno = 0;
    H5Dread(dataset, array->memory_type, held, stored, transfer, values);
    if (dg_is_disk_error(errno))
        dg_h5_fail_with_code(file, errno);
}

/* Moves `count` cells, which may be none: every rank takes part in every round. */
static void move_piece(dg_h5 *file, hid_t dataset, const dg_h5_array *array, int64_t index, int32_t count,
                       void *values)
{
    const hsize_t start[] = {(hsize_t)index * array->rows + array->leading_rows, 0};
    const hsize_t extent[] = {(hsize_t)count * array->rows, array->columns};
    const hid_t stored = H5Dget_space(dataset), transfer = H5Pcreate(H5P_DATASET_XFER);
    const hid_t held = H5Screate_simple(array->columns > 1 ? 2 : 1, extent, NULL);
    if (count)
        H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, extent, NULL);
    else
        H5Sselect_none(stored);
    if (file->shared)
        H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE);
    (file->writing ? write_piece : read_piece)(file, dataset, array, held, stored, transfer, values);
    H5Sclose(held);
    H5Pclose(transfer);
    H5Sclose(stored);
}

static void transfer_piece(dg_h5 *file, const dg_h5_array *array, int32_t first, int32_t count, void *values)
{
    if (count && !file->status)
        file->status = array->transfer(array->context, first, count, values, file->error);
}

static void stream(dg_h5 *file, hid_t dataset, const dg_mesh *mesh, const dg_h5_array *array)
{
    int32_t most = mesh->n_owned;
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_INT32_T, MPI_MAX, file->comm);
    const size_t cell_bytes = sizeof(double) * array->rows * array->columns;
    const int32_t fitting = (int32_t)(PIECE_BYTES / cell_bytes) + 1, piece = fitting < most ? fitting : most;
    void *values = dg_allocate(piece, cell_bytes);
    if (!values)
        dg_h5_fail_with_code(file, ENOMEM);
    for (int32_t first = 0; first < most; first += piece) {
        const int32_t left = first < mesh->n_owned ? mesh->n_owned - first : 0;
        const int32_t count = left < piece ? left : piece;
        if (file->writing)
            transfer_piece(file, array, first, count, values);
        if (!dg_h5_all_well(file))
            break;
        move_piece(file, dataset, array, mesh->first_index + first, count, values);
        if (!file->writing)
            transfer_piece(file, array, first, count, values);
    }
    free(values);
    H5Dclose(dataset);
    dg_h5_all_well(file);
}

hid_t dg_h5_shape(const dg_mesh *mesh, const dg_h5_array *array)
{
    const hsize_t extent[] = {(hsize_t)mesh->n_global * array->rows + array->leading_rows, array->columns};
    return H5Screate_simple(array->columns > 1 ? 2 : 1, extent, NULL);
}

void dg_h5_transfer(dg_h5 *file, const dg_mesh *mesh, const dg_h5_array *array)
{
    if (file->status)
        return;
    const hid_t dataset = H5Dopen2(file->id, array->name, H5P_DEFAULT);
    const hid_t found = H5Dget_space(dataset), wanted = dg_h5_shape(mesh, array);
    if (H5Sextent_equal(found, wanted) <= 0)
        dg_h5_fail_with_text(file, "a dataset has the wrong size");
    H5Sclose(wanted);
    H5Sclose(found);
    stream(file, dataset, mesh, array);
}
