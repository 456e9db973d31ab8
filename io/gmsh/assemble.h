/* From the content of an MSH file to an imported mesh. */
#ifndef DG_IO_GMSH_ASSEMBLE_H
#define DG_IO_GMSH_ASSEMBLE_H

#include "io/gmsh/content.h"
#include "io/gmsh/request.h"

/* The content is sorted and mended on the way. */
dg_status dg_gmsh_assemble(dg_gmsh_content *content, const dg_gmsh_request *request, dg_imported_mesh **mesh,
                           dg_error *error);

#endif
