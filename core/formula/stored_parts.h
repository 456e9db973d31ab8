/* Chooses the parts of formulas to store, of those that depend neither on time nor on the solution. Reading a
 * stored array costs about as much as a sine, so it can pay to store fewer and to compute more. */
#ifndef DG_FORMULA_STORED_PARTS_H
#define DG_FORMULA_STORED_PARTS_H

#include "core/formula/lattice.h"
#include "core/formula/routine.h"
#include "core/formula/storage_aim.h"

typedef struct {
    int count;
    double cost; /* of dg_program_cost */
    const dg_formula *nodes[DG_N_INPUTS];
} dg_stored_parts;

/* `lattice` may be NULL. `by_id` holds a zero for each node's id, and is spoilt. */
dg_stored_parts dg_cheapest_parts(dg_node_set all, dg_node_set outputs, const dg_lattice *lattice,
                                  dg_storage_aim aim, int *by_id);

/* Whether a node lacks one of the lattice's coordinates. */
static inline bool dg_node_is_thin(const dg_formula *node, const dg_lattice *lattice)
{
    return lattice && dg_lattice_size(lattice, node->variables) < dg_lattice_size(lattice, ~0U);
}

/* Whether it is thin and changes in time. Such a node is computed at its own points only. */
static inline bool dg_node_moves_thinly(const dg_formula *node, const dg_lattice *lattice)
{
    return node->variables & DG_TIME_BIT && node->variables & DG_SPACE_BITS && dg_node_is_thin(node, lattice);
}

#endif
