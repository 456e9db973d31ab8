/* A table in space and time as the sum, over the slices that a run passes, of each slice times its weight.
 * What is linear, as cleaning a flow is, can then be done once for each slice. */
#ifndef DG_DATA_SLICES_H
#define DG_DATA_SLICES_H

#include "core/data/data.h"

/* A dg_function's `take_apart`, for a table with one argument in t alone and no t in the others. */
int dg_take_slices(const dg_function *function, const dg_formula *formula, int most, const dg_formula **space,
                   const dg_formula **time);

#endif
