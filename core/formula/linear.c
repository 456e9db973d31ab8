#include "core/formula/linear.h"

#include "core/formula/node.h"

#include <stdlib.h>

static bool has_species(const dg_formula *node)
{
    return node->variables & DG_SPECIES_BIT;
}

static bool keeps_linearity(const dg_formula *node)
{
    switch (node->op) {
    case DG_OP_VARIABLE:
    case DG_OP_NEGATE:
    case DG_OP_ADD:
    case DG_OP_SUBTRACT:
        return true;
    case DG_OP_MULTIPLY:
        return !has_species(node->operand[0]) || !has_species(node->operand[1]);
    case DG_OP_DIVIDE:
        return !has_species(node->operand[1]);
    case DG_OP_IF:
        return !has_species(node->operand[0]);
    default:
        return !has_species(node);
    }
}

bool dg_formula_is_linear_in_species(const dg_formula *formula)
{
    dg_list list = {0};
    bool linear = dg_node_collect(1, &formula, &list);
    for (size_t i = 0; linear && i < list.count; i++)
        linear = keeps_linearity(((const dg_formula **)list.items)[i]);
    free(list.items);
    return linear;
}

bool dg_formula_list_divisors(int count, const dg_formula *const *formulas, dg_list *divisors)
{
    dg_list list = {0};
    const bool listed = dg_node_collect(count, formulas, &list);
    for (size_t i = 0; listed && i < list.count; i++) {
        const dg_formula *node = ((const dg_formula **)list.items)[i];
        if (node->op == DG_OP_DIVIDE && has_species(node->operand[1]) && !node->operand[1]->never_negative)
            dg_list_append(divisors, &node->operand[1], sizeof(dg_formula *));
    }
    free(list.items);
    return listed && !divisors->failed;
}
