#include "core/formula/products.h"

#include "core/formula/functions.h"
#include "core/formula/node.h"

#define MOST_VISITS 400 /* bounds the depth too */

typedef const dg_formula *term;

static bool add_product(dg_products *sum, term space, term time)
{
    if (!space || !time || dg_formula_is_zero(space))
        return space && time;
    for (int i = 0; i < sum->count; i++)
        if (sum->time[i] == time)
            return (sum->space[i] = dg_formula_add(sum->space[i], space)) != NULL;
    if (sum->count == DG_MAX_PRODUCTS)
        return false;
    sum->space[sum->count] = space;
    sum->time[sum->count++] = time;
    return true;
}

/* if(condition, a, b), where the condition is in space alone or in t alone. */
static bool add_choice(term condition, const dg_products branches[2], dg_products *sum)
{
    const term zero = dg_formula_constant(condition->pool, 0);
    const bool timed = condition->variables & DG_TIME_BIT;
    bool made = !timed || condition->variables == DG_TIME_BIT;
    for (int b = 0; b < 2; b++)
        for (int i = 0; made && i < branches[b].count; i++) {
            const term space = branches[b].space[i], time = branches[b].time[i], part = timed ? time : space;
            const term chosen = dg_formula_if(condition, b ? zero : part, b ? part : zero);
            made = add_product(sum, timed ? space : chosen, timed ? chosen : time);
        }
    return made;
}

static bool add_pairs(dg_op op, const dg_products of[2], dg_products *sum)
{
    bool made = op == DG_OP_MULTIPLY || of[1].count == 1;
    for (int i = 0; i < of[0].count; i++)
        for (int j = 0; made && j < of[1].count; j++)
            made = add_product(sum, dg_node_binary(op, of[0].space[i], of[1].space[j]),
                               dg_node_binary(op, of[0].time[i], of[1].time[j]));
    return made;
}

static bool add_all(const dg_products *terms, bool negated, dg_products *sum)
{
    bool made = true;
    for (int i = 0; made && i < terms->count; i++)
        made = add_product(sum, negated ? dg_node_unary(DG_OP_NEGATE, terms->space[i]) : terms->space[i],
                           terms->time[i]);
    return made;
}

static bool collect(term formula, dg_products *sum, int *visits)
{
    term space = NULL, time = NULL;
    if (!formula || ++*visits > MOST_VISITS)
        return false;
    const dg_op op = formula->op;
    const bool is_sum = op == DG_OP_ADD || op == DG_OP_SUBTRACT;
    if (dg_formula_separate(formula, &space, &time))
        return add_product(sum, space, time);
    dg_products of[2] = {0};
    of->count = dg_formula_take_apart(formula, DG_MAX_PRODUCTS, of->space, of->time);
    if (of->count)
        return add_all(of, false, sum);
    if (!is_sum && op != DG_OP_NEGATE && op != DG_OP_MULTIPLY && op != DG_OP_DIVIDE && op != DG_OP_IF)
        return false;
    for (int first = op == DG_OP_IF, o = first; o < dg_node_arity(formula); o++)
        if (!collect(formula->operand[o], &of[o - first], visits))
            return false;
    if (op == DG_OP_IF)
        return add_choice(formula->operand[0], of, sum);
    if (op == DG_OP_MULTIPLY || op == DG_OP_DIVIDE)
        return add_pairs(op, of, sum);
    return add_all(&of[0], op == DG_OP_NEGATE, sum) && add_all(&of[1], op == DG_OP_SUBTRACT, sum);
}

bool dg_formula_products(const dg_formula *formula, dg_products *products)
{
    products->count = 0;
    if (collect(formula, products, &(int){0}))
        return true;
    products->count = 0;
    return formula && collect(dg_formula_expand(formula), products, &(int){0});
}
