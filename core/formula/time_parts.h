/* What a formula does in time, apart from where. */
#ifndef DG_FORMULA_TIME_PARTS_H
#define DG_FORMULA_TIME_PARTS_H

#include "core/base/list.h"
#include "core/formula/formula.h"

/* Appends, as `const dg_formula *`, the largest subexpressions that contain t and no input, but for t itself.
 * Those of x + sin(t) exp(y - 2 t) are sin(t) and 2 t. One may come more than once. */
void dg_formula_time_parts(const dg_formula *formula, dg_list *parts);

#endif
