/* A forest of a box or a shell that stores nothing for a tree, because order.h computes where each one is. So
 * a rank's memory follows its own cells, whatever the counts. It makes the same cells as p4est, in the same
 * order, and in 1D too. */
#include "core/base/memory.h"
#include "core/forest/forest.h"
#include "core/forest/leaves.h"
#include "core/forest/post.h"

#include <string.h>

#define MAX_DEPTH 29 /* the positions of a cell's children must fit too */
#define MAX_STAR 8   /* cells around a vertex of a box or a shell */

/* A dg_forest is a dg_leaves. */
static void destroy(dg_forest *forest)
{
    dg_leaves_release((dg_leaves *)forest);
    free(forest);
}

static dg_forest *create(const dg_mesh *mesh, int level)
{
    dg_leaves *leaves = malloc(sizeof *leaves);
    dg_error ignored;
    if (dg_agree_on_memory(mesh->comm, leaves != NULL, &ignored)) {
        free(leaves);
        return NULL;
    }
    dg_leaves_start(mesh, level, leaves);
    return (dg_forest *)leaves;
}

/* The cells of one level around a vertex, each with its number for that corner. */
typedef struct {
    int count, corners[MAX_STAR];
    dg_cell cells[MAX_STAR];
} star;

static void join_star(star *s, const dg_cell *cell, int corner)
{
    for (int i = 0; i < s->count; i++)
        if (s->corners[i] == corner && s->cells[i].patch == cell->patch &&
            !memcmp(s->cells[i].position, cell->position, sizeof cell->position))
            return;
    s->corners[s->count] = corner;
    s->cells[s->count++] = *cell;
}

/* All that can be reached through the faces that touch the vertex. */
static star star_at(const dg_patches *patches, dg_cell first, int corner)
{
    star s = {1, {corner}, {first}};
    for (int i = 0; i < s.count; i++)
        for (int d = 0; d < patches->dim; d++) {
            const int face = 2 * d + (s.corners[i] >> d & 1);
            dg_cell next = s.cells[i];
            const dg_link link = dg_step_across(patches, &next, face);
            if (link.kind != DG_BOUNDARY)
                join_star(&s, &next, dg_corner_across(&link, face, s.corners[i]));
        }
    return s;
}

/* In a balanced mesh, the only coarser leaves that can touch a cell lie around the corner that it shares with
 * its parent, and have the parent's level. If the cell is split, they must be too. */
typedef struct {
    const dg_leaves *leaves;
    int coarsest;     /* level of any leaf */
    bool *marked;     /* [leaf] */
    dg_list requests; /* of dg_cell: places on other ranks */
} balancer;

static void mark(balancer *b, int32_t leaf);

static void require_split(balancer *b, const dg_cell *place)
{
    const int32_t leaf = dg_leaves_find(b->leaves, place);
    if (((const dg_cell *)b->leaves->cells.items)[leaf].level == place->level)
        mark(b, leaf);
}

/* Each call within it is for a coarser cell. */
static void mark(balancer *b, int32_t leaf)
{
    const dg_cell *cell = (const dg_cell *)b->leaves->cells.items + leaf;
    const bool is_settled = b->marked[leaf] || cell->level == b->coarsest;
    b->marked[leaf] = true;
    if (is_settled)
        return;
    star around = star_at(b->leaves->patches, dg_parent_of(*cell), dg_child_number(cell));
    for (dg_cell *place = around.cells + 1; place < around.cells + around.count; place++) {
        dg_leaves_address(b->leaves, place);
        if (place->rank == b->leaves->rank)
            require_split(b, place);
        else
            dg_list_append(&b->requests, place, sizeof *place);
    }
}

static int coarsest_level(const dg_leaves *leaves)
{
    int level = MAX_DEPTH;
    for (size_t i = 0; i < leaves->cells.count; i++) {
        const int own = ((const dg_cell *)leaves->cells.items)[i].level;
        level = own < level ? own : level;
    }
    MPI_Allreduce(MPI_IN_PLACE, &level, 1, MPI_INT, MPI_MIN, leaves->comm);
    return level;
}

/* Passes requests on until no rank has any. False if memory runs out. */
static bool settle(balancer *b)
{
    for (;;) {
        int busy = b->requests.count || b->requests.failed;
        MPI_Allreduce(MPI_IN_PLACE, &busy, 1, MPI_INT, MPI_LOR, b->leaves->comm);
        if (!busy || !dg_post_cells(b->leaves->comm, &b->requests))
            return !busy;
        const dg_list received = b->requests;
        b->requests = (dg_list){0};
        for (size_t i = 0; b->marked && i < received.count; i++)
            require_split(b, (const dg_cell *)received.items + i);
        free(received.items);
    }
}

