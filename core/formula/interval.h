/* Interval arithmetic: bounds on the values that a formula takes in a box of space and a span of time.
 *
 * Rounding is monotonic, so the bounds hold for the values as they are computed. They are exact if t occurs
 * once, and else close in as the span shrinks. Where a formula is undefined it has no values to bound. */
#ifndef DG_FORMULA_INTERVAL_H
#define DG_FORMULA_INTERVAL_H

#include "core/formula/bounds.h"
#include "core/formula/formula.h"

typedef struct dg_enclosure dg_enclosure;

/* `box` holds x, y and z; it may be NULL. All other inputs may have any value. NULL if memory runs out.
 * Release it with free(). */
dg_enclosure *dg_enclosure_new(const dg_formula *formula, const dg_interval box[3]);

dg_interval dg_enclose(dg_enclosure *enclosure, double from, double to);

/* The same for new ranges of all variables, by their numbers. This one looks into tables. */
dg_interval dg_enclose_anew(dg_enclosure *enclosure, const dg_interval *variables);

#endif
