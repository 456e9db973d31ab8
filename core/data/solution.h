/* The solution of an earlier run as a function: a point's cell is found, and its polynomial evaluated. */
#ifndef DG_DATA_SOLUTION_H
#define DG_DATA_SOLUTION_H

#include "core/data/data.h"

/* Collective. Scans the points and the values, and sets the dataset's tree and lookup. */
dg_status dg_solution_prepare(dg_data *dataset, MPI_Comm comm, dg_error *error);
void dg_cell_tree_destroy(struct dg_cell_tree *tree);

/* NULL if memory runs out. */
const dg_formula *dg_solution_at(const dg_data *dataset, const dg_formula *const *arguments);

#endif
