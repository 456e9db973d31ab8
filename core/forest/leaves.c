#include "core/forest/leaves.h"

#include "core/base/memory.h"
#include "core/forest/coarse.h"
#include "core/forest/post.h"
#include "core/mesh/atlas.h"

static bool agree(dg_leaves *leaves, bool allocated)
{
    int all = allocated;
    MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_LAND, leaves->comm);
    leaves->cells.failed = !all;
    return allocated && all;
}

static int64_t even_cut(int64_t count, int rank, int ranks)
{
    return count / ranks * rank + count % ranks * rank / ranks;
}

static void share_starts(const dg_leaves *leaves)
{
    const dg_cell none = {.index = INT64_MAX};
    MPI_Allgather(leaves->cells.count ? leaves->cells.items : &none, sizeof none, MPI_BYTE, leaves->starts,
                  sizeof none, MPI_BYTE, leaves->comm);
    for (int rank = leaves->ranks - 2; rank >= 0; rank--)
        if (leaves->firsts[rank] == leaves->firsts[rank + 1])
            leaves->starts[rank] = leaves->starts[rank + 1];
}

static bool prepare(const dg_mesh *mesh, dg_leaves *leaves)
{
    const dg_patches *patches = &mesh->atlas->patches;
    *leaves = (dg_leaves){.comm = mesh->comm, .patches = patches, .depth = dg_coarse_depth(&mesh->spec)};
    MPI_Comm_rank(mesh->comm, &leaves->rank);
    MPI_Comm_size(mesh->comm, &leaves->ranks);
    leaves->firsts = dg_allocate((size_t)leaves->ranks + 1, sizeof *leaves->firsts);
    leaves->starts = dg_allocate(leaves->ranks, sizeof *leaves->starts);
    return agree(leaves, leaves->firsts && leaves->starts);
}

void dg_leaves_start(const dg_mesh *mesh, int level, dg_leaves *leaves)
{
    const dg_patches *patches = &mesh->atlas->patches;
    if (!prepare(mesh, leaves))
        return;
    const int64_t roots =
        (int64_t)patches->count * patches->extent[0] * patches->extent[1] * patches->extent[2];
    const int family = leaves->depth + level > 0 ? 1 << mesh->dim : 1;
    for (int rank = 0; rank <= leaves->ranks; rank++)
        leaves->firsts[rank] = even_cut((roots << mesh->dim * level) / family, rank, leaves->ranks) * family;
    const int64_t first = leaves->firsts[leaves->rank];
    const int32_t count = (int32_t)(leaves->firsts[leaves->rank + 1] - first);
    dg_cell *cells = dg_allocate(count, sizeof *cells);
    leaves->cells = (dg_list){cells, count, .capacity = count};
    if (!agree(leaves, cells != NULL))
        return;
    dg_list_cells(patches, leaves->depth, level, first, count, cells);
    for (int32_t i = 0; i < count; i++)
        cells[i].index >>= mesh->dim * level;
    share_starts(leaves);
}

void dg_leaves_release(dg_leaves *leaves)
{
    free(leaves->cells.items);
    free(leaves->firsts);
    free(leaves->starts);
}

/* The leaves at and before a cut, which may lie on several ranks. */
typedef struct {
    int elders;    /* the siblings before the leaf at the cut */
    int levels[8]; /* [distance] */
} approach;

/* Moves each cut to the start of a family of leaves. False if memory runs out. */
static bool place_cuts(dg_leaves *leaves, int64_t begin, int64_t total)
{
    approach *cuts = dg_allocate_zeros(leaves->ranks, sizeof *cuts);
    if (!agree(leaves, cuts != NULL)) {
        free(cuts);
        return false;
    }
    for (int rank = 0; rank < leaves->ranks; rank++)
        for (int distance = 0; distance < 8; distance++) {
            const int64_t i = even_cut(total, rank, leaves->ranks) - distance - begin;
            if (i < 0 || i >= (int64_t)leaves->cells.count)
                continue;
            const dg_cell *cell = (const dg_cell *)leaves->cells.items + i;
            cuts[rank].levels[distance] = cell->level;
            if (distance == 0 && cell->level + leaves->depth > 0)
                cuts[rank].elders = dg_child_number(cell);
        }
    MPI_Allreduce(MPI_IN_PLACE, cuts, leaves->ranks * (int)(sizeof *cuts / sizeof(int)), MPI_INT, MPI_MAX,
                  leaves->comm);
    for (int rank = 0; rank < leaves->ranks; rank++) {
        const approach *a = &cuts[rank];
        leaves->firsts[rank] =
            even_cut(total, rank, leaves->ranks) - (a->levels[a->elders] == a->levels[0] ? a->elders : 0);
    }
    leaves->firsts[leaves->ranks] = total;
    free(cuts);
    return true;
}

