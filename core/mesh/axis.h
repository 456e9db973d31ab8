/* The axis of a symmetry: the part of the boundary at x = 0, which has no area. */
#ifndef DG_MESH_AXIS_H
#define DG_MESH_AXIS_H

#include "core/mesh/mesh.h"

/* Whether the mesh has a symmetry, and the whole of this boundary lies on its axis. */
bool dg_boundary_is_axis(const dg_mesh_spec *spec, const char *name);

#endif
