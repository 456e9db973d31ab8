#include "core/data/uses.h"

#include "core/formula/node.h"

#include <stdlib.h>
#include <string.h>

typedef const dg_formula *term;

/* When a node needs its operand o. */
static term condition_for(term node, int o)
{
    const term first = node->operand[0], zero = dg_formula_constant(node->pool, 0);
    if ((node->op == DG_OP_IF || node->op == DG_OP_AND) && o == 1)
        return dg_node_binary(DG_OP_UNEQUAL, first, zero);
    if ((node->op == DG_OP_IF && o == 2) || (node->op == DG_OP_OR && o == 1))
        return dg_formula_equal(first, zero);
    return dg_formula_constant(node->pool, 1);
}

/* guards[id], from the formula down. Each is 0 or 1. */
static bool find_guards(const dg_list *list, term *guards)
{
    const term *nodes = list->items, top = nodes[list->count - 1];
    bool made = (guards[top->id] = dg_formula_constant(top->pool, 1)) != NULL;
    for (size_t i = list->count; made && i-- > 0;)
        for (int o = 0; made && o < dg_node_arity(nodes[i]); o++) {
            term *guard = &guards[nodes[i]->operand[o]->id];
            const term own = dg_formula_multiply(guards[nodes[i]->id], condition_for(nodes[i], o));
            if (!*guard || *guard == own || (own && dg_node_equals(own, 1)))
                *guard = own;
            else if (!dg_node_equals(*guard, 1))
                *guard = dg_node_binary(DG_OP_MAX, *guard, own);
            made = *guard != NULL;
        }
    return made;
}

static void add(dg_list *uses, const dg_use *use)
{
    const dg_use *all = uses->items;
    for (const dg_use *u = all; all && u < all + uses->count; u++)
        if (u->dataset == use->dataset && u->guard == use->guard && u->place == use->place &&
            u->span[0] == use->span[0] && u->span[1] >= use->span[1] &&
            !memcmp(&u->call, &use->call, sizeof u->call))
            return;
    dg_list_append(uses, use, sizeof *use);
}

void dg_list_uses(int n_datasets, dg_data *datasets, const dg_formula *formula, int place,
                  const double span[2], dg_list *uses)
{
    if (!dg_formula_variables(formula))
        return;
    dg_list nodes = {0};
    term *guards = calloc((size_t)formula->id + 1, sizeof(term));
    const bool found = guards && dg_node_collect(1, &formula, &nodes) && find_guards(&nodes, guards);
    for (dg_data *dataset = datasets; found && dataset < datasets + n_datasets; dataset++)
        for (size_t i = 0; i < dataset->calls.count; i++) {
            const dg_call call = ((const dg_call *)dataset->calls.items)[i];
            if (call.result->variables && call.result->id <= formula->id && guards[call.result->id])
                add(uses, &(dg_use){dataset, call, guards[call.result->id], place, {span[0], span[1]}});
        }
    uses->failed |= !found;
    free(nodes.items);
    free((void *)guards);
}
