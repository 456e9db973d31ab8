#include "io/h5.h"

#include "core/base/memory.h"
#include "io/files.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define PIECE_BYTES ((size_t)4 << 20)
#define METADATA_BYTES 16384.0

static bool is_first(const dg_h5 *file)
{
    int rank;
    MPI_Comm_rank(file->comm, &rank);
    return rank == 0;
}

static bool is_shared(const dg_h5 *file)
{
    int ranks;
    MPI_Comm_size(file->comm, &ranks);
    return ranks > 1;
}

static bool all_well(dg_h5 *file)
{
    file->status = dg_agree(file->comm, file->status, file->error);
    return !file->status;
}

static void fail_with_code(dg_h5 *file, int code)
{
    if (!file->status)
        file->status =
            dg_file_error(file->error, file->writing ? "write" : "read", file->folder, file->name, code);
}

static void fail_with_text(dg_h5 *file, const char *cause)
{
    if (!file->status)
        file->status = dg_fail(file->error, "%s/%s: cannot %s: %.*s%s", file->folder, file->name,
                               file->writing ? "write" : "read", (int)strcspn(cause, "\n"), cause,
                               file->writing ? "; check the disk, then continue with --restart" : "");
}

static herr_t record_cause(unsigned depth, const H5E_error2_t *entry, void *file)
{
    (void)depth;
    const char *cause = entry->desc ? entry->desc : "HDF5 failed", *code = strstr(cause, "errno = ");
    if (code)
        fail_with_code(file, (int)strtol(code + strlen("errno = "), NULL, 10));
    else
        fail_with_text(file, cause);
    return 0;
}

/* HDF5 calls this whenever one of its functions fails. The innermost entry comes first. */
static herr_t on_failure(hid_t stack, void *file)
{
    H5Ewalk2(stack, H5E_WALK_UPWARD, record_cause, file);
    fail_with_text(file, "HDF5 failed");
    return 0;
}

void dg_h5_start(void)
{
    H5dont_atexit();
    H5open();
}

/* MPI-IO takes what precedes a colon in a path for the kind of file system. So several ranks work from
 * inside the folder, where the name is enough. Returns the path to open. */
static dg_path begin(dg_h5 *file, const char *suffix)
{
    H5Eset_auto2(H5E_DEFAULT, on_failure, file);
    if (!is_shared(file))
        return dg_path_of("%s/%s%s", file->folder, file->name, suffix);
    file->home = open(".", O_PATH | O_CLOEXEC);
    if (file->home < 0 || chdir(file->folder))
        fail_with_code(file, errno);
    return dg_path_of("%s%s", file->name, suffix);
}

static hid_t access_list(const dg_h5 *file)
{
    const hid_t list = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18); /* its metadata has checksums */
#if H5_VERSION_GE(1, 10, 7)
    H5Pset_file_locking(list, false, true); /* a finished file is never changed, so it needs no lock */
#endif
    if (is_shared(file))
        H5Pset_fapl_mpio(list, file->comm, MPI_INFO_NULL);
    return list;
}

/* A collective write that fails half way can leave ranks waiting, so what can be known is checked first. */
static void check_room(dg_h5 *file, double bytes)
{
    struct rlimit limit;
    if (!getrlimit(RLIMIT_FSIZE, &limit) && (double)limit.rlim_cur < bytes + METADATA_BYTES)
        fail_with_code(file, EFBIG);
    if (is_first(file) && dg_free_space(file->folder) < bytes + METADATA_BYTES)
        fail_with_code(file, ENOSPC);
}

/* This finds a quota, and keeps the room from other writers. Not every file system can do it. */
static void reserve_room(dg_h5 *file, const char *path, double bytes)
{
    const int reserved = open(path, O_WRONLY | O_CLOEXEC);
    if (reserved < 0)
        return;
    if (fallocate(reserved, FALLOC_FL_KEEP_SIZE, 0, (off_t)bytes) && (errno == ENOSPC || errno == EDQUOT))
        fail_with_code(file, errno);
    close(reserved);
}

void dg_h5_create(dg_h5 *file, MPI_Comm comm, const char *folder, const char *name, int format, double bytes,
                  dg_error *error)
{
    *file = (dg_h5){comm, folder, name, .writing = true, .id = H5I_INVALID_HID, .home = -1, .error = error};
    if (is_first(file)) /* ranks that have outlived a killed run may still be writing to it */
        unlink(dg_path_aside(folder, name).text);
    check_room(file, bytes);
    const dg_path path = begin(file, DG_ASIDE);
    if (!all_well(file))
        return;
    const hid_t creation = H5Pcreate(H5P_FILE_CREATE), access = access_list(file);
    H5Pset_obj_track_times(creation, false);
    file->id = H5Fcreate(path.text, H5F_ACC_TRUNC, creation, access);
    H5Pclose(access);
    H5Pclose(creation);
    if (is_first(file))
        reserve_room(file, path.text, bytes);
    all_well(file);
    dg_h5_put(file, DG_H5_FORMAT, H5T_NATIVE_INT, 1, &format);
}

int dg_h5_open(dg_h5 *file, MPI_Comm comm, const char *folder, const char *name, dg_error *error)
{
    *file = (dg_h5){comm, folder, name, .id = H5I_INVALID_HID, .home = -1, .error = error};
    const dg_path path = begin(file, "");
    if (!all_well(file))
        return 0;
    const hid_t access = access_list(file);
    file->id = H5Fopen(path.text, H5F_ACC_RDONLY, access);
    H5Pclose(access);
    all_well(file);
    int format = 0;
    dg_h5_get(file, DG_H5_FORMAT, H5T_NATIVE_INT, 1, &format);
    return format;
}