static void split_and_balance(dg_leaves *leaves, const bool *marked)
{
    balancer b = {leaves, coarsest_level(leaves),
                  .marked = dg_allocate_zeros(leaves->cells.count, sizeof *b.marked)};
    b.requests.failed = !b.marked;
    for (size_t i = 0; b.marked && i < leaves->cells.count; i++)
        if (marked[i])
            mark(&b, (int32_t)i);
    leaves->cells.failed = !settle(&b);
    if (!leaves->cells.failed)
        dg_leaves_split(leaves, b.marked);
    free(b.requests.items);
    free(b.marked);
}

static void split(dg_forest *forest, const bool *marked)
{
    dg_leaves *leaves = (dg_leaves *)forest;
    if (!leaves->cells.failed)
        (marked ? split_and_balance : dg_leaves_split)(leaves, marked);
}

/* Whether a cell's root lies in a block, at least `margin` roots from its sides. */
static bool lies_in(int dim, const dg_block *block, const dg_cell *cell, int margin)
{
    bool inside = block->patch == cell->patch;
    for (int d = 0; d < dim; d++) {
        const int32_t at = (cell->position[d] >> cell->level) - block->lower[d];
        inside &= at >= margin && at < block->extent[d] - margin;
    }
    return inside;
}

/* Adds a cell once for each other rank that has a leaf across one of its subfaces. */
static void list_mirrors(const dg_leaves *leaves, dg_cell cell, dg_list *mirrors)
{
    const int dim = leaves->patches->dim;
    const size_t first = mirrors->count;
    for (int face = 0; face < 2 * dim; face++) {
        dg_cell across = cell;
        const dg_link link = dg_step_across(leaves->patches, &across, face);
        for (int s = 0; link.kind != DG_BOUNDARY && s < 1 << (dim - 1); s++) {
            dg_cell place = dg_child_of(across, dg_face_corner(link.face, s));
            dg_leaves_address(leaves, &place);
            bool is_new = place.rank != leaves->rank;
            for (size_t i = first; i < mirrors->count; i++)
                is_new &= ((const dg_cell *)mirrors->items)[i].rank != place.rank;
            cell.rank = place.rank;
            if (is_new)
                dg_list_append(mirrors, &cell, sizeof cell);
        }
    }
}

/* Each rank sends the others their ghosts. Most cells lie deep inside a block that is all its own. */
static bool find_ghosts(const dg_leaves *leaves, dg_list *ghosts)
{
    const dg_cell *cells = leaves->cells.items;
    const int dim = leaves->patches->dim;
    dg_block own = {.patch = -1};
    for (size_t i = 0, count = leaves->cells.count; i < count; i++) {
        dg_cell cell = cells[i];
        if (!lies_in(dim, &own, &cell, 0))
            own = dg_block_around(leaves->patches, leaves->depth, &cell, cells[0].index + 1,
                                  cells[count - 1].index);
        cell.index = leaves->firsts[leaves->rank] + (int64_t)i;
        if (!lies_in(dim, &own, &cell, 1))
            list_mirrors(leaves, cell, ghosts);
    }
    return dg_post_cells(leaves->comm, ghosts);
}

static bool copy_cells(const dg_leaves *leaves, const dg_list *ghosts, dg_mesh *mesh)
{
    mesh->n_global = leaves->firsts[leaves->ranks];
    mesh->first_index = leaves->firsts[leaves->rank];
    mesh->n_owned = (int32_t)leaves->cells.count;
    mesh->n_ghosts = (int32_t)ghosts->count;
    free(mesh->cells);
    if (!(mesh->cells = dg_allocate(leaves->cells.count + ghosts->count, sizeof(dg_cell))))
        return false;
    for (int32_t i = 0; i < mesh->n_owned; i++) {
        mesh->cells[i] = ((const dg_cell *)leaves->cells.items)[i];
        mesh->cells[i].index = mesh->first_index + i;
        mesh->cells[i].rank = leaves->rank;
    }
    if (ghosts->count)
        memcpy(mesh->cells + mesh->n_owned, ghosts->items, ghosts->count * sizeof(dg_cell));
    return true;
}

static bool list(dg_forest *forest, bool with_ghosts, dg_mesh *mesh)
{
    const dg_leaves *leaves = (const dg_leaves *)forest;
    dg_list ghosts = {0};
    const bool listed = !leaves->cells.failed &&
                        (!with_ghosts || leaves->ranks == 1 || find_ghosts(leaves, &ghosts)) &&
                        copy_cells(leaves, &ghosts, mesh);
    free(ghosts.items);
    return listed;
}

const dg_forest_methods dg_lean_forest = {MAX_DEPTH, create, destroy, split, list};
