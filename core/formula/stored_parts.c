#include "core/formula/stored_parts.h"

#include <math.h>

/* In cycles a vector; the last is for a whole operation, however short. */
enum { CHEAP = 2, COSTLY = 16, STORED = 10, START = 30 };

/* Each stores what the next does, and more. All give the same bits, and the last always fits. */
typedef enum { STORE_LARGEST_PARTS, STORE_COSTLY_PARTS, STORE_THIN_PARTS, STORE_INPUTS, N_POLICIES } policy;

static bool is_stored(const dg_formula *node, policy rule, const dg_lattice *lattice, bool holds)
{
    if (node->variables & DG_SPECIES_BIT || (node->variables & DG_TIME_BIT && !(holds && node->held)))
        return false;
    return node->op == DG_OP_VARIABLE || rule == STORE_LARGEST_PARTS ||
           (rule <= STORE_COSTLY_PARTS && dg_is_costly(node->op)) ||
           (rule <= STORE_THIN_PARTS && dg_node_is_thin(node, lattice));
}

/* needed[id] becomes rule + 1 for the nodes that dg_program_finish would meet. */
static dg_stored_parts storage_by(policy rule, dg_node_set all, dg_node_set outputs,
                                  const dg_lattice *lattice, bool holds, int *needed)
{
    const int mark = (int)rule + 1;
    const double share = lattice ? 1. / dg_lattice_size(lattice, ~0U) : 0;
    dg_stored_parts plan = {0};
    for (int f = 0; f < outputs.count; f++)
        needed[outputs.nodes[f]->id] = mark;
    for (int i = all.count - 1; i >= 0; i--) {
        const dg_formula *node = all.nodes[i];
        if (needed[node->id] != mark || !dg_node_varies(node))
            continue;
        if (!is_stored(node, rule, lattice, holds)) {
            const double points =
                dg_node_moves_thinly(node, lattice) ? dg_lattice_size(lattice, node->variables) * share : 1;
            plan.cost += (dg_is_costly(node->op) ? COSTLY : CHEAP) * points + START * share;
            for (int o = 0; o < dg_node_arity(node); o++)
                needed[node->operand[o]->id] = mark;
        } else if (plan.count < DG_N_INPUTS) {
            plan.cost += STORED * (lattice ? dg_lattice_size(lattice, node->variables) * share : 1);
            plan.nodes[plan.count++] = node;
        } else {
            return (dg_stored_parts){.cost = INFINITY};
        }
    }
    return plan;
}

dg_stored_parts dg_cheapest_parts(dg_node_set all, dg_node_set outputs, const dg_lattice *lattice,
                                  dg_storage_aim aim, int *by_id)
{
    dg_stored_parts best = {.cost = INFINITY};
    for (policy rule = 0; rule < N_POLICIES; rule++) {
        const dg_stored_parts plan = storage_by(rule, all, outputs, lattice, aim == DG_STORE_HELD, by_id);
        const bool by_size =
            aim == DG_STORE_LITTLE && isfinite(plan.cost + best.cost) && plan.count != best.count;
        if (by_size ? plan.count < best.count : plan.cost <= best.cost)
            best = plan;
    }
    return best;
}
