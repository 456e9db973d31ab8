/* A table's interpolant, written out as a formula. Constant arguments then fold away, tables on one grid
 * share their weights, and derivatives and limits need no rules of their own. */
#ifndef DG_DATA_INTERPOLANT_H
#define DG_DATA_INTERPOLANT_H

#include "core/data/data.h"

/* Sets the dataset's lookups, once its values are scanned. */
void dg_interpolant_prepare(dg_data *dataset);

/* NULL if memory runs out. */
const dg_formula *dg_interpolant(const dg_data *dataset, const dg_formula *const *arguments);

#endif
