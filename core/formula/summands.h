/* The terms of a sum that depend on the place, without a uniform rest that would hide them. */
#ifndef DG_FORMULA_SUMMANDS_H
#define DG_FORMULA_SUMMANDS_H

#include "core/formula/formula.h"

/* The sum of those that hold a species, or of those that hold none. In (f(x) + 3 - u g(x)) / c(x) they are
 * -u g / c, and (f + 3) / c. A product whose factor with the species is uniform, as g(x) (u - 3), is one
 * term. */
const dg_formula *dg_formula_local_terms(const dg_formula *formula, bool with_species);

#endif
