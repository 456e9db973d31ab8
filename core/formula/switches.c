#include "core/formula/switches.h"

#include "core/formula/node.h"

#include <math.h>
#include <stdlib.h>

/* Bounds may never settle a choice, as in sin(t) < sin(t). So each part of the span gets only so many
 * bisections that find nothing. A change between the ends of an interval is always followed up. */
#define N_PARTS 256
#define PATIENCE 2000

/* What a node's choice of branch depends on, or NULL if it has none. An operation that has kinks or jumps
 * needs a case here, and one in branch_at unless that argument numbers its branches. */
static const dg_formula *argument_of(const dg_formula *node)
{
    const dg_formula *a = node->operand[0], *b = node->operand[1];
    switch (node->op) {
    case DG_OP_LESS:
    case DG_OP_AT_MOST:
    case DG_OP_EQUAL:
    case DG_OP_UNEQUAL:
    case DG_OP_SIGN:
    case DG_OP_FLOOR:
    case DG_OP_CEIL:
        return node;
    case DG_OP_ABS:
    case DG_OP_ATAN2:
        return dg_node_binary(DG_OP_LESS, a, dg_formula_constant(node->pool, 0));
    case DG_OP_MIN:
    case DG_OP_MAX:
        return dg_node_binary(DG_OP_LESS, a, b);
    case DG_OP_MOD:
        return dg_node_unary(DG_OP_FLOOR, dg_formula_divide(a, b));
    default: /* logic and `if` change with one of those, or else for an instant */
        return NULL;
    }
}

/* The number of the node's branch at a value of its argument. It must not fall as the value rises. */
static double branch_at(const dg_formula *node, double argument)
{
    (void)node;
    return argument;
}

typedef struct {
    const dg_formula *node;
    dg_enclosure *argument;
    double precision;
    int patience;
    size_t most;
    dg_list *times;
} search;

typedef struct {
    double time, branch;
} moment;

static moment moment_at(const search *s, double t)
{
    const double argument = dg_enclose(s->argument, t, t).low;
    return (moment){t, isnan(argument) ? -INFINITY : branch_at(s->node, argument)};
}

static bool may_change(search *s, double from, double to)
{
    if (s->patience-- <= 0)
        return false;
    const dg_interval argument = dg_enclose(s->argument, from, to);
    return argument.low < argument.high &&
           branch_at(s->node, argument.low) < branch_at(s->node, argument.high);
}

static void bisect(search *s, moment a, moment b) /* NOLINT(misc-no-recursion): to the depth of a mantissa */
{
    const double middle = a.time + (b.time - a.time) / 2;
    if (s->times->count > s->most || s->times->failed)
        return;
    if (b.time - a.time > s->precision && a.time < middle && middle < b.time) {
        if (a.branch == b.branch && !may_change(s, a.time, b.time))
            return;
        const moment m = moment_at(s, middle);
        bisect(s, a, m);
        bisect(s, m, b);
    } else if (a.branch != b.branch) {
        dg_list_append(s->times, &b.time, sizeof b.time);
        s->patience = PATIENCE;
    }
}

static void search_span(search *s, dg_interval span)
{
    moment a = moment_at(s, span.low);
    for (int part = 1; part <= N_PARTS; part++) {
        const moment b =
            moment_at(s, part == N_PARTS ? span.high : span.low + (span.high - span.low) * part / N_PARTS);
        s->patience = PATIENCE;
        bisect(s, a, b);
        a = b;
    }
}

void dg_formula_switches(int count, const dg_formula *const *formulas, dg_interval span, double precision,
                         size_t most, dg_list *times)
{
    dg_list list = {0};
    times->failed |= count > 0 && !dg_node_collect(count, formulas, &list);
    const dg_formula *const *nodes = list.items;
    for (size_t i = 0; i < list.count && !times->failed; i++) {
        const dg_formula *argument = nodes[i]->variables & DG_TIME_BIT ? argument_of(nodes[i]) : NULL;
        if (dg_formula_variables(argument) != DG_TIME_BIT)
            continue;
        search s = {nodes[i], dg_enclosure_new(argument, NULL), precision, .most = most, .times = times};
        if (s.argument)
            search_span(&s, span);
        times->failed |= !s.argument;
        free(s.argument);
    }
    free(list.items);
}
