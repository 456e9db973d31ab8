#include "core/mesh/links.h"

#include "core/base/hash.h"
#include "core/base/memory.h"

#include <string.h>

/* A hash table from patch, level and position to the cell's number plus one. */
typedef struct {
    const dg_cell *cells;
    uint32_t *slots;
    int bits;
} directory;

/* The 64 cells of a block start at consecutive slots, so that neighbours share cache lines. A search steps
 * over a whole block, by an odd number, which reaches every slot. */
static uint32_t *slot_of(const directory *table, const dg_cell *key)
{
    const size_t mask = ((size_t)1 << table->bits) - 1;
    uint64_t hash = dg_hash(0, (uint64_t)key->patch << 8 | (uint8_t)key->level);
    size_t in_block = 0;
    for (int d = 0; d < 3; d++) {
        hash = dg_hash(hash, (uint32_t)key->position[d] / 4);
        in_block |= (size_t)(key->position[d] % 4) << 2 * d;
    }
    for (size_t i = ((hash >> (64 - table->bits)) + in_block) & mask;; i = (i + 65) & mask) {
        if (!table->slots[i])
            return &table->slots[i];
        const dg_cell *cell = &table->cells[table->slots[i] - 1];
        if (cell->patch == key->patch && cell->level == key->level &&
            !memcmp(cell->position, key->position, sizeof key->position))
            return &table->slots[i];
    }
}

/* -1 if there is no such cell. */
static int32_t find(const directory *table, const dg_cell *key)
{
    return (int32_t)*slot_of(table, key) - 1;
}

/* The cell's direction that is coordinate t of a face. */
static int tangent(int face, int t)
{
    return t + (t >= face / 2);
}

dg_link dg_step_across(const dg_patches *patches, dg_cell *cell, int face)
{
    const int32_t next = cell->position[face / 2] + (face % 2 ? 1 : -1);
    if (next >= 0 && next < patches->extent[face / 2] << cell->level) {
        cell->position[face / 2] = next;
        return (dg_link){.kind = DG_CONFORMING, .face = (uint8_t)(face ^ 1)};
    }
    const dg_link link = patches->links[(size_t)cell->patch * 2 * patches->dim + face];
    if (link.kind == DG_BOUNDARY)
        return link;
    const dg_cell from = *cell;
    cell->patch = link.neighbour;
    cell->position[link.face / 2] = link.face % 2 ? (patches->extent[link.face / 2] << cell->level) - 1 : 0;
    for (int t = 0; t < patches->dim - 1; t++) {
        const int d = tangent(link.face, t);
        const int32_t position = from.position[tangent(face, link.orientation & 4 ? 1 - t : t)];
        cell->position[d] =
            link.orientation >> t & 1 ? (patches->extent[d] << cell->level) - 1 - position : position;
    }
    return link;
}

/* The neighbour of a DG_FINER link is left open. */
static dg_link link_face(const dg_patches *patches, const directory *table, dg_cell cell, int face)
{
    dg_link link = dg_step_across(patches, &cell, face);
    if (link.kind == DG_BOUNDARY || (link.neighbour = find(table, &cell)) >= 0)
        return link;
    const dg_cell parent = dg_parent_of(cell);
    link.neighbour = find(table, &parent);
    if (patches->dim == 1) { /* a point cannot hang */
        const dg_cell child = dg_child_of(cell, link.face);
        link.neighbour = link.neighbour >= 0 ? link.neighbour : find(table, &child);
        return link;
    }
    const int subface =
        (cell.position[tangent(link.face, 0)] & 1) | (cell.position[tangent(link.face, 1)] & 1) << 1;
    link.kind = link.neighbour >= 0 ? DG_COARSER : DG_FINER;
    link.subface = link.neighbour >= 0 ? (uint8_t)subface : 0;
    return link;
}

static void find_fine_cells(const dg_patches *patches, const directory *table, dg_cell cell, int face,
                            int32_t *fine_cells)
{
    const dg_link link = dg_step_across(patches, &cell, face);
    for (int s = 0; s < 1 << (patches->dim - 1); s++) {
        const dg_cell child = dg_child_of(cell, dg_corner_across(&link, face, dg_face_corner(face, s)));
        fine_cells[s] = find(table, &child);
    }
}

static int32_t *link_all(const dg_patches *patches, const directory *table, int32_t n_owned, dg_link *links)
{
    const int n_faces = 2 * patches->dim, n_subfaces = 1 << (patches->dim - 1);
    size_t n_split = 0;
#pragma omp parallel for schedule(static) reduction(+ : n_split) if (n_owned > 4096)
    for (int32_t cell = 0; cell < n_owned; cell++)
        for (int face = 0; face < n_faces; face++) {
            dg_link *link = &links[(size_t)cell * n_faces + face];
            *link = link_face(patches, table, table->cells[cell], face);
            n_split += link->kind == DG_FINER;
        }
    int32_t *fine_cells = dg_allocate(n_split, n_subfaces * sizeof *fine_cells);
    for (size_t i = 0, used = 0; fine_cells && used < n_split * n_subfaces; i++)
        if (links[i].kind == DG_FINER) {
            links[i].neighbour = (int32_t)used;
            find_fine_cells(patches, table, table->cells[i / n_faces], (int)(i % n_faces), fine_cells + used);
            used += n_subfaces;
        }
    return fine_cells;
}

bool dg_link_cells(const dg_patches *patches, const dg_cell *cells, int32_t n_owned, int32_t n_cells,
                   dg_link **links, int32_t **fine_cells)
{
    directory table = {.cells = cells, .bits = dg_hash_bits(n_cells)};
    table.slots = dg_allocate_zeros((size_t)1 << table.bits, sizeof *table.slots);
    *links = dg_allocate(n_owned, 2 * sizeof **links * patches->dim);
    *fine_cells = NULL;
    if (table.slots && *links) {
        for (int32_t cell = 0; cell < n_cells; cell++)
            *slot_of(&table, &cells[cell]) = cell + 1;
        *fine_cells = link_all(patches, &table, n_owned, *links);
    }
    free(table.slots);
    return *fine_cells != NULL;
}

int dg_match_vertices(int dim, const int32_t *ours, const int32_t *theirs)
{
    const int n_corners = 1 << (dim - 1);
    for (int orientation = 0; orientation < dg_orientation_count(dim); orientation++) {
        int q = 0;
        while (q < n_corners && ours[q] == theirs[dg_orient(orientation, 2, q)])
            q++;
        if (q == n_corners)
            return orientation;
    }
    return -1;
}
