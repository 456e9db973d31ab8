/* How little geometry describes the cells of a mesh. It is judged for the whole mesh, so that every cell is
 * treated alike on any partition. */
#ifndef DG_GEOMETRY_REGULARITY_H
#define DG_GEOMETRY_REGULARITY_H

#include "core/space/space.h"

typedef enum {
    DG_CELLS_BOXES,    /* one diagonal Jacobian a cell */
    DG_CELLS_AFFINE,   /* one Jacobian */
    DG_CELLS_EXTRUDED, /* one layer of them: nothing changes along the last direction */
    DG_CELLS_CURVED
} dg_regularity;

/* Collective. */
dg_status dg_judge_regularity(const dg_space *space, dg_regularity *regularity, dg_error *error);

#endif
