/* Builds, refines and partitions a mesh. */
#ifndef DG_FOREST_BUILD_H
#define DG_FOREST_BUILD_H

#include "core/mesh/mesh.h"

/* Collective. Refuses, with its size, a mesh that would not fit into memory. */
dg_status dg_mesh_new(MPI_Comm comm, const dg_mesh_spec *spec, dg_mesh **mesh, dg_error *error);
void dg_mesh_destroy(dg_mesh *mesh);

#endif
