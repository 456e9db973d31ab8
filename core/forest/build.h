/* Builds, refines and partitions a mesh. */
#ifndef DG_FOREST_BUILD_H
#define DG_FOREST_BUILD_H

#include "core/base/list.h"
#include "core/mesh/mesh.h"

/* Collective. Refuses, with its size, a mesh that would not fit into memory. */
dg_status dg_mesh_new(MPI_Comm comm, const dg_mesh_spec *spec, dg_mesh **mesh, dg_error *error);

/* Collective. A mesh with the spec of another. The list, which it takes over, holds dg_cells that cover the
 * domain, 2:1 balanced across faces and in their order; the ranks may share them in any way. */
dg_status dg_mesh_of_cells(const dg_mesh *like, dg_list cells, dg_mesh **mesh, dg_error *error);

void dg_mesh_destroy(dg_mesh *mesh);

#endif
