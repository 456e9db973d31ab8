/* The sides of an imported mesh that have no link, arranged for a search by position. */
#ifndef DG_IMPORT_OPEN_SIDES_H
#define DG_IMPORT_OPEN_SIDES_H

#include "core/import/bisection.h"
#include "core/mesh/imported.h"

/* A point of each open side, ready for dg_bisection_find; an item's id is its side. */
typedef struct {
    size_t count;
    dg_item *items;
    dg_cut *cuts;
} dg_open_sides;

/* The points lie `offset` outside the sides' centres, in reference units. False if memory runs out. */
bool dg_open_sides_list(const dg_imported_mesh *mesh, double offset, dg_open_sides *open);
void dg_open_sides_release(dg_open_sides *open);

#endif
