#include "core/face_loop/faces.h"

#include "core/base/memory.h"
#include "core/halo/exchange.h"

#include <omp.h>

/* Faces that fill a batch as they lie in a batch of cells sort before the others. */
#define LOOSE ((int64_t)1 << 62)

/* Each thread gets an equal share of the frontier, and of the rest. */
int dg_face_set_thread(const dg_face_set *faces, int32_t cell_batch)
{
    const dg_space *space = faces->space;
    const bool frontier = cell_batch < space->n_frontier;
    const int64_t place = frontier ? cell_batch : cell_batch - space->n_frontier;
    return (int)(place * faces->n_threads /
                 (frontier ? space->n_frontier : space->n_batches - space->n_frontier));
}

/* The orientation that has the effect of `first` and then `second`. */
static uint8_t compose(int first, int second)
{
    for (uint8_t both = 0;; both++) {
        bool same = true;
        for (int corner = 0; corner < 4; corner++)
            same &= dg_orient(both, 2, corner) == dg_orient(second, 2, dg_orient(first, 2, corner));
        if (same)
            return both;
    }
}

/* Part `part` of an owned cell's face. Mirroring by a subface's bits makes it the lowest one. */
static dg_face face_of(const dg_mesh *mesh, int32_t cell, int face, int part)
{
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    const uint8_t back = (uint8_t)dg_orient_back(link->orientation);
    dg_side ours = {cell, (uint8_t)face, 0}, theirs = {link->neighbour, link->face, 0};
    switch (link->kind) {
    case DG_BOUNDARY:
        return (dg_face){.side = {ours, ours}, .kind = DG_FACE_BOUNDARY + link->neighbour};
    case DG_COARSER:
        theirs.orientation = link->subface;
        ours.orientation = compose(link->subface, back);
        return (dg_face){.side = {ours, theirs}, .kind = DG_FACE_HANGING};
    case DG_FINER:
        ours.orientation = (uint8_t)part;
        theirs.cell = mesh->fine_cells[link->neighbour + part];
        theirs.orientation = compose(part, link->orientation);
        return (dg_face){.side = {theirs, ours}, .kind = DG_FACE_HANGING};
    default:
        if (dg_leads_face(mesh, cell, face)) {
            theirs.orientation = link->orientation;
            return (dg_face){.side = {ours, theirs}};
        }
        ours.orientation = back;
        return (dg_face){.side = {theirs, ours}};
    }
}

static int thread_of_side(const dg_face_set *faces, dg_side side)
{
    return dg_face_set_thread(faces, faces->space->cell_place[side.cell] / faces->space->lanes);
}

/* Lists a face between two owned cells when its inside is visited, and one with a ghost in `shared`. */
static void list_face(dg_face_set *faces, int32_t cell, int number, int part, dg_list *shared)
{
    const dg_mesh *mesh = faces->space->mesh;
    dg_face face = face_of(mesh, cell, number, part);
    const dg_side inside = face.side[DG_INSIDE], outside = face.side[DG_OUTSIDE];
    const int32_t last = inside.cell > outside.cell ? inside.cell : outside.cell;
    if (last >= mesh->n_owned) {
        face.thread = DG_SEAM;
        face.rank = mesh->cells[last].rank;
        face.order = dg_face_key(&mesh->cells[inside.cell], inside.face);
        dg_list_append(shared, &face, sizeof face);
    } else if (inside.cell == cell && inside.face == number) {
        const int thread = thread_of_side(faces, inside);
        face.thread = thread == thread_of_side(faces, outside) ? thread : DG_SEAM;
        face.order = LOOSE + (int64_t)faces->computed.count;
        dg_list_append(&faces->computed, &face, sizeof face);
    }
}

