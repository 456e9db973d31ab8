/* Finds the cells that hold given points. */
#ifndef DG_MESH_LOCATE_H
#define DG_MESH_LOCATE_H

#include "core/mesh/mesh.h"

typedef struct {
    bool found;   /* on any rank */
    int32_t cell; /* an owned one, or -1 */
    double xi[3];
} dg_location;

/* Collective. Point i is points[3 * i + c]. Cells are polynomials of the given degree, and a point that
 * several share goes to the one of lowest index. A point between such a cell and the curved boundary that it
 * stands for gets its place in the exact shape. */
dg_status dg_mesh_locate(const dg_mesh *mesh, int degree, int count, const double *points,
                         dg_location *locations, dg_error *error);

#endif
