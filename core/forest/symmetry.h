/* What a mesh must be like for x to be the radius of a body of revolution, or of a ball. */
#ifndef DG_FOREST_SYMMETRY_H
#define DG_FOREST_SYMMETRY_H

#include "core/mesh/mesh.h"

/* Whether the dimension allows it. */
dg_status dg_check_symmetry(const dg_mesh_spec *spec, dg_error *error);

/* Not collective. Whether the owned cells have no negative radius, and periods keep the radius. */
dg_status dg_check_radii(const dg_mesh *mesh, dg_error *error);

/* Not collective. Whether the mesh has a symmetry, and an owned cell reaches x = 0. */
bool dg_touches_axis(const dg_mesh *mesh);

#endif
