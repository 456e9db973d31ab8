/* Reads Gmsh meshes: MSH 2.2 and 4.1, as text or binary. */
#ifndef DG_IO_GMSH_GMSH_H
#define DG_IO_GMSH_GMSH_H

#include "core/mesh/imported.h"

/* Collective; the first rank reads the file. `dim` is 2 or 3, or 0 to take the file's. An error has the
 * subject "mesh.file" and names the path. See imported.h for the mesh's checksum and its release. */
dg_status dg_gmsh_read(MPI_Comm comm, const char *path, int dim, dg_imported_mesh **mesh, dg_error *error);

/* Not collective. The same from a file's content. */
dg_status dg_gmsh_parse(const char *bytes, size_t size, int dim, dg_imported_mesh **mesh, dg_error *error);

#endif
