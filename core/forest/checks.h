/* What dg_mesh_new refuses. */
#ifndef DG_FOREST_CHECKS_H
#define DG_FOREST_CHECKS_H

#include "core/mesh/mesh.h"

/* Cheap, for any counts. The cells of a spec without its rules, which can only add more. */
double dg_mesh_count(const dg_mesh_spec *spec);

/* How large a mesh may become. */
typedef struct {
    double cells;
    int level;
} dg_mesh_limits;

/* Collective. Checks a spec and the size of its mesh before any rule. */
dg_status dg_check_spec(MPI_Comm comm, const dg_mesh_spec *spec, dg_mesh_limits *limits, dg_error *error);

/* Not collective. Whether the map of a box is finite in the owned cells, and keeps periodic sides alike. */
dg_status dg_check_map(const dg_mesh *mesh, dg_error *error);

#endif
