/* First the mesh is tiled with blocks of 2 x 2 x 2 or 4 x 2 cells. A tiling spreads from block to block, so
 * that blocks meet face to face with parallel axes. The cells left over take the axes that suit most of their
 * neighbours, and are gathered into runs by position. Bisection then orders the blocks and the runs. */
#include "core/import/arrange.h"

#include "core/base/memory.h"
#include "core/import/bisection.h"
#include "core/import/turn.h"

#include <string.h>

#define RUN DG_IMPORTED_RUN

/* A cell, seen in new axes. The cell is -1 outside the mesh. */
typedef struct {
    int32_t cell;
    dg_turn turn;
} view;

typedef struct {
    const dg_imported_mesh *mesh;
    int dim, n_rotations;
    dg_turn rotations[24];
    view *placed; /* the blocks, and then the other cells */
    int32_t n_placed;
    int32_t *place_of; /* [cell]: its entry of `placed`, or -1 */
} tiling;

static view step(const tiling *t, view from, int face)
{
    if (from.cell < 0)
        return from;
    const dg_link *link = &t->mesh->links[from.cell * 2 * t->dim + dg_turn_face(from.turn, face)];
    if (link->kind == DG_BOUNDARY)
        return (view){.cell = -1};
    return (view){link->neighbour, dg_turn_across(t->dim, from.turn, face, link)};
}

static bool same(view a, view b)
{
    return !memcmp(&a, &b, sizeof a);
}

static bool is_free(const tiling *t, view v)
{
    return v.cell >= 0 && t->place_of[v.cell] < 0;
}

static void place(tiling *t, view v)
{
    t->place_of[v.cell] = t->n_placed;
    t->placed[t->n_placed++] = v;
}

/* A block's cells are in Morton order, as the lanes of a batch are. The lane before this one along d, or -1.
 */
static int lane_before(int dim, int lane, int d)
{
    const int bits = dim == 3 ? 1 << d : d == 0 ? 5 : 2;
    return lane & bits ? (lane & ~bits) | (((lane & bits) - 1) & bits) : -1;
}

/* Whether free cells form a block from this one on: every way to a lane must end in the same view. */
static bool find_block(const tiling *t, view first, view block[RUN])
{
    block[0] = first;
    for (int lane = 1; lane < RUN && is_free(t, block[lane - 1]); lane++) {
        bool reached = false;
        for (int d = 0; d < t->dim; d++) {
            const int before = lane_before(t->dim, lane, d);
            if (before < 0)
                continue;
            const view next = step(t, block[before], 2 * d + 1);
            if (reached && !same(next, block[lane]))
                return false;
            block[lane] = next;
            reached = true;
        }
        for (int earlier = 0; earlier < lane; earlier++)
            if (block[earlier].cell == block[lane].cell)
                return false;
        if (lane == RUN - 1)
            return is_free(t, block[lane]);
    }
    return false;
}

static void try_block(tiling *t, view first)
{
    view block[RUN];
    if (find_block(t, first, block))
        for (int lane = 0; lane < RUN; lane++)
            place(t, block[lane]);
}

static void spread_blocks(tiling *t, view seed)
{
    int32_t next = t->n_placed;
    try_block(t, seed);
    for (; next < t->n_placed; next += RUN)
        for (int face = 0; face < 2 * t->dim; face++) {
            view first = t->placed[next];
            for (int i = 0; i < (t->dim == 2 && face < 2 ? 4 : 2); i++)
                first = step(t, first, face);
            try_block(t, first);
        }
}

static int count_walls(const tiling *t, int32_t cell)
{
    int count = 0;
    for (int face = 0; face < 2 * t->dim; face++)
        count += t->mesh->links[cell * 2 * t->dim + face].kind == DG_BOUNDARY;
    return count;
}

/* Corners are seeded first, then edges: only one block can hold a corner, so it starts the best tiling. */
static void tile(tiling *t)
{
    const int per_corner = t->n_rotations >> t->dim;
    for (int walls = t->dim; walls >= 0; walls--)
        for (int32_t cell = 0; cell < t->mesh->n_cells; cell++)
            if (t->place_of[cell] < 0 && count_walls(t, cell) == walls)
                for (int r = 0; r < t->n_rotations && t->place_of[cell] < 0; r += per_corner)
                    spread_blocks(t, (view){cell, t->rotations[r]});
}

/* How many placed neighbours continue these axes. */
static int agreement(const tiling *t, view v)
{
    int count = 0;
    for (int face = 0; face < 2 * t->dim; face++) {
        const view next = step(t, v, face);
        count += next.cell >= 0 && !is_free(t, next) && same(next, t->placed[t->place_of[next.cell]]);
    }
    return count;
}

