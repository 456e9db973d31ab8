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

enum { NO_SPECIES = -1, NOT_SOLE = -2 };

static int sole_species(const dg_formula *node, const int *known)
{
    if (node->variables & ~DG_SPECIES_BIT)
        return NOT_SOLE;
    int species = node->op == DG_OP_VARIABLE ? (int)node->value - DG_SPECIES : NO_SPECIES;
    for (int o = 0; o < dg_node_arity(node); o++) {
        const int own = known[node->operand[o]->id];
        species = own == NO_SPECIES ? species : species == NO_SPECIES || species == own ? own : NOT_SOLE;
    }
    return species;
}

bool dg_formula_list_sole_parts(const dg_formula *formula, dg_list *parts)
{
    dg_list list = {0};
    int *known = calloc((size_t)formula->id + 1, sizeof *known);
    const bool listed = known && dg_node_collect(1, &formula, &list);
    for (size_t i = 0; listed && i < list.count; i++) {
        const dg_formula *node = ((const dg_formula **)list.items)[i];
        const dg_formula *divisor = node->op == DG_OP_DIVIDE ? node->operand[1] : NULL;
        known[node->id] = sole_species(node, known);
        if (known[node->id] >= 0 && node->op != DG_OP_MULTIPLY && !keeps_linearity(node))
            dg_list_append(parts, &(dg_sole_part){node, known[node->id], false}, sizeof(dg_sole_part));
        if (divisor && known[divisor->id] >= 0 && !divisor->never_negative)
            dg_list_append(parts, &(dg_sole_part){divisor, known[divisor->id], true}, sizeof(dg_sole_part));
    }
    free(list.items);
    free(known);
    return listed && !parts->failed;
}
