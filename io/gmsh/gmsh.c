#include "io/gmsh/gmsh.h"

#include "io/gmsh/assemble.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

dg_status dg_gmsh_parse(const char *bytes, size_t size, int dim, dg_imported_mesh **mesh, dg_error *error)
{
    *mesh = NULL;
    dg_gmsh_content content;
    dg_status status = dg_gmsh_scan(bytes, size, &content, error);
    if (!status)
        status = dg_gmsh_assemble(&content, dim, mesh, error);
    dg_gmsh_release(&content);
    return status;
}

static dg_status read_file(const char *path, int dim, dg_imported_mesh **mesh, dg_error *error)
{
    struct stat about;
    const bool exists = !stat(path, &about);
    if (exists && !S_ISREG(about.st_mode))
        return dg_refuse(error, "mesh.file", "this is not a file; name an MSH file");
    FILE *file = exists ? fopen(path, "rb") : NULL;
    if (!file)
        return dg_refuse(error, "mesh.file", "%s; give the path from the case file's folder",
                         strerror(errno));
    char *bytes = malloc((size_t)about.st_size + 1);
    const size_t size = bytes ? fread(bytes, 1, about.st_size, file) : 0;
    const dg_status status = !bytes         ? dg_out_of_memory(error)
                             : ferror(file) ? dg_fail(error, "%s", strerror(errno))
                                            : dg_gmsh_parse(bytes, size, dim, mesh, error);
    fclose(file);
    free(bytes);
    return status;
}

dg_status dg_gmsh_read(MPI_Comm comm, const char *path, int dim, dg_imported_mesh **mesh, dg_error *error)
{
    *mesh = NULL;
    int rank;
    MPI_Comm_rank(comm, &rank);
    dg_error cause = {0};
    const dg_status status = rank == 0 ? read_file(path, dim, mesh, &cause) : DG_OK;
    if (status)
        dg_refuse(error, "mesh.file", "%s: %s", path, cause.message);
    return dg_agree(comm, status, error) ? error->status : dg_imported_share(comm, mesh, error);
}
