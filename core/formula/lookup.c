#include "core/formula/lookup.h"

#include <math.h>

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

dg_interval dg_lookup_enclose(const dg_lookup *lookup, const dg_interval *of, bool closely)
{
    if (of[0].low < of[0].high || of[1].low < of[1].high || of[2].low < of[2].high)
        return closely && lookup->enclose_closely ? lookup->enclose_closely(lookup, of)
               : lookup->enclose                  ? lookup->enclose(lookup, of)
                                                  : (dg_interval){-INFINITY, INFINITY};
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
