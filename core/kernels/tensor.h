/* Sum factorization in double, with any sizes and any matrices: for set-up, norms and output.
 *
 * Arrays are [point][lane] with the first direction fastest, aligned for SIMD. `lanes` is a multiple of
 * DG_DOUBLE_LANES. */
#ifndef DG_KERNELS_TENSOR_H
#define DG_KERNELS_TENSOR_H

#include "core/kernels/basis.h"

#include <stddef.h>

/* From coefficients to values on the grid of the shapes' points, one shape a direction; or, for
 * derivative = 0 to dim - 1 in place of -1, to that derivative. `out` and `work` each hold the largest
 * tensor on the way. */
void dg_tensor_evaluate(int dim, const dg_shape *const shapes[3], int derivative, int lanes, const double *in,
                        double *out, double *work);

/* A square shape's values along direction d alone, on a tensor with k entries a direction. */
void dg_tensor_apply(int dim, int d, const dg_shape *shape, int lanes, const double *in, double *out);

/* In a grid of n points a direction, but `height` along direction d: the point at `level` on line q of d. */
static inline ptrdiff_t dg_line_point(int n, int d, int height, int q, int level)
{
    const int stride = dg_power(n, d);
    return q % stride + (ptrdiff_t)stride * (level + height * (q / stride));
}

#endif
