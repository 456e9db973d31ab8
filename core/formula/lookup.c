#include "core/formula/lookup.h"

#include "core/formula/node.h"

#include <math.h>
#include <string.h>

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

double dg_operate_with(dg_op op, const dg_lookup *lookup, const double operands[DG_MAX_OPERANDS])
{
    if (!lookup)
        return dg_operate(op, operands);
    const vec values[] = {vec_all(operands[0]), vec_all(operands[1]), vec_all(operands[2])};
    const uint16_t first = 0;
    vec result;
    lookup->on_arrays(lookup, 1,
                      (const dg_operand[]){{&values[0], &first}, {&values[1], &first}, {&values[2], &first}},
                      &result);
    return result[0];
}

dg_interval dg_enclose_rising(const dg_lookup *lookup, const dg_interval *of)
{
    return (dg_interval){
        dg_operate_with(DG_OP_LOOKUP, lookup, (const double[]){of[0].low, of[1].low, of[2].low}),
        dg_operate_with(DG_OP_LOOKUP, lookup, (const double[]){of[0].high, of[1].low, of[2].low})};
}

dg_interval dg_lookup_enclose(const dg_lookup *lookup, const dg_interval *of)
{
    if (of[0].low < of[0].high || of[1].low < of[1].high || of[2].low < of[2].high)
        return lookup->enclose ? lookup->enclose(lookup, of) : (dg_interval){-INFINITY, INFINITY};
    const double value =
        dg_operate_with(DG_OP_LOOKUP, lookup, (const double[]){of[0].low, of[1].low, of[2].low});
    return (dg_interval){value, value};
}

void dg_lookup_copy(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    (void)lookup;
    for (ptrdiff_t i = 0; i < n; i++)
        result[i] = operands->values[operands->at[i]];
}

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
