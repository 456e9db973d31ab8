#include "core/kernels/tensor.h"

#include "core/kernels/simd.h"

#include <stddef.h>

/* Several rows at once, so that their chains of multiply-adds overlap. */
DG_INLINE void contract_rows(int rows, int m, const double *matrix, ptrdiff_t inner, const vec *in, vec *out)
{
    for (ptrdiff_t q = 0; q < inner; q++) {
        vec sum[3] = {0};
        for (int j = 0; j < m; j++)
#pragma GCC unroll 3
            for (int i = 0; i < rows; i++)
                sum[i] = vec_fma(vec_all(matrix[i * m + j]), in[j * inner + q], sum[i]);
#pragma GCC unroll 3
        for (int i = 0; i < rows; i++)
            out[i * inner + q] = sum[i];
    }
}

/* Applies an n x m matrix to the middle index of in[outer][m][inner], giving out[outer][n][inner].
 * `inner` counts doubles, lanes included. */
static void contract(int n, int m, const double *matrix, int outer, int inner, const double *in, double *out)
{
    const ptrdiff_t vectors = inner / DG_LANES;
    for (ptrdiff_t o = 0; o < outer; o++) {
        const vec *from = (const vec *)in + o * m * vectors;
        vec *to = (vec *)out + o * n * vectors;
        ptrdiff_t i = 0;
        for (; i + 3 <= n; i += 3)
            contract_rows(3, m, matrix + i * m, vectors, from, to + i * vectors);
        for (; i < n; i++)
            contract_rows(1, m, matrix + i * m, vectors, from, to + i * vectors);
    }
}

void dg_tensor_evaluate(int dim, const dg_shape *const shapes[3], int derivative, int lanes, const double *in,
                        double *out, double *work)
{
    int extent[3] = {1, 1, 1}, first = 0;
    for (int d = 0; d < dim; d++) {
        extent[d] = shapes[d]->k;
        if (shapes[d]->n < shapes[first]->n)
            first = d; /* going to a face first leaves the least to do */
    }
    for (int step = 0; step < dim; step++) {
        const int d = (first + step) % dim;
        int inner = lanes, outer = 1;
        for (int e = 0; e < dim; e++) {
            inner *= e < d ? extent[e] : 1;
            outer *= e > d ? extent[e] : 1;
        }
        const dg_shape *shape = shapes[d];
        double *to = (dim - step) % 2 ? out : work;
        contract(shape->n, shape->k, d == derivative ? shape->derivative : shape->value, outer, inner, in,
                 to);
        in = to;
        extent[d] = shape->n;
    }
}
