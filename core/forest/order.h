/* The order of a mesh's cells, which frames and checkpoints keep.
 *
 * It goes patch by patch. A patch is halved across its longest side, again and again, so that any run of
 * cells is compact. Cuts keep trees of 2^depth cells a direction whole, and pairs of trees where they can,
 * which keeps the cells of a batch together. Within a tree, and within a split cell, this is Morton order. */
#ifndef DG_FOREST_ORDER_H
#define DG_FOREST_ORDER_H

#include "core/mesh/links.h"

/* A box of cells in a patch, whose numbers are consecutive. */
typedef struct {
    int32_t patch, lower[3], extent[3];
    int64_t first;
} dg_block;

static inline int64_t dg_block_size(const dg_block *block)
{
    return (int64_t)block->extent[0] * block->extent[1] * block->extent[2];
}

/* The cells from the number `first` on, of the mesh whose cells all have this level. */
void dg_list_cells(const dg_patches *patches, int depth, int level, int64_t first, int32_t count,
                   dg_cell *cells);

/* Of the blocks of cells of level 0 around a cell, the largest whose numbers lie in [begin, end), or else the
 * smallest: the cell's root. */
dg_block dg_block_around(const dg_patches *patches, int depth, const dg_cell *cell, int64_t begin,
                         int64_t end);

/* Whether the lower corner of a comes before that of b, for cells of any levels in one root. */
bool dg_precedes_in_root(const dg_cell *a, const dg_cell *b);

#endif
