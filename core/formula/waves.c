#include "core/formula/waves.h"

#include "core/formula/node.h"

#include <limits.h>
#include <stdlib.h>

/* A node as the sum of its terms with one coordinate and of those without. */
typedef struct {
    const dg_formula *with, *without;
} halves;

typedef struct {
    halves by[3];
    const dg_formula *rewritten;
} entry;

static unsigned coordinates_of(const dg_formula *node)
{
    return node->variables & DG_SPACE_BITS;
}

static halves halves_of(const dg_formula *node, int c, const entry *known)
{
    const dg_formula *zero = dg_formula_constant(node->pool, 0), *a = node->operand[0], *b = node->operand[1];
    if (!(node->variables & 1U << c))
        return (halves){zero, node};
    const halves left = a ? known[a->id].by[c] : (halves){0}, right = b ? known[b->id].by[c] : left;
    if (node->op == DG_OP_ADD || node->op == DG_OP_SUBTRACT)
        return (halves){dg_node_binary(node->op, left.with, right.with),
                        dg_node_binary(node->op, left.without, right.without)};
    if (node->op == DG_OP_NEGATE)
        return (halves){dg_node_unary(node->op, left.with), dg_node_unary(node->op, left.without)};
    if (b && (node->op == DG_OP_MULTIPLY || node->op == DG_OP_DIVIDE) && !coordinates_of(b))
        return (halves){dg_node_binary(node->op, left.with, b), dg_node_binary(node->op, left.without, b)};
    if (a && node->op == DG_OP_MULTIPLY && !coordinates_of(a))
        return (halves){dg_formula_multiply(a, right.with), dg_formula_multiply(a, right.without)};
    return (halves){node, zero};
}

/* Grows with the points at which its sine is taken at each time. */
static int effort(const dg_formula *angle)
{
    return angle->variables & DG_TIME_BIT ? 1 << 2 * __builtin_popcount(coordinates_of(angle)) : 0;
}

static const dg_formula *split(const dg_formula *wave, const entry *angle)
{
    const halves *best = NULL;
    int least = INT_MAX;
    for (const halves *h = angle->by; h < angle->by + 3; h++)
        if (h->with && h->without && coordinates_of(h->with) != coordinates_of(wave) &&
            coordinates_of(h->without) != coordinates_of(wave) &&
            effort(h->with) + effort(h->without) < least) {
            best = h;
            least = effort(h->with) + effort(h->without);
        }
    if (!best)
        return wave;
    const bool sine = wave->op == DG_OP_SIN;
    return dg_node_binary(
        sine ? DG_OP_ADD : DG_OP_SUBTRACT,
        dg_formula_multiply(dg_node_unary(wave->op, best->with), dg_node_unary(DG_OP_COS, best->without)),
        dg_formula_multiply(dg_node_unary(sine ? DG_OP_COS : DG_OP_SIN, best->with),
                            dg_node_unary(DG_OP_SIN, best->without)));
}

static bool travels(const dg_formula *node)
{
    return node->variables & DG_TIME_BIT && coordinates_of(node);
}

/* A split wave is accurate beside 1, but not beside its own value near a zero. So it must not meet a factor
 * whose pole can travel with that zero, as in sin(a) / a. */
static const dg_formula *beside(const dg_formula *factor, const dg_formula *node, const entry *known)
{
    const bool harmless = !travels(factor) || factor->op == DG_OP_SIN || factor->op == DG_OP_COS;
    return harmless ? known[node->id].rewritten : node;
}

static const dg_formula *rewrite(const dg_formula *node, const entry *known)
{
    const dg_formula *a = node->operand[0], *b = node->operand[1];
    if (!travels(node) || !a)
        return node;
    if (node->op == DG_OP_SIN || node->op == DG_OP_COS)
        return split(node, &known[a->id]);
    if (node->op == DG_OP_NEGATE)
        return dg_node_unary(node->op, known[a->id].rewritten);
    if (b && (node->op == DG_OP_ADD || node->op == DG_OP_SUBTRACT))
        return dg_node_binary(node->op, known[a->id].rewritten, known[b->id].rewritten);
    if (b && node->op == DG_OP_MULTIPLY)
        return dg_formula_multiply(beside(b, a, known), beside(a, b, known));
    return b && node->op == DG_OP_DIVIDE && !travels(b) ? dg_formula_divide(known[a->id].rewritten, b) : node;
}

const dg_formula *dg_formula_split_waves(const dg_formula *formula)
{
    dg_list list = {0};
    entry *known = formula ? calloc((size_t)formula->id + 1, sizeof *known) : NULL;
    const bool listed = known && dg_node_collect(1, &formula, &list);
    const dg_formula *const *nodes = list.items, *result = NULL;
    bool any = false;
    for (size_t i = 0; listed && i < list.count; i++)
        any |= (nodes[i]->op == DG_OP_SIN || nodes[i]->op == DG_OP_COS) && travels(nodes[i]);
    for (size_t i = 0; any && i < list.count; i++) {
        for (int c = 0; c < 3; c++)
            known[nodes[i]->id].by[c] = halves_of(nodes[i], c, known);
        result = known[nodes[i]->id].rewritten = rewrite(nodes[i], known);
    }
    free(list.items);
    free(known);
    return listed && !any ? formula : result;
}
