/* A set of places in a mesh: cells of any levels, known by patch, level and position. */
#ifndef DG_FOREST_CELL_SET_H
#define DG_FOREST_CELL_SET_H

#include "core/base/list.h"
#include "core/mesh/mesh.h"

/* Start with {0}. */
typedef struct {
    dg_list cells;   /* of dg_cell; it has failed if memory ran out */
    uint32_t *slots; /* a hash table of their numbers plus one */
    int bits;
} dg_cell_set;

void dg_cell_set_add(dg_cell_set *set, const dg_cell *cell);
bool dg_cell_set_has(const dg_cell_set *set, const dg_cell *cell);
void dg_cell_set_release(dg_cell_set *set);

#endif
