#include "io/gmsh/gmsh.h"

#include "io/gmsh/assemble.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* In MSH 2, only the name tells the first file of -part_split from a whole mesh in one partition. */
static bool is_named_as_first_piece(const char *path)
{
    const char *suffix = strrchr(path, '_');
    return suffix && !strcmp(suffix, "_1.msh");
}

static dg_status parse(const char *path, const char *bytes, size_t size, const dg_gmsh_request *request,
                       dg_imported_mesh **mesh, dg_error *error)
{
    *mesh = NULL;
    dg_gmsh_content content;
    dg_status status = dg_gmsh_scan(bytes, size, &content, error);
    if (content.n_partitions == 1 && is_named_as_first_piece(path))
        content.n_partitions = 2;
    if (!status)
        status = dg_gmsh_assemble(&content, request, mesh, error);
    dg_gmsh_release(&content);
    return status;
}

dg_status dg_gmsh_parse_for(const char *bytes, size_t size, const dg_gmsh_request *request,
                            dg_imported_mesh **mesh, dg_error *error)
{
    return parse("", bytes, size, request, mesh, error);
}

static dg_status read_file(const char *path, const dg_gmsh_request *request, dg_imported_mesh **mesh,
                           dg_error *error)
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
                                            : parse(path, bytes, size, request, mesh, error);
    fclose(file);
    free(bytes);
    return status;
}

dg_status dg_gmsh_read_for(MPI_Comm comm, const char *path, const dg_gmsh_request *request,
                           dg_imported_mesh **mesh, dg_error *error)
{
    *mesh = NULL;
    int rank;
    MPI_Comm_rank(comm, &rank);
    dg_error cause = {0};
    const dg_status status = rank == 0 ? read_file(path, request, mesh, &cause) : DG_OK;
    if (status)
        dg_refuse(error, *cause.subject ? cause.subject : "mesh.file", "%s: %s", path, cause.message);
    return dg_agree(comm, status, error) ? error->status : dg_imported_share(comm, mesh, error);
}
