/* A rank's cells as one sorted array, and which rank holds any other place of the mesh. */
#ifndef DG_FOREST_LEAVES_H
#define DG_FOREST_LEAVES_H

#include "core/base/list.h"
#include "core/forest/order.h"

/* The `index` of a leaf, or of a place, is the number of the cell of level 0 that it lies in. */
typedef struct {
    MPI_Comm comm;
    int rank, ranks;
    const dg_patches *patches;
    int depth;
    dg_list cells;   /* of dg_cell. If it has failed, it has on all ranks */
    int64_t *firsts; /* [rank]: the number of its first leaf among all; then their count */
    dg_cell *starts; /* [rank]: that leaf, or for an empty rank the next one's */
} dg_leaves;

/* Collective. All cells of one level. Release the leaves also if cells.failed says that memory ran out. */
void dg_leaves_start(const dg_mesh *mesh, int level, dg_leaves *leaves);

/* Collective. Takes over a list of all leaves in their order, shared among the ranks in any way, and
 * partitions them. The same holds. */
void dg_leaves_adopt(const dg_mesh *mesh, dg_list cells, dg_leaves *leaves);

/* Collective. The mesh's owned cells, where they are. The same holds. */
void dg_leaves_copy(const dg_mesh *mesh, dg_leaves *leaves);

void dg_leaves_release(dg_leaves *leaves);

/* Collective. Replaces each marked leaf, or with NULL each leaf, by its children, and partitions anew. */
void dg_leaves_split(dg_leaves *leaves, const bool *marked);

dg_list dg_list_owned_cells(const dg_mesh *mesh);

/* Sets the `index` of any cell, and as its `rank` the owner of the leaf at its lower corner. */
void dg_leaves_address(const dg_leaves *leaves, dg_cell *place);

/* That leaf's entry of `cells`, on its owner. */
int32_t dg_leaves_find(const dg_leaves *leaves, const dg_cell *place);

#endif
