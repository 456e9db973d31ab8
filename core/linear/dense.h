/* Small dense n x n matrices, stored column by column. */
#ifndef DG_LINEAR_DENSE_H
#define DG_LINEAR_DENSE_H

/* c -= a b, where b and c have `columns` columns. */
void dg_dense_subtract_product(int n, int columns, const double *a, const double *b, double *c);

/* In place, with pivoting. `pivots` holds n numbers. A singular matrix gives a finite result. */
void dg_dense_invert(int n, double *a, int *pivots);

#endif