static void list_batch(dg_face_set *faces, int32_t batch, int number, dg_list *shared)
{
    const dg_space *space = faces->space;
    const size_t first = faces->computed.count;
    for (int lane = 0; lane < space->n_filled[batch]; lane++) {
        const int32_t cell = dg_space_cells(space, batch)[lane];
        const bool split = dg_mesh_link(space->mesh, cell, number)->kind == DG_FINER;
        for (int part = 0; part < (split ? 1 << (space->dim - 1) : 1); part++)
            list_face(faces, cell, number, part, shared);
    }
    if (faces->computed.count - first != (size_t)space->lanes)
        return;
    dg_face *listed = (dg_face *)faces->computed.items + first;
    for (int lane = 1; lane < space->lanes; lane++)
        if (listed[lane].kind != listed->kind || listed[lane].thread != listed->thread)
            return;
    for (int lane = 0; lane < space->lanes; lane++)
        listed[lane].order -= LOOSE;
}

static int compare_orders(const dg_face *a, const dg_face *b)
{
    return (a->order > b->order) - (a->order < b->order);
}

static int compare_shared(const void *left, const void *right)
{
    const dg_face *a = left, *b = right;
    return a->rank != b->rank ? a->rank - b->rank : compare_orders(a, b);
}

static int compare_computed(const void *left, const void *right)
{
    const dg_face *a = left, *b = right;
    return a->kind != b->kind       ? a->kind - b->kind
           : a->thread != b->thread ? a->thread - b->thread
                                    : compare_orders(a, b);
}

/* Both ranks of a pair sort their faces alike. The lower rank computes the first half. */
static void split_shared(dg_face_set *faces, dg_list *shared)
{
    dg_list_sort_unique(shared, sizeof(dg_face), compare_shared);
    dg_face *items = shared->items;
    for (size_t first = 0, end = 0; first < shared->count; first = end) {
        while (end < shared->count && items[end].rank == items[first].rank)
            end++;
        const bool lower = faces->space->mesh->cells[0].rank < items[first].rank;
        for (size_t i = first; i < end; i++) {
            const bool ours = (i - first < (end - first) / 2) == lower;
            if (ours)
                items[i].order = LOOSE + (int64_t)faces->computed.count;
            dg_list_append(ours ? &faces->computed : &faces->remote, &items[i], sizeof *items);
        }
    }
}

static bool form_batches(dg_face_set *faces)
{
    dg_list_sort_unique(&faces->computed, sizeof(dg_face), compare_computed);
    const dg_face *all = faces->computed.items;
    const int32_t n_faces = (int32_t)faces->computed.count;
    dg_list batches = {0};
    for (int32_t first = 0, end = 0; first < n_faces; first = end) {
        while (end < n_faces && end - first < faces->space->lanes && all[end].kind == all[first].kind &&
               all[end].thread == all[first].thread)
            end++;
        dg_list_append(&batches, &(dg_face_batch){first, end - first, all[first].kind},
                       sizeof(dg_face_batch));
        faces->kind_first[all[first].kind + 1]++;
    }
    for (int kind = 0; kind < DG_FACE_BOUNDARY + faces->space->mesh->n_boundaries; kind++)
        faces->kind_first[kind + 1] += faces->kind_first[kind];
    faces->batches = batches.items;
    faces->n_batches = (int32_t)batches.count;
    return !batches.failed;
}

bool dg_face_set_init(dg_face_set *faces, const dg_space *space, bool cells_only)
{
    *faces = (dg_face_set){
        .space = space,
        .n_threads = omp_get_max_threads(),
        .kind_first = dg_allocate_zeros(DG_FACE_BOUNDARY + space->mesh->n_boundaries + 1, sizeof(int32_t))};
    dg_list shared = {0};
    for (int32_t batch = 0; !cells_only && batch < space->n_batches; batch++)
        for (int number = 0; number < 2 * space->dim; number++)
            list_batch(faces, batch, number, &shared);
    split_shared(faces, &shared);
    free(shared.items);
    return faces->kind_first && !shared.failed && !faces->computed.failed && !faces->remote.failed &&
           form_batches(faces);
}

void dg_face_set_release(dg_face_set *faces)
{
    free(faces->computed.items);
    free(faces->remote.items);
    free(faces->batches);
    free(faces->kind_first);
}
