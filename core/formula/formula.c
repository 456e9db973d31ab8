/* Builds formulas, simplifying on the way, and evaluates them at one point. */
#include "core/formula/formula.h"
#include "core/formula/node.h"

#include <math.h>
#include <stdlib.h>

#define LARGEST_EXPANDED_POWER 64

const dg_formula *dg_formula_constant(dg_formula_pool *pool, double value)
{
    /* Adding 0 makes one zero of the two. */
    return dg_node_intern((dg_formula){.pool = pool, .op = DG_OP_CONSTANT, .value = value + 0.0});
}

const dg_formula *dg_formula_variable(dg_formula_pool *pool, int variable)
{
    return dg_node_intern((dg_formula){
        .pool = pool, .op = DG_OP_VARIABLE, .value = variable, .variables = dg_variable_bit(variable)});
}

/* By repeated squaring. */
static const dg_formula *whole_power(const dg_formula *base, int exponent)
{
    const dg_formula *one = dg_formula_constant(base->pool, 1), *product = one;
    for (int rest = abs(exponent); rest; rest /= 2) {
        if (rest % 2)
            product = dg_formula_multiply(product, base);
        if (rest > 1)
            base = dg_formula_multiply(base, base);
    }
    return exponent < 0 ? dg_node_binary(DG_OP_DIVIDE, one, product) : product;
}

/* These return something simpler for an operation, or NULL. */

static const dg_formula *simpler_power(const dg_formula *a, const dg_formula *b)
{
    if (dg_node_equals(b, 0.5))
        return dg_node_unary(DG_OP_SQRT, a);
    if (b->op == DG_OP_CONSTANT && fabs(b->value) <= LARGEST_EXPANDED_POWER && b->value == floor(b->value))
        return whole_power(a, (int)b->value);
    return NULL;
}

/* The square of a distance has a derivative at the origin, though the distance has none. */
static const dg_formula *simpler_square(const dg_formula *a)
{
    const dg_formula *p = a->operand[0], *q = a->operand[1];
    if (a->op == DG_OP_SQRT && p->never_negative)
        return p;
    if (a->op == DG_OP_HYPOT && p->op != DG_OP_HYPOT && q->op != DG_OP_HYPOT)
        return dg_formula_add(dg_formula_multiply(p, p), dg_formula_multiply(q, q));
    return NULL;
}

/* Of a * b or a / b, by the value of b. */
static const dg_formula *simpler_scaling(const dg_formula *a, const dg_formula *b)
{
    return dg_node_equals(b, 1) ? a : dg_node_equals(b, -1) ? dg_node_unary(DG_OP_NEGATE, a) : NULL;
}

static const dg_formula *simpler(dg_op op, const dg_formula *a, const dg_formula *b, const dg_formula *c)
{
    switch (op) {
    case DG_OP_NEGATE:
        return a->op == DG_OP_NEGATE ? a->operand[0] : NULL;
    case DG_OP_ADD:
        return dg_node_equals(b, 0) ? a : NULL;
    case DG_OP_SUBTRACT:
        return dg_node_equals(b, 0) ? a : dg_node_equals(a, 0) ? dg_node_unary(DG_OP_NEGATE, b) : NULL;
    case DG_OP_MULTIPLY:
        return dg_node_equals(b, 0) ? b : a == b ? simpler_square(a) : simpler_scaling(a, b);
    case DG_OP_DIVIDE:
        return dg_node_equals(a, 0) ? a : simpler_scaling(a, b);
    case DG_OP_POW:
        return simpler_power(a, b);
    case DG_OP_IF:
        return dg_node_equals(a, 0) ? c : a->op == DG_OP_CONSTANT || b == c ? b : NULL;
    default:
        return NULL;
    }
}

/* The order of the operands of + and *: constants last, the others by what they are, not by their age. */
static bool comes_before(const dg_formula *a, const dg_formula *b)
{
    return a->variables && (!b->variables || a->fingerprint < b->fingerprint);
}

