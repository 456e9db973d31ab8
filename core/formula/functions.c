#include "core/formula/functions.h"

#include "core/formula/node.h"

#include <stdlib.h>
#include <string.h>

dg_function *dg_formula_function_named(const dg_formula_pool *pool, const char *name)
{
    dg_function *const *functions = pool->functions.items;
    for (size_t i = 0; i < pool->functions.count; i++)
        if (!strcmp(functions[i]->name, name))
            return functions[i];
    return NULL;
}

dg_status dg_formula_define_function(dg_formula_pool *pool, dg_function *function, dg_error *error)
{
    if (dg_pool_check_name(pool, function->name, error))
        return error->status;
    if (dg_formula_is_built_in(function->name))
        return dg_refuse(error, "", "`%s` already has a meaning; choose another name", function->name);
    dg_list_append(&pool->functions, &function, sizeof function);
    return pool->functions.failed ? dg_out_of_memory(error) : DG_OK;
}

int dg_formula_take_apart(const dg_formula *formula, int most, const dg_formula **space,
                          const dg_formula **time)
{
    dg_function *const *functions = formula->pool->functions.items;
    int count = 0;
    for (size_t i = 0; !count && i < formula->pool->functions.count; i++)
        count = functions[i]->take_apart(functions[i], formula, most, space, time);
    return count;
}

bool dg_formula_has_data(const dg_formula *formula, unsigned variables)
{
    dg_list list = {0};
    bool found = false;
    dg_node_collect(1, &formula, &list);
    const dg_formula *const *nodes = list.items;
    for (size_t i = 0; i < list.count; i++)
        found |= nodes[i]->lookup && nodes[i]->variables & variables;
    free(list.items);
    return found;
}
