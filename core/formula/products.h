/* Writes a formula as a sum of products f(x) g(t). */
#ifndef DG_FORMULA_PRODUCTS_H
#define DG_FORMULA_PRODUCTS_H

#include "core/formula/formula.h"

#define DG_MAX_PRODUCTS 32

/* No two have the same g, and no f is 0. */
typedef struct {
    int count;
    const dg_formula *space[DG_MAX_PRODUCTS], *time[DG_MAX_PRODUCTS];
} dg_products;

/* It multiplies out sums, takes data apart into its time slices, and uses the addition theorems of sin and
 * cos. False if that gives no such sum, or too long a one, or if memory runs out. */
bool dg_formula_products(const dg_formula *formula, dg_products *products);

#endif