const dg_formula *dg_node_apply(dg_op op, const dg_formula *a, const dg_formula *b, const dg_formula *c)
{
    const int arity = dg_operations[op].arity;
    if (!a || (arity > 1 && !b) || (arity > 2 && !c))
        return NULL;
    if (!a->variables && !(b && b->variables) && !(c && c->variables)) {
        const double values[] = {a->value, b ? b->value : 0, c ? c->value : 0};
        return dg_formula_constant(a->pool, dg_operate(op, values));
    }
    const bool swap = (op == DG_OP_ADD || op == DG_OP_MULTIPLY) && comes_before(b, a);
    const dg_formula node = {.pool = a->pool, .op = op, .operand = {swap ? b : a, swap ? a : b, c}};
    const dg_formula *simple = simpler(op, node.operand[0], node.operand[1], c);
    return simple ? simple : dg_node_intern(node);
}

const dg_formula *dg_formula_lookup(const dg_lookup *lookup, const dg_formula *a, const dg_formula *b,
                                    const dg_formula *c)
{
    if (!a || !b || !c)
        return NULL;
    if (a->variables || b->variables || c->variables)
        return dg_node_intern(
            (dg_formula){.pool = a->pool, .op = DG_OP_LOOKUP, .lookup = lookup, .operand = {a, b, c}});
    const double values[] = {a->value, b->value, c->value};
    return dg_formula_constant(a->pool, dg_operate_with(DG_OP_LOOKUP, lookup, values));
}

const dg_formula *dg_formula_add(const dg_formula *a, const dg_formula *b)
{
    return dg_node_binary(DG_OP_ADD, a, b);
}

const dg_formula *dg_formula_subtract(const dg_formula *a, const dg_formula *b)
{
    return dg_node_binary(DG_OP_SUBTRACT, a, b);
}

const dg_formula *dg_formula_multiply(const dg_formula *a, const dg_formula *b)
{
    return dg_node_binary(DG_OP_MULTIPLY, a, b);
}

const dg_formula *dg_formula_divide(const dg_formula *a, const dg_formula *b)
{
    return dg_node_binary(DG_OP_DIVIDE, a, b);
}

const dg_formula *dg_formula_root(const dg_formula *a)
{
    return dg_node_unary(DG_OP_SQRT, a);
}

const dg_formula *dg_formula_equal(const dg_formula *a, const dg_formula *b)
{
    return dg_node_binary(DG_OP_EQUAL, a, b);
}

const dg_formula *dg_formula_if(const dg_formula *condition, const dg_formula *a, const dg_formula *b)
{
    return dg_node_apply(DG_OP_IF, condition, a, b);
}

const dg_formula *dg_formula_dot(int count, const dg_formula *const *a, const dg_formula *const *b)
{
    const dg_formula *sum = dg_formula_multiply(a[0], b[0]);
    for (int i = 1; i < count; i++)
        sum = dg_formula_add(sum, dg_formula_multiply(a[i], b[i]));
    return sum;
}

unsigned dg_formula_variables(const dg_formula *formula)
{
    return formula ? formula->variables : 0;
}

bool dg_formula_is_zero(const dg_formula *formula)
{
    return formula && dg_node_equals(formula, 0);
}

uint64_t dg_formula_fingerprint(const dg_formula *formula)
{
    return formula->fingerprint;
}

/* From the values of the operands, by id. */
static double value_of(const dg_formula *node, const double *values, const double x[3], double t)
{
    if (node->op == DG_OP_CONSTANT)
        return node->value;
    if (node->op == DG_OP_VARIABLE)
        return node->value == DG_T ? t : node->value <= DG_Z ? x[(int)node->value] : 0;
    double operands[DG_MAX_OPERANDS] = {0};
    for (int o = 0; o < dg_node_arity(node); o++)
        operands[o] = values[node->operand[o]->id];
    return dg_operate_with(node->op, node->lookup, operands);
}

double dg_formula_value(const dg_formula *formula, const double x[3], double t)
{
    if (!formula->variables)
        return formula->value;
    dg_list list = {0};
    double *values = malloc(((size_t)formula->id + 1) * sizeof *values), value = NAN;
    if (values && dg_node_collect(1, &formula, &list)) {
        const dg_formula *const *nodes = list.items;
        for (size_t i = 0; i < list.count; i++)
            value = values[nodes[i]->id] = value_of(nodes[i], values, x, t);
    }
    free(list.items);
    free(values);
    return value;
}
