/* Reads Gmsh meshes: MSH 1, 2, 4.0 and 4.1, as text or binary. */
#ifndef DG_IO_GMSH_GMSH_H
#define DG_IO_GMSH_GMSH_H

#include "core/mesh/imported.h"
#include "io/gmsh/request.h"

/* Collective; the first rank reads the file. An error has the subject "mesh.file" or "mesh.periodic", and
 * names the path. See imported.h for the mesh's checksum and its release. */
dg_status dg_gmsh_read_for(MPI_Comm comm, const char *path, const dg_gmsh_request *request,
                           dg_imported_mesh **mesh, dg_error *error);

/* Not collective. The same from a file's content. */
dg_status dg_gmsh_parse_for(const char *bytes, size_t size, const dg_gmsh_request *request,
                            dg_imported_mesh **mesh, dg_error *error);

/* Both for a request of a dimension alone. */
static inline dg_status dg_gmsh_read(MPI_Comm comm, const char *path, int dim, dg_imported_mesh **mesh,
                                     dg_error *error)
{
    return dg_gmsh_read_for(comm, path, &(dg_gmsh_request){.dim = dim}, mesh, error);
}

static inline dg_status dg_gmsh_parse(const char *bytes, size_t size, int dim, dg_imported_mesh **mesh,
                                      dg_error *error)
{
    return dg_gmsh_parse_for(bytes, size, &(dg_gmsh_request){.dim = dim}, mesh, error);
}

#endif
