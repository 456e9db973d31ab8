/* The times at which formulas jump or have a kink, everywhere at once.
 *
 * Comparisons, logic, if, sign, floor, ceil, mod, abs, min, max and atan2 each choose a branch. Where the
 * choice depends on t alone, bisection with interval arithmetic finds each change, however soon it is undone.
 */
#ifndef DG_FORMULA_SWITCHES_H
#define DG_FORMULA_SWITCHES_H

#include "core/base/list.h"
#include "core/formula/interval.h"

/* Appends, as doubles and in no order, the times of the switches within `span`, each to within `precision` or
 * one rounding. It stops once the list holds more than `most`. */
void dg_formula_switches(int count, const dg_formula *const *formulas, dg_interval span, double precision,
                         size_t most, dg_list *times);

#endif
