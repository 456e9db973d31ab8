/* From the content of an MSH file to an imported mesh. */
#ifndef DG_IO_GMSH_ASSEMBLE_H
#define DG_IO_GMSH_ASSEMBLE_H

#include "io/gmsh/content.h"

/* `dim` is 2 or 3, or 0 to take the file's. The content is sorted on the way. */
dg_status dg_gmsh_assemble(dg_gmsh_content *content, int dim, dg_imported_mesh **mesh, dg_error *error);

#endif
