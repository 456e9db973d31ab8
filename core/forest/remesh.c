#include "core/forest/remesh.h"

#include "core/forest/cell_set.h"
#include "core/forest/leaves.h"
#include "core/forest/post.h"

#include <stdlib.h>

#define N_LEVELS 32

typedef struct {
    const dg_mesh *mesh;
    dg_leaves leaves;
    dg_cell_set asked[N_LEVELS]; /* by this rank, anywhere */
    dg_cell_set split;           /* the places whose lower corner is on this rank */
} planner;

/* Asks for the place at an offset of -1, 0 or 1 in each direction, unless two patches' sides lie between. */
static void ask_at(planner *p, dg_cell place, const int offset[3])
{
    const dg_patches *patches = p->leaves.patches;
    int face = -1;
    for (int d = 0; d < patches->dim; d++) {
        const int32_t next = place.position[d] + offset[d];
        if (next >= 0 && next < patches->extent[d] << place.level)
            place.position[d] = next;
        else if (face < 0)
            face = 2 * d + (offset[d] > 0);
        else
            return;
    }
    if (face < 0 || dg_step_across(patches, &place, face).kind != DG_BOUNDARY)
        dg_cell_set_add(&p->asked[place.level], &place);
}

static void ask(planner *p, dg_cell place, bool with_margin)
{
    dg_cell_set_add(&p->asked[place.level], &place);
    for (int i = 0; with_margin && i < (p->mesh->dim == 3 ? 27 : p->mesh->dim == 2 ? 9 : 3); i++)
        ask_at(p, place, (const int[]){i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1});
}

static void hear_wishes(planner *p, const uint8_t *wishes)
{
    const dg_mesh *mesh = p->mesh;
    for (int32_t i = 0; i < mesh->n_owned;) {
        const bool whole = dg_starts_family(mesh, i);
        const dg_cell *first = &mesh->cells[i];
        bool stays = !whole, with_margin = false;
        for (const int32_t end = i + (whole ? 1 << mesh->dim : 1); i < end; i++) {
            stays |= wishes[i] != DG_MERGE;
            with_margin |= wishes[i] == DG_STAY_WITH_MARGIN || wishes[i] == DG_SPLIT_WITH_MARGIN;
            if (wishes[i] >= DG_SPLIT)
                ask(p, mesh->cells[i], wishes[i] == DG_SPLIT_WITH_MARGIN);
        }
        if (first->level > 0 && stays)
            ask(p, dg_parent_of(*first), with_margin);
        else if (first->level > 1)
            ask(p, dg_parent_of(dg_parent_of(*first)), false);
    }
}

/* The parents of a place's neighbours lie around the corner that it shares with its own parent. */
static void balance_around(planner *p, const dg_cell *place)
{
    for (int i = 0; place->level > 0 && i < 1 << p->mesh->dim; i++) {
        int offset[3];
        for (int d = 0; d < 3; d++)
            offset[d] = (i >> d & 1) * (place->position[d] & 1 ? 1 : -1);
        ask_at(p, dg_parent_of(*place), offset);
    }
}

/* Sends what was asked for on one level to its owners. False on all ranks if memory has run out. */
static bool settle_level(planner *p, int level)
{
    dg_list *places = &p->asked[level].cells;
    for (size_t i = 0; i < places->count; i++)
        dg_leaves_address(&p->leaves, (dg_cell *)places->items + i);
    if (!dg_post_cells(p->mesh->comm, places))
        return false;
    for (size_t i = 0; i < places->count; i++) {
        const dg_cell *place = (const dg_cell *)places->items + i;
        dg_cell_set_add(&p->split, place);
        balance_around(p, place);
    }
    return true;
}

static void list_descendants(const planner *p, dg_cell cell, int finest, dg_list *cells)
{
    if (cell.level >= finest || !dg_cell_set_has(&p->split, &cell))
        dg_list_append(cells, &cell, sizeof cell);
    else
        for (int child = 0; child < 1 << p->mesh->dim; child++)
            list_descendants(p, dg_child_of(cell, child), finest, cells);
}

static void list_cells(const planner *p, const uint8_t *finest, dg_list *cells)
{
    const dg_mesh *mesh = p->mesh;
    for (int32_t i = 0; i < mesh->n_owned;) {
        dg_cell cell = mesh->cells[i];
        cell.index = i;
        const dg_cell parent = dg_parent_of(cell);
        const bool merges = dg_starts_family(mesh, i) && !dg_cell_set_has(&p->split, &parent);
        list_descendants(p, merges ? parent : cell, finest[i], cells);
        i += merges ? 1 << mesh->dim : 1;
    }
}

dg_list dg_plan_cells(const dg_mesh *mesh, const uint8_t *wishes, const uint8_t *finest)
{
    planner p = {.mesh = mesh};
    dg_leaves_copy(mesh, &p.leaves);
    int level = 0;
    for (int32_t i = 0; i < mesh->n_owned; i++)
        level = mesh->cells[i].level > level ? mesh->cells[i].level : level;
    MPI_Allreduce(MPI_IN_PLACE, &level, 1, MPI_INT, MPI_MAX, mesh->comm);
    bool done = !p.leaves.cells.failed;
    if (done)
        hear_wishes(&p, wishes);
    for (; done && level >= 0; level--)
        done = settle_level(&p, level);
    dg_list cells = {.failed = !done || p.split.cells.failed};
    if (!cells.failed)
        list_cells(&p, finest, &cells);
    MPI_Allreduce(MPI_IN_PLACE, &cells.failed, 1, MPI_C_BOOL, MPI_LOR, mesh->comm);
    for (level = 0; level < N_LEVELS; level++)
        dg_cell_set_release(&p.asked[level]);
    dg_cell_set_release(&p.split);
    dg_leaves_release(&p.leaves);
    return cells;
}

/* The cells go out in their order, and so the answers come back in it. */
dg_status dg_levels_within(const dg_mesh *coarser, const dg_mesh *mesh, uint8_t *levels, dg_error *error)
{
    dg_leaves leaves;
    dg_leaves_copy(coarser, &leaves);
    dg_list places = dg_list_owned_cells(mesh);
    places.failed |= leaves.cells.failed;
    for (size_t i = 0; !places.failed && i < places.count; i++)
        dg_leaves_address(&leaves, (dg_cell *)places.items + i);
    dg_post_cells(mesh->comm, &places);
    for (size_t i = 0; i < places.count; i++) {
        dg_cell *place = (dg_cell *)places.items + i;
        place->level = coarser->cells[dg_leaves_find(&leaves, place)].level;
    }
    const bool answered = dg_post_cells(mesh->comm, &places);
    for (size_t i = 0; i < places.count; i++)
        levels[i] = (uint8_t)((const dg_cell *)places.items)[i].level;
    free(places.items);
    dg_leaves_release(&leaves);
    return answered ? DG_OK : dg_out_of_memory(error);
}
