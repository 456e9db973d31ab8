/* Waves whose angle needs all coordinates, but is a sum of two parts that do not. By the addition theorems
 * their sines can be taken on two thin parts of a lattice (lattice.h), in place of all its points. */
#ifndef DG_FORMULA_WAVES_H
#define DG_FORMULA_WAVES_H

#include "core/formula/formula.h"

/* An equal formula, with such waves split where they change in time. NULL if memory runs out. */
const dg_formula *dg_formula_split_waves(const dg_formula *formula);

#endif
