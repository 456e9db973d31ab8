/* Sends cells to other ranks. */
#ifndef DG_FOREST_POST_H
#define DG_FOREST_POST_H

#include "core/base/list.h"
#include "core/mesh/mesh.h"

/* Collective. Each dg_cell of the list goes to its `rank`. The list then holds those that came, in the order
 * of their senders, whom `rank` now names. False on all ranks if memory ran out on any, also if the list had
 * failed before; then it is empty. */
bool dg_post_cells(MPI_Comm comm, dg_list *cells);

#endif
