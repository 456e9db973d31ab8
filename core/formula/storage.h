/* Chooses the parts of formulas to store, of those that do not depend on time. Reading a stored array costs
 * about as much as a sine, so it can pay to store fewer and to compute more. */
#ifndef DG_FORMULA_STORAGE_H
#define DG_FORMULA_STORAGE_H

#include "core/formula/program.h"
#include "core/formula/routine.h"

typedef struct {
    int count;
    double cost; /* of dg_program_cost */
    const dg_formula *nodes[DG_MAX_PREPARED];
} dg_formula_storage;

/* `grid` may be NULL. `by_id` holds a zero for each node's id, and is spoilt. */
dg_formula_storage dg_cheapest_storage(dg_node_set all, dg_node_set outputs, const dg_formula_grid *grid,
                                       int *by_id);

/* Whether a node lacks one of the grid's coordinates. */
static inline bool dg_node_is_thin(const dg_formula *node, const dg_formula_grid *grid)
{
    return grid && dg_formula_grid_size(grid, node->variables) < dg_formula_grid_size(grid, ~0U);
}

#endif
