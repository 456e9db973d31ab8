/* Writes a formula as space * time, from its leaves up. Constants and signs go to the space part, so that
 * terms such as 2 x cos(t) and -y cos(t) end with the same time part. */
#include "core/formula/formula.h"
#include "core/formula/node.h"

#include <stdlib.h>

/* Either is NULL if the node does not separate. */
typedef struct {
    const dg_formula *space, *time;
} factors;

static factors of_sum(dg_op op, factors a, factors b)
{
    if (a.time == b.time)
        return (factors){dg_node_binary(op, a.space, b.space), a.time};
    if (a.space == b.space)
        return (factors){a.space, dg_node_binary(op, a.time, b.time)};
    return (factors){0};
}

/* if(condition, a, b). Zero has any factor. */
static factors of_choice(const dg_formula *condition, factors a, factors b)
{
    const bool a_zero = dg_formula_is_zero(a.space), b_zero = dg_formula_is_zero(b.space);
    if (!(condition->variables & DG_TIME_BIT) && (a.time == b.time || a_zero || b_zero))
        return (factors){dg_node_apply(DG_OP_IF, condition, a.space, b.space), a_zero ? b.time : a.time};
    if (condition->variables == DG_TIME_BIT && (a.space == b.space || a_zero || b_zero))
        return (factors){
            a_zero ? b.space : a.space,
            dg_node_apply(DG_OP_IF, condition, a_zero ? a.space : a.time, b_zero ? b.space : b.time)};
    return (factors){0};
}

static factors from_operands(const dg_formula *node, const factors *known)
{
    factors of[DG_MAX_OPERANDS] = {0};
    for (int o = 0; o < dg_node_arity(node); o++)
        of[o] = known[node->operand[o]->id];
    switch (node->op) {
    case DG_OP_NEGATE:
        return (factors){dg_node_unary(DG_OP_NEGATE, of[0].space), of[0].time};
    case DG_OP_ABS:
    case DG_OP_MULTIPLY:
    case DG_OP_DIVIDE:
        return (factors){dg_node_binary(node->op, of[0].space, of[1].space),
                         dg_node_binary(node->op, of[0].time, of[1].time)};
    case DG_OP_ADD:
    case DG_OP_SUBTRACT:
        return of_sum(node->op, of[0], of[1]);
    case DG_OP_IF:
        return of_choice(node->operand[0], of[1], of[2]);
    default:
        return (factors){0};
    }
}

static factors of_node(const dg_formula *node, const factors *known)
{
    const dg_formula *one = dg_formula_constant(node->pool, 1);
    if (!(node->variables & DG_TIME_BIT))
        return (factors){node, one};
    const factors found = from_operands(node, known);
    if (found.space && found.time)
        return found;
    return node->variables == DG_TIME_BIT ? (factors){one, node} : (factors){0};
}

bool dg_formula_separate(const dg_formula *formula, const dg_formula **space, const dg_formula **time)
{
    dg_list list = {0};
    factors *known = formula ? calloc((size_t)formula->id + 1, sizeof *known) : NULL, result = {0};
    if (known && dg_node_collect(1, &formula, &list)) {
        const dg_formula *const *nodes = list.items;
        for (size_t i = 0; i < list.count; i++)
            result = known[nodes[i]->id] = of_node(nodes[i], known);
    }
    free(list.items);
    free(known);
    if (!result.space || !result.time)
        return false;
    *space = result.space;
    *time = result.time;
    return true;
}

const dg_formula *dg_formula_separate_all(int count, const dg_formula *const *formulas,
                                          const dg_formula **space)
{
    const dg_formula *common = NULL;
    for (int i = 0; i < count; i++) {
        const dg_formula *time = NULL;
        if (!dg_formula_separate(formulas[i], &space[i], &time))
            return NULL;
        if (dg_formula_is_zero(space[i]))
            continue;
        if (common && time != common)
            return NULL;
        common = time;
    }
    return common ? common : dg_formula_constant(formulas[0]->pool, 1);
}
