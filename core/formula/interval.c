#include "core/formula/interval.h"

#include "core/formula/node.h"

#include <math.h>
#include <stdlib.h>

#define ANYTHING ((dg_interval){-INFINITY, INFINITY})

typedef struct {
    const dg_formula *node;
    int operand[DG_MAX_OPERANDS];
    dg_interval value;
} step;

struct dg_enclosure {
    int count;
    step steps[];
};

static dg_interval only(double value)
{
    return (dg_interval){value, value};
}

static dg_interval between(double a, double b)
{
    return (dg_interval){fmin(a, b), fmax(a, b)};
}

static dg_interval hull(dg_interval a, dg_interval b)
{
    return (dg_interval){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static bool holds(dg_interval a, double value)
{
    return a.low <= value && value <= a.high;
}

static dg_interval magnitude(dg_interval a)
{
    const dg_interval ends = between(fabs(a.low), fabs(a.high));
    return holds(a, 0) ? (dg_interval){0, ends.high} : ends;
}

static dg_interval verdict(bool always, bool possibly)
{
    return (dg_interval){always, possibly};
}

static dg_interval truth(dg_interval a)
{
    return verdict(!holds(a, 0), a.low != 0 || a.high != 0);
}

/* For an operation that is monotonic from `low` to `high`, and undefined elsewhere. */
static dg_interval at_ends(dg_op op, dg_interval a, double low, double high)
{
    if (a.high < low || a.low > high)
        return only(NAN);
    return between(dg_operate(op, (const double[DG_MAX_OPERANDS]){a.low < low ? low : a.low}),
                   dg_operate(op, (const double[DG_MAX_OPERANDS]){a.high > high ? high : a.high}));
}

/* For a function that is monotonic in each operand. */
static dg_interval at_corners(double (*f)(double, double), dg_interval a, dg_interval b)
{
    return hull(between(f(a.low, b.low), f(a.low, b.high)), between(f(a.high, b.low), f(a.high, b.high)));
}

static double times(double a, double b)
{
    return a == 0 || b == 0 ? 0 : a * b;
}

static double over(double a, double b)
{
    return a == 0 ? 0 : a / b;
}

static dg_interval quotient(dg_interval a, dg_interval b)
{
    if (b.low < 0 && b.high > 0)
        return ANYTHING;
    return at_corners(over, a, (dg_interval){b.low == 0 ? 0 : b.low, b.high == 0 ? -0.0 : b.high});
}

static dg_interval remainder_of(dg_interval a, dg_interval b)
{
    const dg_interval periods = quotient(a, b);
    if (floor(periods.low) != floor(periods.high))
        return hull(b, only(0));
    const dg_interval whole = at_corners(times, b, only(floor(periods.low)));
    return (dg_interval){a.low - whole.high, a.high - whole.low};
}

/* Whether the angles include phase + n period. */
static bool passes(dg_interval a, double phase, double period)
{
    return floor((a.high - phase) / period) > floor((a.low - phase) / period) || isinf(a.high - a.low);
}

/* sin or cos, whose crests are at `crest`. */
static dg_interval wave(dg_op op, dg_interval a, double crest)
{
    const dg_interval ends = at_ends(op, a, -INFINITY, INFINITY);
    return (dg_interval){passes(a, crest + M_PI, 2 * M_PI) ? -1 : ends.low,
                         passes(a, crest, 2 * M_PI) ? 1 : ends.high};
}

/* A negative base counts only with a whole exponent. */
static dg_interval power(dg_interval a, dg_interval b)
{
    if (a.low >= 0 || ceil(b.low) > b.high)
        return a.high < 0 ? only(NAN) : at_corners(pow, (dg_interval){fmax(a.low, 0), a.high}, b);
    const dg_interval size = at_corners(pow, magnitude(a), b);
    return b.low == b.high && fmod(b.low, 2) == 0 ? size : (dg_interval){-size.high, size.high};
}

static dg_interval decide(dg_op op, dg_interval a, dg_interval b)
{
    const bool same = a.low == b.high && a.high == b.low, meet = a.low <= b.high && b.low <= a.high;
    switch (op) {
    case DG_OP_LESS:
        return verdict(a.high < b.low, a.low < b.high);
    case DG_OP_AT_MOST:
        return verdict(a.high <= b.low, a.low <= b.high);
    case DG_OP_EQUAL:
        return verdict(same, meet);
    case DG_OP_UNEQUAL:
        return verdict(!meet, !same);
    default:
        return at_corners(op == DG_OP_AND ? fmin : fmax, truth(a), truth(b));
    }
}

static dg_interval of_two(const dg_formula *node, dg_interval a, dg_interval b)
{
    switch (node->op) {
    case DG_OP_ADD:
        return (dg_interval){a.low + b.low, a.high + b.high};
    case DG_OP_SUBTRACT:
        return (dg_interval){a.low - b.high, a.high - b.low};
    case DG_OP_MULTIPLY:
        return node->operand[0] == node->operand[1] ? at_corners(times, magnitude(a), magnitude(a))
                                                    : at_corners(times, a, b);
    case DG_OP_DIVIDE:
        return quotient(a, b);
    case DG_OP_MIN:
        return at_corners(fmin, a, b);
    case DG_OP_MAX:
        return at_corners(fmax, a, b);
    case DG_OP_MOD:
        return remainder_of(a, b);
    case DG_OP_POW:
        return power(a, b);
    case DG_OP_HYPOT:
        return at_corners(hypot, magnitude(a), magnitude(b));
    case DG_OP_ATAN2:
        return holds(a, 0) && b.low <= 0 ? (dg_interval){-M_PI, M_PI} : at_corners(atan2, a, b);
    default:
        return node->op >= DG_OP_LESS && node->op <= DG_OP_OR ? decide(node->op, a, b) : ANYTHING;
    }
}

static dg_interval of_one(const dg_formula *node, dg_interval a)
{
    const dg_op op = node->op;
    switch (op) {
    case DG_OP_NEGATE:
        return (dg_interval){-a.high, -a.low};
    case DG_OP_ABS:
    case DG_OP_COSH:
        return at_ends(op, magnitude(a), 0, INFINITY);
    case DG_OP_SQRT:
    case DG_OP_LOG:
    case DG_OP_LOG10:
        return at_ends(op, a, 0, INFINITY);
    case DG_OP_ASIN:
    case DG_OP_ACOS:
        return at_ends(op, a, -1, 1);
    case DG_OP_SIN:
    case DG_OP_COS:
        return wave(op, a, op == DG_OP_SIN ? M_PI_2 : 0);
    case DG_OP_TAN:
        return passes(a, M_PI_2, M_PI) ? ANYTHING : at_ends(op, a, -INFINITY, INFINITY);
    case DG_OP_SIGN:
    case DG_OP_FLOOR:
    case DG_OP_CEIL:
    case DG_OP_ATAN:
    case DG_OP_SINH:
    case DG_OP_TANH:
    case DG_OP_EXP:
    case DG_OP_ERF:
    case DG_OP_ERFC:
    case DG_OP_ERFCX:
        return at_ends(op, a, -INFINITY, INFINITY);
    default:
        return ANYTHING;
    }
}

/* An operation that has no rule here can take any value. */
static dg_interval of_step(const dg_enclosure *enclosure, const step *s, bool closely)
{
    dg_interval of[DG_MAX_OPERANDS] = {0};
    for (int o = 0; o < dg_node_arity(s->node); o++)
        of[o] = enclosure->steps[s->operand[o]].value;
    if (s->node->lookup)
        return dg_lookup_enclose(s->node->lookup, of, closely);
    if (s->node->op == DG_OP_IF) {
        const dg_interval condition = truth(of[0]);
        return condition.low == 1 ? of[1] : condition.high == 0 ? of[2] : hull(of[1], of[2]);
    }
    return dg_node_arity(s->node) == 1 ? of_one(s->node, of[0]) : of_two(s->node, of[0], of[1]);
}

static dg_interval of_leaf(const dg_formula *node, const dg_interval box[3])
{
    if (node->op == DG_OP_CONSTANT)
        return only(node->value);
    return box && node->value <= DG_Z ? box[(int)node->value] : ANYTHING;
}

dg_enclosure *dg_enclosure_new(const dg_formula *formula, const dg_interval box[3])
{
    dg_list list = {0};
    int *place = formula ? calloc((size_t)formula->id + 1, sizeof *place) : NULL;
    dg_enclosure *made = place && dg_node_collect(1, &formula, &list)
                             ? calloc(1, sizeof *made + list.count * sizeof(step))
                             : NULL;
    const dg_formula *const *nodes = list.items;
    for (size_t i = 0; made && i < list.count; i++) {
        step *s = &made->steps[place[nodes[i]->id] = made->count++];
        s->node = nodes[i];
        for (int o = 0; o < dg_node_arity(s->node); o++)
            s->operand[o] = place[s->node->operand[o]->id];
        s->value = dg_node_arity(s->node) ? of_step(made, s, false) : of_leaf(s->node, box);
    }
    free(list.items);
    free(place);
    return made;
}

dg_interval dg_enclose(dg_enclosure *enclosure, double from, double to)
{
    for (step *s = enclosure->steps; s < enclosure->steps + enclosure->count; s++)
        if (s->node->variables & DG_TIME_BIT)
            s->value = s->node->op == DG_OP_VARIABLE ? (dg_interval){from, to} : of_step(enclosure, s, false);
    return enclosure->steps[enclosure->count - 1].value;
}

dg_interval dg_enclose_anew(dg_enclosure *enclosure, const dg_interval *variables)
{
    for (step *s = enclosure->steps; s < enclosure->steps + enclosure->count; s++)
        if (s->node->variables)
            s->value =
                s->node->op == DG_OP_VARIABLE ? variables[(int)s->node->value] : of_step(enclosure, s, true);
    return enclosure->steps[enclosure->count - 1].value;
}
