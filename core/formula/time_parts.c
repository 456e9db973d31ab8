#include "core/formula/time_parts.h"

#include "core/formula/node.h"

#include <stdlib.h>

void dg_formula_time_parts(const dg_formula *formula, dg_list *parts)
{
    dg_list list = {0};
    parts->failed |= !dg_node_collect(1, &formula, &list);
    const dg_formula *const *nodes = list.items;
    for (size_t i = 0; i < list.count; i++)
        for (int o = 0; nodes[i]->variables & ~DG_TIME_BIT && o < dg_node_arity(nodes[i]); o++) {
            const dg_formula *operand = nodes[i]->operand[o];
            if (operand->variables == DG_TIME_BIT && dg_node_arity(operand) > 0)
                dg_list_append(parts, &operand, sizeof(const dg_formula *));
        }
    free(list.items);
}
