/* The limit of a formula as a point nears a face from inside one of its cells.
 *
 * Only the decisions, such as comparisons and floor, move to a point inside the cell. All that is smooth
 * stays at the point itself, so the limit is exact. */
#ifndef DG_FORMULA_LIMITS_H
#define DG_FORMULA_LIMITS_H

#include "core/formula/formula.h"

/* With the inputs DG_INNER. A formula that decides nothing by x, y or z comes back as it is. */
const dg_formula *dg_formula_limit(const dg_formula *formula);

/* The same formula for the cell across the face: with the inputs DG_OUTSIDE_*. */
const dg_formula *dg_formula_outside(const dg_formula *formula);

/* The formula with `value` in place of a variable. */
const dg_formula *dg_formula_replace(const dg_formula *formula, int variable, const dg_formula *value);

/* Whether a decision depends on the place, so that the formula may jump in space. */
bool dg_formula_may_jump(const dg_formula *formula);

#endif
