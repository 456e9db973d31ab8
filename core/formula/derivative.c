/* Symbolic differentiation by the chain rule. A jump or a kink counts as having no slope of its own. */
#include "core/formula/formula.h"
#include "core/formula/node.h"

#include <math.h>
#include <stdlib.h>

typedef const dg_formula *term;

static term over(term a, term b)
{
    return dg_node_binary(DG_OP_DIVIDE, a, b);
}

static term square(term a)
{
    return dg_formula_multiply(a, a);
}

static term negative(term a)
{
    return dg_node_unary(DG_OP_NEGATE, a);
}

/* The derivative of f = op(a) with respect to a. */
static term unary_slope(term f)
{
    const term a = f->operand[0], one = dg_formula_constant(f->pool, 1);
    switch (f->op) {
    case DG_OP_NEGATE:
        return negative(one);
    case DG_OP_ABS:
        return dg_node_unary(DG_OP_SIGN, a);
    case DG_OP_SQRT:
        return over(dg_formula_constant(f->pool, 0.5), f);
    case DG_OP_SIN:
        return dg_node_unary(DG_OP_COS, a);
    case DG_OP_COS:
        return negative(dg_node_unary(DG_OP_SIN, a));
    case DG_OP_TAN:
        return dg_formula_add(one, square(f));
    case DG_OP_ASIN:
    case DG_OP_ACOS:
        return over(f->op == DG_OP_ASIN ? one : negative(one),
                    dg_node_unary(DG_OP_SQRT, dg_formula_subtract(one, square(a))));
    case DG_OP_ATAN:
        return over(one, dg_formula_add(one, square(a)));
    case DG_OP_SINH:
        return dg_node_unary(DG_OP_COSH, a);
    case DG_OP_COSH:
        return dg_node_unary(DG_OP_SINH, a);
    case DG_OP_TANH:
        return dg_formula_subtract(one, square(f));
    case DG_OP_EXP:
        return f;
    case DG_OP_LOG:
        return over(one, a);
    case DG_OP_LOG10:
        return over(dg_formula_constant(f->pool, M_LOG10E), a);
    case DG_OP_ERF:
    case DG_OP_ERFC:
        return dg_formula_multiply(
            dg_formula_constant(f->pool, f->op == DG_OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI),
            dg_node_unary(DG_OP_EXP, negative(square(a))));
    case DG_OP_ERFCX:
        return dg_formula_subtract(dg_formula_multiply(dg_formula_add(a, a), f),
                                   dg_formula_constant(f->pool, M_2_SQRTPI));
    default: /* sign, floor, ceil */
        return dg_formula_constant(f->pool, 0);
    }
}

/* d(a^b) = b a^(b - 1) da + a^b log(a) db. Where db is 0 the logarithm drops out, so a may be negative. */
static term power_derivative(term f, term da, term db)
{
    const term a = f->operand[0], b = f->operand[1];
    const term lowered =
        dg_node_binary(DG_OP_POW, a, dg_formula_subtract(b, dg_formula_constant(f->pool, 1)));
    return dg_formula_add(dg_formula_multiply(dg_formula_multiply(b, lowered), da),
                          dg_formula_multiply(dg_formula_multiply(f, dg_node_unary(DG_OP_LOG, a)), db));
}

static term binary_derivative(term f, term da, term db)
{
    const term a = f->operand[0], b = f->operand[1];
    switch (f->op) {
    case DG_OP_ADD:
    case DG_OP_SUBTRACT:
        return dg_node_binary(f->op, da, db);
    case DG_OP_MULTIPLY:
        return dg_formula_add(dg_formula_multiply(da, b), dg_formula_multiply(a, db));
    case DG_OP_DIVIDE:
        return over(dg_formula_subtract(da, dg_formula_multiply(f, db)), b);
    case DG_OP_MIN:
        return dg_node_apply(DG_OP_IF, dg_node_binary(DG_OP_LESS, a, b), da, db);
    case DG_OP_MAX:
        return dg_node_apply(DG_OP_IF, dg_node_binary(DG_OP_LESS, b, a), da, db);
    case DG_OP_MOD:
        return dg_formula_subtract(da, dg_formula_multiply(dg_node_unary(DG_OP_FLOOR, over(a, b)), db));
    case DG_OP_ATAN2:
        return over(dg_formula_subtract(dg_formula_multiply(b, da), dg_formula_multiply(a, db)),
                    dg_formula_add(square(a), square(b)));
    case DG_OP_HYPOT:
        return over(dg_formula_add(dg_formula_multiply(a, da), dg_formula_multiply(b, db)), f);
    case DG_OP_POW:
        return power_derivative(f, da, db);
    default: /* comparisons and logic */
        return dg_formula_constant(f->pool, 0);
    }
}

static term lookup_derivative(term f, const term *known)
{
    term sum = dg_formula_constant(f->pool, 0);
    for (int o = 0; f->lookup->slope && o < DG_MAX_OPERANDS; o++)
        if (!dg_formula_is_zero(known[f->operand[o]->id]))
            sum = dg_formula_add(sum, dg_formula_multiply(f->lookup->slope(f, o), known[f->operand[o]->id]));
    return sum;
}

/* `known` holds the derivatives of the operands, by id. */
static term derivative_of(term f, int variable, const term *known)
{
    if (!(f->variables & dg_variable_bit(variable)) || f->op == DG_OP_VARIABLE)
        return dg_formula_constant(f->pool, f->op == DG_OP_VARIABLE && f->value == variable);
    if (f->lookup)
        return lookup_derivative(f, known);
    if (f->op == DG_OP_IF)
        return dg_node_apply(DG_OP_IF, f->operand[0], known[f->operand[1]->id], known[f->operand[2]->id]);
    if (dg_node_arity(f) == 1)
        return dg_formula_multiply(unary_slope(f), known[f->operand[0]->id]);
    return binary_derivative(f, known[f->operand[0]->id], known[f->operand[1]->id]);
}

const dg_formula *dg_formula_derivative(const dg_formula *formula, int variable)
{
    dg_list list = {0};
    term *known = formula ? calloc((size_t)formula->id + 1, sizeof(term)) : NULL, result = NULL;
    if (known && dg_node_collect(1, &formula, &list)) {
        const term *nodes = list.items;
        for (size_t i = 0; i < list.count; i++)
            result = known[nodes[i]->id] = derivative_of(nodes[i], variable, known);
    }
    free(list.items);
    free(known);
    return result;
}
