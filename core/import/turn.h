/* New axes for a cell: a symmetry of the square or the cube. */
#ifndef DG_IMPORT_TURN_H
#define DG_IMPORT_TURN_H

#include "core/import/elements.h"

/* New axis d runs along the old axis[d], from the old corner `origin`. In 2D axis[2] is 2. */
typedef struct {
    uint8_t origin, axis[3];
} dg_turn;

/* The turns that keep a cell right-handed, the identity first. Returns their number: 4 or 24. */
int dg_rotations(int dim, dg_turn rotations[24]);

/* The old number of a new face. */
static inline int dg_turn_face(dg_turn turn, int face)
{
    return 2 * turn.axis[face / 2] + ((turn.origin >> turn.axis[face / 2] ^ face) & 1);
}

/* The turn that makes the neighbour's axes continue ours across our new face, whose old link is given. */
dg_turn dg_turn_across(int dim, dg_turn turn, int face, const dg_link *link);

/* Renumbers a cell's vertices and nodes, but not its links. */
void dg_turn_cell(const dg_elements *elements, int32_t cell, dg_turn turn);

#endif
