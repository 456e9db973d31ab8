/* Periodic sides of an imported mesh that differ by a rotation, such as those of a sector. A normal or a
 * velocity on one side must be turned before it means anything on the other. */
#ifndef DG_MESH_TURNED_PERIODS_H
#define DG_MESH_TURNED_PERIODS_H

#include "core/mesh/imported.h"

/* Whether an element's face is such a side. */
bool dg_is_turned(const dg_imported_mesh *mesh, int32_t element, int face);

/* The same for a cell of any mesh, owned or ghost. */
bool dg_cell_face_is_turned(const dg_mesh *mesh, const dg_cell *cell, int face);

/* Brings the two cells of such a face together: the points x[c][q * stride] of the cell on its later side
 * move to the earlier side. Those of any other cell stay. */
void dg_unwrap_side(const dg_mesh *mesh, const dg_cell *cell, int face, int n_points, double *const x[3],
                    int stride);

#endif
