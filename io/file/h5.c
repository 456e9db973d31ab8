#include "io/file/h5.h"

#include "core/base/memory.h"
#include "io/file/files.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#define PIECE_BYTES ((size_t)4 << 20)
#define SECONDS_AFTER_FAILURE 5
#define SECONDS_TO_CLOSE 1200 /* a parallel file system may stall for minutes, and then go on */

static struct {
    void (*give_up)(const dg_error *error);
    const dg_error *error; /* while the alarm is set */
} watchdog;

static void on_alarm(int number)
{
    (void)number;
    watchdog.give_up(watchdog.error);
}

/* Until the ranks next agree. */
static void set_alarm(const dg_h5 *file, unsigned seconds)
{
    if (!file->shared || !watchdog.give_up)
        return;
    watchdog.error = file->error;
    signal(SIGALRM, on_alarm);
    alarm(seconds);
}

static bool all_well(dg_h5 *file)
{
    file->status = dg_agree(file->comm, file->status, file->error);
    if (watchdog.error)
        alarm(0);
    watchdog.error = NULL;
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
static herr_t on_failure(hid_t stack, void *context)
{
    dg_h5 *file = context;
    H5Ewalk2(stack, H5E_WALK_UPWARD, record_cause, file);
    fail_with_text(file, "HDF5 failed");
    set_alarm(file, SECONDS_AFTER_FAILURE);
    return 0;
}

/* Opened before MPI, HDF5 does not tidy up in MPI_Finalize. There, and at exit, it would crash on a file
 * that it has failed to close. */
void dg_h5_start(void (*give_up)(const dg_error *error))
{
    watchdog.give_up = give_up;
    H5dont_atexit();
    H5open();
}

/* MPI-IO takes what precedes a colon in a path for the kind of file system. So several ranks work from
 * inside the folder, where the name is enough. Returns the path to open. */
static dg_path begin(dg_h5 *file, const char *suffix)
{
    int ranks;
    MPI_Comm_size(file->comm, &ranks);
    file->shared = ranks > 1;
    H5Eset_auto2(H5E_DEFAULT, on_failure, file);
    if (!file->shared)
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
    if (file->shared)
        H5Pset_fapl_mpio(list, file->comm, MPI_INFO_NULL);
    return list;
}

static void open_path(dg_h5 *file, const char *suffix, bool create)
{
    const dg_path path = begin(file, suffix);
    if (!all_well(file))
        return;
    const hid_t creation = H5Pcreate(H5P_FILE_CREATE), access = access_list(file);
    H5Pset_obj_track_times(creation, false);
    file->id = create ? H5Fcreate(path.text, H5F_ACC_TRUNC, creation, access)
                      : H5Fopen(path.text, file->writing ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access);
    H5Pclose(access);
    H5Pclose(creation);
    all_well(file);
}

void dg_h5_open_aside(dg_h5 *file, MPI_Comm comm, const char *folder, const char *name, bool create,
                      dg_error *error)
{
    *file = (dg_h5){comm, folder, name, .writing = true, .id = H5I_INVALID_HID, .home = -1, .error = error};
    open_path(file, DG_ASIDE, create);
}

int dg_h5_open(dg_h5 *file, MPI_Comm comm, const char *folder, const char *name, dg_error *error)
{
    *file = (dg_h5){comm, folder, name, .id = H5I_INVALID_HID, .home = -1, .error = error};
    open_path(file, "", false);
    int format = 0;
    dg_h5_get(file, DG_H5_FORMAT, H5T_NATIVE_INT, 1, &format);
    return format;
}

/* Closing rewrites the superblock, and hangs all ranks if that fails. So after a failure, which ends the run
 * anyway, the file stays open. */
static void close_shared_output(dg_h5 *file)
{
    if (!all_well(file))
        return;
    const dg_error before = *file->error;
    dg_file_error(file->error, "close", file->folder, file->name, ETIMEDOUT);
    set_alarm(file, SECONDS_TO_CLOSE);
    H5Fclose(file->id);
    if (all_well(file))
        *file->error = before;
}

dg_status dg_h5_close(dg_h5 *file)
{
    if (file->shared && file->writing)
        close_shared_output(file);
    else if (file->id >= 0)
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
    if (code == ENOSPC || code == EDQUOT || code == EFBIG || code == EIO) {
        file->status = DG_OK; /* this says more than HDF5 can */
        fail_with_code(file, code);
    }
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
    if (file->shared)
        H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE);
    if (file->writing)
        write_piece(file, dataset, array, held, stored, transfer, values);
    else
        H5Dread(dataset, array->memory_type, held, stored, transfer, values);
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

hid_t dg_h5_shape(const dg_mesh *mesh, const dg_h5_array *array)
{
    const hsize_t extent[] = {(hsize_t)mesh->n_global * array->rows, array->columns};
    return H5Screate_simple(array->columns > 1 ? 2 : 1, extent, NULL);
}

void dg_h5_transfer(dg_h5 *file, const dg_mesh *mesh, const dg_h5_array *array)
{
    if (file->status)
        return;
    const hid_t dataset = H5Dopen2(file->id, array->name, H5P_DEFAULT);
    const hid_t found = H5Dget_space(dataset), wanted = dg_h5_shape(mesh, array);
    if (H5Sextent_equal(found, wanted) <= 0)
        fail_with_text(file, "a dataset has the wrong size");
    H5Sclose(wanted);
    H5Sclose(found);
    stream(file, dataset, mesh, array);
}