dg_status dg_h5_close(dg_h5 *file)
{
    if (file->id >= 0)
        H5Fclose(file->id);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    if (file->home >= 0) {
        if (fchdir(file->home))
            fail_with_code(file, errno);
        close(file->home);
    }
    all_well(file);
    return file->status;
}

dg_status dg_h5_commit(dg_h5 *file, const char *backup)
{
    if (!file->status)
        H5Fflush(file->id, H5F_SCOPE_LOCAL); /* every rank syncs what it wrote */
    dg_h5_close(file);
    if (is_first(file) && file->status)
        unlink(dg_path_aside(file->folder, file->name).text);
    else if (is_first(file))
        file->status = dg_file_commit(file->folder, file->name, backup, file->error);
    all_well(file);
    return file->status;
}

void dg_h5_put(dg_h5 *file, const char *name, hid_t type, size_t count, const void *values)
{
    if (file->status)
        return;
    const hid_t shape = count == 1 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &(hsize_t){count}, NULL);
    const hid_t attribute = H5Acreate2(file->id, name, type, shape, H5P_DEFAULT, H5P_DEFAULT);
    if (count)
        H5Awrite(attribute, type, values);
    H5Aclose(attribute);
    H5Sclose(shape);
    all_well(file);
}

void *dg_h5_get_all(dg_h5 *file, const char *name, hid_t type, size_t *count)
{
    *count = 0;
    if (file->status)
        return NULL;
    const hid_t attribute = H5Aopen(file->id, name, H5P_DEFAULT), shape = H5Aget_space(attribute);
    const hssize_t found = H5Sget_simple_extent_npoints(shape);
    void *values = file->status ? NULL : calloc((size_t)found + 1, H5Tget_size(type));
    if (values)
        H5Aread(attribute, type, values);
    else
        fail_with_code(file, ENOMEM);
    H5Sclose(shape);
    H5Aclose(attribute);
    if (!all_well(file)) {
        free(values);
        return NULL;
    }
    *count = (size_t)found;
    return values;
}

void dg_h5_get(dg_h5 *file, const char *name, hid_t type, size_t count, void *values)
{
    size_t found;
    void *all = dg_h5_get_all(file, name, type, &found);
    if (all && found == count)
        memcpy(values, all, count * H5Tget_size(type));
    else
        fail_with_text(file, "an attribute has the wrong size");
    free(all);
}

/* Moves `count` cells, which may be none: every rank takes part in every round. */
static void move_piece(dg_h5 *file, hid_t dataset, const dg_h5_array *array, int64_t index, int32_t count,
                       void *values)
{
    const hsize_t start[] = {(hsize_t)index * array->rows, 0};
    const hsize_t extent[] = {(hsize_t)count * array->rows, array->columns};
    const hid_t stored = H5Dget_space(dataset), transfer = H5Pcreate(H5P_DATASET_XFER);
    const hid_t held = H5Screate_simple(array->columns > 1 ? 2 : 1, extent, NULL);
    if (count)
        H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, extent, NULL);
    else
        H5Sselect_none(stored);
    if (is_shared(file))
        H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE);
    if (file->writing) { /* a write that has to convert is not collective */
        H5Tconvert(array->memory_type, array->stored_type, extent[0] * extent[1], values, NULL, H5P_DEFAULT);
        H5Dwrite(dataset, array->stored_type, held, stored, transfer, values);
    } else {
        H5Dread(dataset, array->memory_type, held, stored, transfer, values);
    }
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
        fail_with_code(file, ENOMEM);
    for (int32_t first = 0; first < most; first += piece) {
        const int32_t left = first < mesh->n_owned ? mesh->n_owned - first : 0;
        const int32_t count = left < piece ? left : piece;
        if (file->writing)
            transfer_piece(file, array, first, count, values);
        if (!all_well(file))
            break;
        move_piece(file, dataset, array, mesh->first_index + first, count, values);
        if (!file->writing)
            transfer_piece(file, array, first, count, values);
    }
    free(values);
    H5Dclose(dataset);
    all_well(file);
}

static hid_t shape_of(const dg_mesh *mesh, const dg_h5_array *array)
{
    const hsize_t extent[] = {(hsize_t)mesh->n_global * array->rows, array->columns};
    return H5Screate_simple(array->columns > 1 ? 2 : 1, extent, NULL);
}

void dg_h5_write_array(dg_h5 *file, const dg_mesh *mesh, const dg_h5_array *array)
{
    if (file->status)
        return;
    const hid_t shape = shape_of(mesh, array), creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(creation, false);
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    const hid_t dataset =
        H5Dcreate2(file->id, array->name, array->stored_type, shape, H5P_DEFAULT, creation, H5P_DEFAULT);
    H5Pclose(creation);
    H5Sclose(shape);
    stream(file, dataset, mesh, array);
}

void dg_h5_read_array(dg_h5 *file, const dg_mesh *mesh, const dg_h5_array *array)
{
    if (file->status)
        return;
    const hid_t dataset = H5Dopen2(file->id, array->name, H5P_DEFAULT);
    const hid_t found = H5Dget_space(dataset), wanted = shape_of(mesh, array);
    if (H5Sextent_equal(found, wanted) <= 0)
        fail_with_text(file, "a dataset has the wrong size");
    H5Sclose(wanted);
    H5Sclose(found);
    stream(file, dataset, mesh, array);
}
