/* Tries one call of data at many points: notes the range of its arguments, and refuses it where it has no
 * value. */
#ifndef DG_DATA_INSPECTION_H
#define DG_DATA_INSPECTION_H

#include "core/data/uses.h"
#include "core/space/space.h"

/* Collective. At the points of the cells or of a side, at one time. */
dg_status dg_inspect_mesh(const dg_space *space, const dg_use *use, double t, dg_error *error);

/* Not collective. On a grid in the box that a map starts from. */
dg_status dg_inspect_box(const dg_mesh_spec *spec, const dg_use *use, dg_error *error);

#endif
