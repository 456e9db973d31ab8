/* The inverse of a Jacobian, times its determinant. */
#ifndef DG_KERNELS_COFACTORS_H
#define DG_KERNELS_COFACTORS_H

#include "core/kernels/simd.h"

/* From t[d][c] = dx_c/d(xi_d) to cofactors[d][c] = det * d(xi_d)/d(x_c). Returns det. */
DG_INLINE vec dg_cofactors(int dim, vec t[3][3], vec cofactors[3][3])
{
    vec det = {0};
#pragma GCC unroll 9
    for (int entry = 0; entry < dim * dim; entry++) {
        const int d = entry / dim, c = entry % dim;
        const int d1 = (d + 1) % dim, d2 = (d + 2) % dim, c1 = (c + 1) % dim, c2 = (c + 2) % dim;
        cofactors[d][c] = dim == 3   ? t[d1][c1] * t[d2][c2] - t[d1][c2] * t[d2][c1]
                          : dim == 1 ? vec_all(1)
                          : c == d   ? t[d1][c1]
                                     : -t[d1][c1];
        if (d == 0)
            det += t[0][c] * cofactors[d][c];
    }
    return det;
}

#endif
