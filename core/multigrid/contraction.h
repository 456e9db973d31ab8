/* Sum factorization with a matrix of its own in each lane. */
#ifndef DG_MULTIGRID_CONTRACTION_H
#define DG_MULTIGRID_CONTRACTION_H

#include "core/kernels/simd.h"

#include <stddef.h>

/* n x m, with entry (i, j) at entries[i * row + j * column]. */
typedef struct {
    const vec *entries;
    int n, m;
    ptrdiff_t row, column;
} dg_lane_matrix;

static inline dg_lane_matrix dg_by_rows(const vec *entries, int n, int m)
{
    return (dg_lane_matrix){entries, n, m, m, 1};
}

static inline dg_lane_matrix dg_transposed(dg_lane_matrix a)
{
    return (dg_lane_matrix){a.entries, a.m, a.n, a.column, a.row};
}

#define dg_contract DG_REAL(dg_contract)

/* Applies it along direction d of a tensor that has n entries in the directions before, and m in the others.
 * With a sign of 0 the result replaces `out`, which may be `in` if n is m; else it is added with that sign.
 */
void dg_contract(int dim, int d, dg_lane_matrix a, const vec *in, int sign, vec *out);

#endif
