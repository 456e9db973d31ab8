#include "io/file/h5.h"

#include "io/file/files.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SECONDS_AFTER_FAILURE 5
#define SECONDS_TO_CLOSE 1200 /* a parallel file system may stall for minutes, and then go on */

/* H5Pset_file_locking came to the series 1.10 and 1.12 separately. */
#define CAN_SET_LOCKING (H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0)))

static struct {
    void (*give_up)(const dg_error *error);
    const dg_error *error; /* while the alarm is set */
} watchdog;

static dg_h5 *current; /* the file that is open */
static bool found_damage;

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

bool dg_h5_all_well(dg_h5 *file)
{
    file->status = dg_agree(file->comm, file->status, file->error);
    if (watchdog.error)
        alarm(0);
    watchdog.error = NULL;
    return !file->status;
}

void dg_h5_fail_with_code(dg_h5 *file, int code)
{
    file->system_failed = true;
    if (!file->status)
        file->status =
            dg_file_error(file->error, file->writing ? "write" : "read", file->folder, file->name, code);
}

void dg_h5_fail_with_text(dg_h5 *file, const char *cause)
{
    if (!file->status)
        file->status = dg_fail(file->error, "%s/%s: cannot %s: %.*s%s", file->folder, file->name,
                               file->writing ? "write" : "read", (int)strcspn(cause, "\n"), cause,
                               file->writing ? "; check the disk, then continue with --restart" : "");
}

static herr_t record_cause(unsigned depth, const H5E_error2_t *entry, void *context)
{
    (void)depth;
    dg_h5 *file = context;
    const hid_t kind = entry->min_num;
    if (kind == H5E_NOSPACE || kind == H5E_CANTALLOC || kind == H5E_MPI || kind == H5E_MPIERRSTR)
        file->system_failed = true;
    const char *cause = entry->desc ? entry->desc : "HDF5 failed", *code = strstr(cause, "errno = ");
    if (code)
        dg_h5_fail_with_code(file, (int)strtol(code + strlen("errno = "), NULL, 10));
    else
        dg_h5_fail_with_text(file, cause);
    return 0;
}

/* HDF5 calls this whenever one of its functions fails. The innermost entry comes first. */
static herr_t on_failure(hid_t stack, void *context)
{
    dg_h5 *file = context;
    if (dg_is_disk_error(errno))
        dg_h5_fail_with_code(file, errno);
    H5Ewalk2(stack, H5E_WALK_UPWARD, record_cause, file);
    dg_h5_fail_with_text(file, "HDF5 failed");
    set_alarm(file, SECONDS_AFTER_FAILURE);
    return 0;
}

/* When a write fails on one rank, HDF5 falls out of step with the others there, and may never return. So its
 * writes pass through MPI's profiling interface, where a failure goes into the file's status, and HDF5 is
 * told of a success. Open MPI 4 shows a failure in errno alone. */
static int absorb_failure(int result, int count, MPI_Datatype datatype, MPI_Status *status)
{
    const int code = errno;
    if (!current || (result == MPI_SUCCESS && !dg_is_disk_error(code)))
        return result;
    dg_h5_fail_with_code(current, dg_is_disk_error(code) ? code : EIO);
    set_alarm(current, SECONDS_AFTER_FAILURE);
    MPI_Count size;
    MPI_Type_size_x(datatype, &size);
    if (status != MPI_STATUS_IGNORE)
        MPI_Status_set_elements_x(status, MPI_BYTE, count * size);
    return MPI_SUCCESS;
}

int MPI_File_write_at(MPI_File fh, MPI_Offset offset, const void *buf, int count, MPI_Datatype datatype,
                      MPI_Status *status)
{
    errno = 0;
    return absorb_failure(PMPI_File_write_at(fh, offset, buf, count, datatype, status), count, datatype,
                          status);
}

int MPI_File_write_at_all(MPI_File fh, MPI_Offset offset, const void *buf, int count, MPI_Datatype datatype,
                          MPI_Status *status)
{
    errno = 0;
    return absorb_failure(PMPI_File_write_at_all(fh, offset, buf, count, datatype, status), count, datatype,
                          status);
}

