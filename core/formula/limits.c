#include "core/formula/limits.h"

#include "core/formula/node.h"

#include <stdlib.h>

typedef const dg_formula *term;

/* A node, with some variables replaced everywhere, and with them replaced in the decisions only. */
typedef struct {
    term moved, decided;
} versions;

static term decided_version(term node, const term moved[DG_MAX_OPERANDS], const term decided[DG_MAX_OPERANDS])
{
    if (node->op == DG_OP_IF)
        return dg_formula_if(moved[0], decided[1], decided[2]);
    if (node->op == DG_OP_MOD && (moved[0] != node->operand[0] || moved[1] != node->operand[1])) {
        const term periods = dg_node_unary(DG_OP_FLOOR, dg_formula_divide(moved[0], moved[1]));
        return dg_formula_subtract(decided[0], dg_formula_multiply(decided[1], periods));
    }
    const bool decides = (node->op >= DG_OP_LESS && node->op <= DG_OP_OR) || node->op == DG_OP_SIGN ||
                         node->op == DG_OP_FLOOR || node->op == DG_OP_CEIL ||
                         (node->lookup && node->lookup->decides);
    return dg_node_like(node, decides ? moved : decided);
}

static versions versions_of(term node, const term *replacement, bool deciding, const versions *known)
{
    if (!dg_node_arity(node)) {
        const term other = node->op == DG_OP_VARIABLE ? replacement[(int)node->value] : NULL;
        return (versions){other ? other : node, node};
    }
    term moved[DG_MAX_OPERANDS] = {0}, decided[DG_MAX_OPERANDS] = {0};
    for (int o = 0; o < dg_node_arity(node); o++) {
        moved[o] = known[node->operand[o]->id].moved;
        decided[o] = known[node->operand[o]->id].decided;
    }
    return (versions){dg_node_like(node, moved), deciding ? decided_version(node, moved, decided) : node};
}

/* replacement[variable] is NULL for those that stay. */
static versions substitute(term formula, const term *replacement, bool deciding)
{
    dg_list list = {0};
    versions *known = formula ? calloc((size_t)formula->id + 1, sizeof *known) : NULL, result = {0};
    if (known && dg_node_collect(1, &formula, &list)) {
        const term *nodes = list.items;
        for (size_t i = 0; i < list.count; i++)
            result = known[nodes[i]->id] = versions_of(nodes[i], replacement, deciding, known);
    }
    free(list.items);
    free(known);
    return result;
}

/* The branch that holds inside may be undefined on the face, as sqrt(x) is at -1e-17. The whole formula then
 * moves inside. */
const dg_formula *dg_formula_limit(const dg_formula *formula)
{
    if (!(dg_formula_variables(formula) & DG_SPACE_BITS))
        return formula;
    term replacement[DG_SPECIES + DG_MAX_SPECIES] = {0};
    for (int c = 0; c < 3; c++)
        if (!(replacement[DG_X + c] = dg_formula_variable(formula->pool, DG_INNER + c)))
            return NULL;
    const versions v = substitute(formula, replacement, true);
    return v.decided == formula ? formula
                                : dg_formula_if(dg_formula_equal(v.decided, v.decided), v.decided, v.moved);
}

const dg_formula *dg_formula_outside(const dg_formula *formula)
{
    dg_formula_pool *pool = dg_formula_pool_of(formula);
    term replacement[DG_SPECIES + DG_MAX_SPECIES] = {0};
    bool made = (replacement[DG_REGION] = dg_formula_variable(pool, DG_OUTSIDE_REGION)) != NULL;
    made &= (replacement[DG_CELL] = dg_formula_variable(pool, DG_OUTSIDE_CELL)) != NULL;
    for (int c = 0; c < 3; c++) {
        made &= (replacement[DG_X + c] = dg_formula_variable(pool, DG_OUTSIDE_X + c)) != NULL;
        made &= (replacement[DG_INNER + c] = dg_formula_variable(pool, DG_OUTSIDE_INNER + c)) != NULL;
    }
    return made ? substitute(formula, replacement, false).moved : NULL;
}

const dg_formula *dg_formula_replace(const dg_formula *formula, int variable, const dg_formula *value)
{
    term replacement[DG_SPECIES + DG_MAX_SPECIES] = {0};
    replacement[variable] = value;
    return value ? substitute(formula, replacement, false).moved : NULL;
}

bool dg_formula_may_jump(const dg_formula *formula)
{
    return dg_formula_limit(formula) != formula;
}
