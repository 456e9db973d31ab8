/* Orders and turns the cells of an element list, so that it looks as much like a box as it can. A rank's
 * share is then compact, and a SIMD batch finds its neighbours in few others. Transfinite, extruded and
 * uniformly refined meshes gain the most. Frames and checkpoints list the cells in this order. */
#ifndef DG_IMPORT_ARRANGE_H
#define DG_IMPORT_ARRANGE_H

#include "core/import/elements.h"

/* Needs the links between cells that share vertices, and leaves them stale. False if memory runs out. */
bool dg_arrange(const dg_elements *elements);

#endif