/* Opened before MPI, HDF5 does not tidy up in MPI_Finalize. There, and at exit, it would crash on a file
 * that it has failed to close. */
void dg_h5_start(void (*give_up)(const dg_error *error))
{
    watchdog.give_up = give_up;
    if (!CAN_SET_LOCKING)
        setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
    H5dont_atexit();
    H5open();
}

/* Open MPI never returns from opening a file that only some of the ranks can open. */
static void try_opening(dg_h5 *file)
{
    const int descriptor = open(file->name, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        dg_h5_fail_with_code(file, errno);
    else
        close(descriptor);
}

/* MPI-IO takes what precedes a colon in a path for the kind of file system. So several ranks work from
 * inside the folder, where the name is enough. Returns the path to open. */
static dg_path begin(dg_h5 *file, const char *suffix)
{
    int ranks;
    MPI_Comm_size(file->comm, &ranks);
    file->shared = ranks > 1;
    current = file;
    H5Eset_auto2(H5E_DEFAULT, on_failure, file);
    if (!file->shared)
        return dg_path_of("%s/%s%s", file->folder, file->name, suffix);
    file->home = open(".", O_PATH | O_CLOEXEC);
    if (file->home < 0 || chdir(file->folder))
        dg_h5_fail_with_code(file, errno);
    else if (!file->writing)
        try_opening(file);
    return dg_path_of("%s%s", file->name, suffix);
}

static hid_t access_list(const dg_h5 *file)
{
    const hid_t list = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18); /* its metadata has checksums */
#if CAN_SET_LOCKING
    H5Pset_file_locking(list, false, true); /* a finished file is never changed, so it needs no lock */
#endif
    if (file->shared)
        H5Pset_fapl_mpio(list, file->comm, MPI_INFO_NULL);
    return list;
}

static void open_path(dg_h5 *file, const char *suffix, bool create)
{
    const dg_path path = begin(file, suffix);
    if (!dg_h5_all_well(file))
        return;
    const hid_t creation = H5Pcreate(H5P_FILE_CREATE), access = access_list(file);
    H5Pset_obj_track_times(creation, false);
    errno = 0;
    file->id = create ? H5Fcreate(path.text, H5F_ACC_TRUNC, creation, access)
                      : H5Fopen(path.text, file->writing ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access);
    H5Pclose(access);
    H5Pclose(creation);
    dg_h5_all_well(file);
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
    if (!dg_h5_all_well(file))
        return;
    const dg_error before = *file->error;
    dg_file_error(file->error, "close", file->folder, file->name, ETIMEDOUT);
    set_alarm(file, SECONDS_TO_CLOSE);
    H5Fclose(file->id);
    if (dg_h5_all_well(file))
        *file->error = before;
}

/* A caller may fail the file for a wrong checksum, or for want of memory. */
static bool is_damaged(const dg_h5 *file)
{
    if (file->writing || file->status != DG_FAILED)
        return false;
    dg_error memory = {0};
    dg_out_of_memory(&memory);
    int passing = file->system_failed || !strcmp(file->error->message, memory.message);
    MPI_Allreduce(MPI_IN_PLACE, &passing, 1, MPI_INT, MPI_LOR, file->comm);
    return !passing;
}

bool dg_h5_found_damage(void)
{
    return found_damage;
}

dg_status dg_h5_close(dg_h5 *file)
{
    if (file->shared && file->writing)
        close_shared_output(file);
    else if (file->id >= 0)
        H5Fclose(file->id);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    current = NULL;
    if (file->home >= 0) {
        if (fchdir(file->home))
            dg_h5_fail_with_code(file, errno);
        close(file->home);
    }
    dg_h5_all_well(file);
    found_damage = is_damaged(file);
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
    else if (!file->status)
        dg_h5_fail_with_code(file, ENOMEM);
    H5Sclose(shape);
    H5Aclose(attribute);
    if (!dg_h5_all_well(file)) {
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
        dg_h5_fail_with_text(file, "an attribute has the wrong size");
    free(all);
}