/* Each placed neighbour proposes axes. */
static view best_view(const tiling *t, view first_proposal)
{
    view best = first_proposal;
    int most = agreement(t, best);
    for (int face = 0; face < 2 * t->dim; face++) {
        const dg_link *link = &t->mesh->links[best.cell * 2 * t->dim + face];
        if (link->kind == DG_BOUNDARY || t->place_of[link->neighbour] < 0)
            continue;
        const view neighbour = t->placed[t->place_of[link->neighbour]];
        int back = 0;
        while (dg_turn_face(neighbour.turn, back) != link->face)
            back++;
        const view proposal = step(t, neighbour, back);
        const int count = same(proposal, best) ? most : agreement(t, proposal);
        best = count > most ? proposal : best;
        most = count > most ? count : most;
    }
    return best;
}

static void place_the_rest(tiling *t)
{
    for (int32_t next = 0, seed = 0; t->n_placed < t->mesh->n_cells; next++) {
        for (; next == t->n_placed; seed++)
            if (t->place_of[seed] < 0)
                place(t, (view){seed, t->rotations[0]});
        for (int face = 0; face < 2 * t->dim; face++) {
            const view neighbour = step(t, t->placed[next], face);
            if (is_free(t, neighbour))
                place(t, best_view(t, neighbour));
        }
    }
}

/* The mean position and size of some cells. */
static dg_item item_of(const tiling *t, const view *cells, int count, int32_t id)
{
    dg_item item = {.id = id};
    for (int i = 0; i < count; i++) {
        const dg_polynomial shape = dg_imported_shape(t->mesh, cells[i].cell);
        double low[3], high[3];
        dg_polynomial_bounds(&shape, low, high);
        for (int c = 0; c < t->dim; c++) {
            item.x[c] += (low[c] + high[c]) / (2 * count);
            item.size[c] += (float)((high[c] - low[c]) / count);
        }
    }
    return item;
}

/* Sorts groups of `size` placed cells by bisection, from the entry `first` on. A rest stays at the end. */
static bool sort_groups(tiling *t, int32_t first, int size, int grain)
{
    const int32_t count = (t->n_placed - first) / size;
    dg_item *items = dg_allocate(count, sizeof *items);
    view *copy = dg_allocate(count, size * sizeof *copy), *groups = t->placed + first;
    const bool allocated = items && copy;
    if (allocated) {
        memcpy(copy, groups, sizeof *copy * count * size);
        for (int32_t i = 0; i < count; i++)
            items[i] = item_of(t, copy + (size_t)i * size, size, i);
        dg_bisect(items, count, grain, NULL);
        for (int32_t i = 0; i < count; i++)
            memcpy(groups + (size_t)i * size, copy + (size_t)items[i].id * size, sizeof *copy * size);
    }
    free(items);
    free(copy);
    return allocated;
}

static bool move_cells(const tiling *t, const dg_elements *elements)
{
    dg_imported_mesh *mesh = elements->mesh;
    const size_t size = (size_t)mesh->dim * mesh->n_nodes;
    double *points = dg_allocate(mesh->n_cells, size * sizeof *points);
    dg_listed_cell *cells = dg_allocate(mesh->n_cells, sizeof *cells);
    const bool allocated = points && cells;
    if (allocated) {
        for (int32_t i = 0; i < mesh->n_cells; i++) {
            const view v = t->placed[i];
            dg_turn_cell(elements, v.cell, v.turn);
            memcpy(points + i * size, dg_imported_points(mesh, v.cell), size * sizeof *points);
            cells[i] = elements->cells[v.cell];
        }
        memcpy(mesh->points, points, mesh->n_cells * size * sizeof *points);
        memcpy(elements->cells, cells, mesh->n_cells * sizeof *cells);
    }
    free(points);
    free(cells);
    return allocated;
}

bool dg_arrange(const dg_elements *elements)
{
    const dg_imported_mesh *mesh = elements->mesh;
    tiling t = {.mesh = mesh,
                .dim = mesh->dim,
                .placed = dg_allocate_zeros(mesh->n_cells, sizeof(view)),
                .place_of = dg_allocate(mesh->n_cells, sizeof(int32_t))};
    bool done = t.placed && t.place_of;
    if (done) {
        t.n_rotations = dg_rotations(t.dim, t.rotations);
        memset(t.place_of, -1, mesh->n_cells * sizeof *t.place_of);
        tile(&t);
        const int32_t n_in_blocks = t.n_placed;
        place_the_rest(&t);
        done = sort_groups(&t, n_in_blocks, 1, RUN) && sort_groups(&t, 0, RUN, 2) && move_cells(&t, elements);
    }
    free(t.placed);
    free(t.place_of);
    return done;
}
