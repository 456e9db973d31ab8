#include "core/formula/summands.h"

#include "core/formula/node.h"

#include <stdlib.h>

typedef const dg_formula *term;

/* A node is the sum of these: [whether it depends on the place][whether it holds a species]. */
typedef struct {
    term part[2][2];
} sorted;

static bool is_local(term node)
{
    return node->variables & DG_SPACE_BITS;
}

static bool has_species(term node)
{
    return node->variables & DG_SPECIES_BIT;
}

/* The operands over whose terms the operation distributes, as bits. */
static unsigned find_sums(term node)
{
    const term *o = node->operand;
    switch (is_local(node) ? node->op : DG_OP_CONSTANT) {
    case DG_OP_NEGATE:
        return 1;
    case DG_OP_ADD:
    case DG_OP_SUBTRACT:
        return 3;
    case DG_OP_IF:
        return has_species(o[0]) ? 0 : 6;
    case DG_OP_DIVIDE:
        return is_local(o[0]) && !has_species(o[1]);
    case DG_OP_MULTIPLY:
        return is_local(o[0]) && !has_species(o[1]) ? 1 : is_local(o[1]) && !has_species(o[0]) ? 2 : 0;
    default:
        return 0;
    }
}

static sorted sort_terms(term node, const sorted *known)
{
    const term zero = dg_formula_constant(node->pool, 0);
    const unsigned sums = find_sums(node);
    sorted result = {{{zero, zero}, {zero, zero}}};
    if (!sums)
        result.part[is_local(node)][has_species(node)] = node;
    for (int i = 0; sums && i < 4; i++) {
        term operands[DG_MAX_OPERANDS] = {0};
        bool local = i / 2, vanishes = true;
        for (int o = 0; o < dg_node_arity(node); o++) {
            const bool is_sum = sums >> o & 1;
            operands[o] = is_sum ? known[node->operand[o]->id].part[i / 2][i % 2] : node->operand[o];
            local |= !is_sum && is_local(node->operand[o]);
            vanishes &= !is_sum || operands[o] == zero;
        }
        if (!vanishes)
            result.part[local][i % 2] =
                dg_formula_add(result.part[local][i % 2], dg_node_like(node, operands));
    }
    return result;
}

const dg_formula *dg_formula_local_terms(const dg_formula *formula, bool with_species)
{
    dg_list list = {0};
    sorted *known = formula ? calloc((size_t)formula->id + 1, sizeof *known) : NULL, last = {0};
    if (known && dg_node_collect(1, &formula, &list))
        for (const term *node = list.items; node < (const term *)list.items + list.count; node++)
            last = known[(*node)->id] = sort_terms(*node, known);
    free(list.items);
    free(known);
    return last.part[true][with_species];
}
