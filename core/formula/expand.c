/* Writes a formula as a short sum of products space * time, from its leaves up. What is held (held.h) counts
 * as space. */
#include "core/formula/formula.h"
#include "core/formula/node.h"

#include <stdlib.h>

#define MAX_TERMS 5 /* a steady part and two frequencies */

/* No two terms have the same time factor. A count of 0 means that there is no such sum. */
typedef struct {
    int count;
    const dg_formula *space[MAX_TERMS], *time[MAX_TERMS];
} series;

static series single(const dg_formula *space, const dg_formula *time)
{
    return (series){space && time, {space}, {time}};
}

static series sum(series a, series b)
{
    for (int j = 0; a.count && j < b.count; j++) {
        int i = 0;
        while (i < a.count && a.time[i] != b.time[j])
            i++;
        if (i == MAX_TERMS)
            return (series){0};
        a.space[i] = i < a.count ? dg_formula_add(a.space[i], b.space[j]) : b.space[j];
        a.time[i] = b.time[j];
        a.count += i == a.count;
    }
    return b.count ? a : b;
}

/* Multiplies or divides by one term only: the product of two sums could cancel badly. */
static series scaled(dg_op op, series a, series by)
{
    for (int i = 0; by.count == 1 && i < a.count; i++) {
        a.space[i] = dg_node_binary(op, a.space[i], by.space[0]);
        a.time[i] = dg_node_binary(op, a.time[i], by.time[0]);
    }
    return by.count == 1 ? a : (series){0};
}

static series negated(series a)
{
    for (int i = 0; i < a.count; i++)
        a.space[i] = dg_node_unary(DG_OP_NEGATE, a.space[i]);
    return a;
}

/* The addition theorems, for an angle a(x) + b(t). */
static series wave(const dg_formula *node, series angle)
{
    const dg_formula *a = dg_formula_constant(node->pool, 0), *b = a;
    for (int i = 0; i < angle.count; i++) {
        const dg_formula *term = dg_formula_multiply(angle.space[i], angle.time[i]);
        if (!term || (term->variables & DG_TIME_BIT && term->variables != DG_TIME_BIT))
            return (series){0};
        if (term->variables == DG_TIME_BIT)
            b = dg_formula_add(b, term);
        else
            a = dg_formula_add(a, term);
    }
    const dg_op other = node->op == DG_OP_SIN ? DG_OP_COS : DG_OP_SIN;
    const series first = single(dg_node_unary(node->op, a), dg_node_unary(DG_OP_COS, b)),
                 second = single(dg_node_unary(other, a), dg_node_unary(DG_OP_SIN, b));
    return angle.count ? sum(first, node->op == DG_OP_SIN ? second : negated(second)) : angle;
}

static series of_node(const dg_formula *node, const series *known)
{
    const dg_formula *one = dg_formula_constant(node->pool, 1);
    if (!(node->variables & DG_TIME_BIT) || (node->held && node->variables != DG_TIME_BIT))
        return single(node, one);
    if (node->variables == DG_TIME_BIT)
        return single(one, node);
    const series a = known[node->operand[0]->id], b = node->operand[1] ? known[node->operand[1]->id] : a;
    switch (node->op) {
    case DG_OP_NEGATE:
        return negated(a);
    case DG_OP_ADD:
        return sum(a, b);
    case DG_OP_SUBTRACT:
        return sum(a, negated(b));
    case DG_OP_MULTIPLY:
        return b.count == 1 ? scaled(node->op, a, b) : scaled(node->op, b, a);
    case DG_OP_DIVIDE:
        return scaled(node->op, a, b);
    case DG_OP_SIN:
    case DG_OP_COS:
        return wave(node, a);
    default:
        return (series){0};
    }
}

const dg_formula *dg_formula_expand(const dg_formula *formula)
{
    dg_list list = {0};
    series *known = formula ? calloc((size_t)formula->id + 1, sizeof *known) : NULL, result = {0};
    const bool listed = known && dg_node_collect(1, &formula, &list);
    const dg_formula *const *nodes = list.items;
    for (size_t i = 0; listed && i < list.count; i++)
        result = known[nodes[i]->id] = of_node(nodes[i], known);
    free(list.items);
    free(known);
    if (!listed)
        return NULL;
    const dg_formula *total = result.count ? dg_formula_constant(formula->pool, 0) : formula;
    for (int i = 0; i < result.count; i++)
        total = dg_formula_add(total, dg_formula_multiply(result.space[i], result.time[i]));
    return total;
}
