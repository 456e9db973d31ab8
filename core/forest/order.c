#include "core/forest/order.h"

#define POSITION_BITS 30

static dg_block whole_patch(const dg_patches *patches, int32_t patch, int level)
{
    dg_block block = {.patch = patch};
    for (int d = 0; d < 3; d++)
        block.extent[d] = patches->extent[d] << (d < patches->dim ? level : 0);
    block.first = patch * dg_block_size(&block);
    return block;
}

/* Returns the direction that it cuts across. */
static int halve(dg_block block, int depth, dg_block halves[2])
{
    int d = 0;
    for (int other = 1; other < 3; other++)
        d = block.extent[other] >= block.extent[d] ? other : d;
    const int32_t trees = block.extent[d] >> depth;
    halves[0] = halves[1] = block;
    halves[0].extent[d] = trees > 2 ? (trees + 1) / 4 * 2 << depth : block.extent[d] / 2;
    halves[1].extent[d] -= halves[0].extent[d];
    halves[1].lower[d] += halves[0].extent[d];
    halves[1].first += dg_block_size(&halves[0]);
    return d;
}

typedef struct {
    int depth, level;
    int64_t begin, end;
    dg_cell *cells;
} listing;

static void list_block(const listing *l, const dg_block *block)
{
    const int64_t size = dg_block_size(block);
    if (block->first >= l->end || block->first + size <= l->begin)
        return;
    if (size == 1) {
        l->cells[block->first - l->begin] =
            (dg_cell){.index = block->first,
                      .patch = block->patch,
                      .level = l->level,
                      .position = {block->lower[0], block->lower[1], block->lower[2]}};
        return;
    }
    dg_block halves[2];
    halve(*block, l->depth, halves);
    list_block(l, &halves[0]);
    list_block(l, &halves[1]);
}

void dg_list_cells(const dg_patches *patches, int depth, int level, int64_t first, int32_t count,
                   dg_cell *cells)
{
    const listing l = {depth + level, level, first, first + count, cells};
    for (int32_t patch = 0; patch < patches->count; patch++) {
        const dg_block block = whole_patch(patches, patch, level);
        list_block(&l, &block);
    }
}

dg_block dg_block_around(const dg_patches *patches, int depth, const dg_cell *cell, int64_t begin,
                         int64_t end)
{
    dg_block block = whole_patch(patches, cell->patch, 0), halves[2];
    while (dg_block_size(&block) > 1 && (block.first < begin || block.first + dg_block_size(&block) > end)) {
        const int d = halve(block, depth, halves);
        block = halves[cell->position[d] >> cell->level >= halves[1].lower[d]];
    }
    return block;
}

static uint32_t place_in_root(const dg_cell *cell, int d)
{
    return (uint32_t)cell->position[d] << (POSITION_BITS - cell->level) & ((1U << POSITION_BITS) - 1);
}

/* The direction with the highest bit that differs decides, and of two such the later one. */
bool dg_precedes_in_root(const dg_cell *a, const dg_cell *b)
{
    int decisive = 0;
    uint32_t highest = 0;
    for (int d = 0; d < 3; d++) {
        const uint32_t differing = place_in_root(a, d) ^ place_in_root(b, d);
        if (differing > highest || differing > (differing ^ highest)) {
            decisive = d;
            highest = differing;
        }
    }
    return place_in_root(a, decisive) < place_in_root(b, decisive);
}
