/* One cycle of hypre's algebraic multigrid, for a matrix with one unknown a cell. */
#ifndef DG_LINEAR_AMG_H
#define DG_LINEAR_AMG_H

#include "core/linear/sparse.h"

typedef struct dg_amg dg_amg;

/* Whether every rank has hypre, with indices for that many rows. Collective. */
bool dg_amg_is_available(int64_t n_rows, MPI_Comm comm);

/* All are collective on `comm`, whose ranks hold the rows. NULL if memory runs out. */
dg_amg *dg_amg_new(const dg_sparse *matrix, MPI_Comm comm);
void dg_amg_destroy(dg_amg *amg);
void dg_amg_apply(dg_amg *amg, double *values);

#endif
