/* How a formula depends on the solution. */
#ifndef DG_FORMULA_LINEAR_H
#define DG_FORMULA_LINEAR_H

#include "core/base/list.h"
#include "core/formula/formula.h"

/* Whether it is written as a sum of species, each times a formula without any, plus such a formula. False if
 * memory runs out. */
bool dg_formula_is_linear_in_species(const dg_formula *formula);

/* Appends each divisor that holds a species and may change its sign. False if memory runs out. */
bool dg_formula_list_divisors(int count, const dg_formula *const *formulas, dg_list *divisors);

/* A part that depends on one species and nothing else: a divisor, or an operation that no polynomial has. */
typedef struct {
    const dg_formula *formula;
    int species;
    bool divides;
} dg_sole_part;

/* Appends them. False if memory runs out. */
bool dg_formula_list_sole_parts(const dg_formula *formula, dg_list *parts);

#endif
