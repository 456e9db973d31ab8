/* Where a case's formulas call its data. */
#ifndef DG_DATA_USES_H
#define DG_DATA_USES_H

#include "core/data/data.h"

enum { DG_IN_CELLS = -1, DG_IN_MAP = -2 };

typedef struct {
    dg_data *dataset;
    dg_call call;
    const dg_formula *guard; /* not 0 where the result counts, and is not in a branch that is passed over */
    int place;               /* a side of the mesh, or one of the two above */
    double span[2];          /* of time */
} dg_use;

/* Appends the calls in a formula, which may be NULL, to a list of dg_use that has each once. */
void dg_list_uses(int n_datasets, dg_data *datasets, const dg_formula *formula, int place,
                  const double span[2], dg_list *uses);

#endif
