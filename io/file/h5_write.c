/* The first rank lays the file out alone, and reserves its room. Then all ranks fill the datasets, which
 * changes no metadata. Parallel HDF5 does not recover from a failed write of metadata, and this way a
 * full disk mostly shows before any collective call. */
#include "io/file/h5_write.h"

#include "io/file/files.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static void put_attribute(const dg_h5 *file, const dg_h5_attribute *a)
{
    const hid_t shape =
        a->count == 1 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &(hsize_t){a->count}, NULL);
    const hid_t attribute = H5Acreate2(file->id, a->name, a->type, shape, H5P_DEFAULT, H5P_DEFAULT);
    if (a->count)
        H5Awrite(attribute, a->type, a->values);
    H5Aclose(attribute);
    H5Sclose(shape);
}

static void define_array(const dg_h5 *file, const dg_mesh *mesh, const dg_h5_array *array)
{
    const hid_t shape = dg_h5_shape(mesh, array), creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_obj_track_times(creation, false);
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    const hid_t linking = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_create_intermediate_group(linking, true);
    H5Dclose(H5Dcreate2(file->id, array->name, array->stored_type, shape, linking, creation, H5P_DEFAULT));
    H5Pclose(linking);
    H5Pclose(creation);
    H5Sclose(shape);
}

/* Returns an errno value, or 0. Not every file system can reserve. */
static int reserve_room(const char *folder, const char *name)
{
    const int file = open(dg_path_aside(folder, name).text, O_WRONLY | O_CLOEXEC);
    if (file < 0)
        return errno;
    struct stat facts;
    int code = fstat(file, &facts) ? errno : 0;
    if (!code && dg_free_space(folder) < (double)(facts.st_size - 512 * facts.st_blocks))
        code = ENOSPC;
    if (!code && fallocate(file, 0, 0, facts.st_size) && (errno == ENOSPC || errno == EDQUOT))
        code = errno;
    close(file);
    return code;
}

static dg_status lay_out(const char *folder, const dg_mesh *mesh, const dg_h5_content *content,
                         dg_error *error)
{
    unlink(dg_path_aside(folder, content->name).text); /* ranks of a killed run may still be writing to it */
    dg_h5 file;
    dg_h5_open_aside(&file, MPI_COMM_SELF, folder, content->name, true, error);
    put_attribute(&file, &(dg_h5_attribute){DG_H5_FORMAT, H5T_NATIVE_INT, 1, &content->format});
    for (int a = 0; a < content->n_attributes; a++)
        put_attribute(&file, &content->attributes[a]);
    for (int a = 0; a < content->n_arrays; a++)
        define_array(&file, mesh, &content->arrays[a]);
    if (content->complete && !file.status)
        content->complete(file.id, content->context);
    if (dg_h5_close(&file))
        return file.status;
    const int code = reserve_room(folder, content->name);
    return code ? dg_file_error(error, "write", folder, content->name, code) : DG_OK;
}

static dg_status fill(const char *folder, const dg_mesh *mesh, const dg_h5_content *content, dg_error *error)
{
    dg_h5 file;
    dg_h5_open_aside(&file, mesh->comm, folder, content->name, false, error);
    for (int a = 0; a < content->n_arrays; a++)
        dg_h5_transfer(&file, mesh, &content->arrays[a]);
    if (!file.status)
        H5Fflush(file.id, H5F_SCOPE_LOCAL); /* every rank syncs what it wrote */
    return dg_h5_close(&file);
}

dg_status dg_h5_write(const char *folder, const dg_mesh *mesh, const dg_h5_content *content, dg_error *error)
{
    int rank;
    MPI_Comm_rank(mesh->comm, &rank);
    dg_status status = dg_agree(mesh->comm, rank ? DG_OK : lay_out(folder, mesh, content, error), error);
    if (!status)
        status = fill(folder, mesh, content, error);
    if (rank == 0 && status)
        unlink(dg_path_aside(folder, content->name).text);
    else if (rank == 0)
        status = dg_file_commit(folder, content->name, content->backup, error);
    return dg_agree(mesh->comm, status, error);
}