static void partition(dg_leaves *leaves)
{
    const int64_t count = (int64_t)leaves->cells.count;
    int64_t end, total;
    MPI_Scan(&count, &end, 1, MPI_INT64_T, MPI_SUM, leaves->comm);
    MPI_Allreduce(&count, &total, 1, MPI_INT64_T, MPI_SUM, leaves->comm);
    const int64_t begin = end - count;
    if (!place_cuts(leaves, begin, total))
        return;
    for (int64_t i = 0, owner = 0; i < count; i++) {
        while (begin + i >= leaves->firsts[owner + 1])
            owner++;
        ((dg_cell *)leaves->cells.items)[i].rank = (int32_t)owner;
    }
    if (leaves->ranks == 1 || dg_post_cells(leaves->comm, &leaves->cells))
        share_starts(leaves);
}

static bool share_a_root(const dg_cell *a, const dg_cell *b)
{
    bool same = a->patch == b->patch;
    for (int d = 0; d < 3; d++)
        same &= a->position[d] >> a->level == b->position[d] >> b->level;
    return same;
}

static void number_roots(const dg_leaves *leaves)
{
    dg_cell *cells = leaves->cells.items;
    for (size_t i = 0; i < leaves->cells.count; i++)
        cells[i].index = i && share_a_root(&cells[i - 1], &cells[i])
                             ? cells[i - 1].index
                             : dg_block_around(leaves->patches, leaves->depth, &cells[i], 0, 0).first;
}

void dg_leaves_adopt(const dg_mesh *mesh, dg_list cells, dg_leaves *leaves)
{
    const bool prepared = prepare(mesh, leaves);
    leaves->cells = cells;
    if (!agree(leaves, prepared && !cells.failed))
        return;
    number_roots(leaves);
    partition(leaves);
}

void dg_leaves_copy(const dg_mesh *mesh, dg_leaves *leaves)
{
    if (!prepare(mesh, leaves))
        return;
    leaves->cells = dg_list_owned_cells(mesh);
    if (!agree(leaves, !leaves->cells.failed))
        return;
    number_roots(leaves);
    MPI_Allgather(&mesh->first_index, 1, MPI_INT64_T, leaves->firsts, 1, MPI_INT64_T, leaves->comm);
    leaves->firsts[leaves->ranks] = mesh->n_global;
    share_starts(leaves);
}

dg_list dg_list_owned_cells(const dg_mesh *mesh)
{
    dg_list cells = {0};
    for (int32_t i = 0; i < mesh->n_owned; i++)
        dg_list_append(&cells, &mesh->cells[i], sizeof(dg_cell));
    return cells;
}

void dg_leaves_split(dg_leaves *leaves, const bool *marked)
{
    dg_list parents = leaves->cells;
    leaves->cells = (dg_list){0};
    for (size_t i = 0; i < parents.count; i++) {
        const dg_cell *cell = (const dg_cell *)parents.items + i;
        const bool is_split = !marked || marked[i];
        for (int child = 0; child < (is_split ? 1 << leaves->patches->dim : 1); child++) {
            const dg_cell leaf = is_split ? dg_child_of(*cell, child) : *cell;
            dg_list_append(&leaves->cells, &leaf, sizeof leaf);
        }
    }
    free(parents.items);
    if (agree(leaves, !leaves->cells.failed))
        partition(leaves);
}

static bool precedes(const dg_cell *a, const dg_cell *b)
{
    return a->index != b->index ? a->index < b->index : dg_precedes_in_root(a, b);
}

static int32_t last_not_after(const dg_cell *sorted, int32_t count, const dg_cell *place)
{
    int32_t low = 0;
    for (int32_t high = count; high - low > 1;) {
        const int32_t middle = low + (high - low) / 2;
        if (precedes(place, &sorted[middle]))
            high = middle;
        else
            low = middle;
    }
    return low;
}

void dg_leaves_address(const dg_leaves *leaves, dg_cell *place)
{
    place->index = dg_block_around(leaves->patches, leaves->depth, place, 0, 0).first;
    place->rank = last_not_after(leaves->starts, leaves->ranks, place);
}

int32_t dg_leaves_find(const dg_leaves *leaves, const dg_cell *place)
{
    return last_not_after(leaves->cells.items, (int32_t)leaves->cells.count, place);
}
