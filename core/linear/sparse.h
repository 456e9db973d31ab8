/* A matrix of dense blocks, with a row for each cell and a block for the cell and each neighbour. */
#ifndef DG_LINEAR_SPARSE_H
#define DG_LINEAR_SPARSE_H

#include "core/mesh/mesh.h"

typedef struct {
    int32_t n_rows;
    int n;            /* a block is n x n, column by column */
    int64_t first;    /* the index of the first row's cell */
    size_t *start;    /* [row + 1] */
    int64_t *columns; /* [entry]: cells' indices, ascending in each row */
    double *values;   /* [entry][block] */
} dg_sparse;

/* Not collective. Zeros, for the owned cells. False if memory runs out; release the matrix either way. */
bool dg_sparse_init(dg_sparse *matrix, const dg_mesh *mesh, int n);
void dg_sparse_release(dg_sparse *matrix);

/* Collective. Gives the first rank all rows, and the others none. Release the whole either way. */
dg_status dg_sparse_gather(const dg_sparse *part, MPI_Comm comm, dg_sparse *whole, dg_error *error);

/* NULL if the row has no such column. */
double *dg_sparse_block(const dg_sparse *matrix, int32_t row, int64_t column);

/* The row of an entry's column; -1 if another rank has it. */
static inline int32_t dg_sparse_row_of(const dg_sparse *matrix, size_t entry)
{
    const int64_t row = matrix->columns[entry] - matrix->first;
    return row >= 0 && row < matrix->n_rows ? (int32_t)row : -1;
}

/* An owned cell and all across its faces, perhaps with repeats. Returns their number. */
#define DG_MAX_STENCIL 25
int dg_stencil_of(const dg_mesh *mesh, int32_t cell, int32_t cells[DG_MAX_STENCIL]);

#endif
