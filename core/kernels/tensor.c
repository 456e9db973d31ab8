#include "core/kernels/tensor.h"

#include "core/kernels/simd.h"

#include <stddef.h>

/* With m a constant, a line stays in registers and the rows' chains of multiply-adds overlap. */
DG_INLINE void contract_lines(int n, int m, const double *matrix, int outer, ptrdiff_t inner,
                              const vec *restrict in, vec *restrict out)
{
    for (int o = 0; o < outer; o++, in += m * inner, out += n * inner)
        for (ptrdiff_t q = 0; q < inner; q++)
            for (ptrdiff_t i = 0; i < n; i++) {
                vec sum = {0};
#pragma GCC unroll 10
                for (int j = 0; j < m; j++)
                    sum = vec_fma(vec_all(matrix[i * m + j]), in[j * inner + q], sum);
                out[i * inner + q] = sum;
            }
}

#define WITH_COLUMNS(M)                                                                                      \
    case M:                                                                                                  \
        contract_lines(n, M, matrix, outer, inner / DG_LANES, (const vec *)in, (vec *)out);                  \
        break;

/* Applies an n x m matrix to the middle index of in[outer][m][inner], giving out[outer][n][inner].
 * `inner` counts doubles, lanes included. */
static void contract(int n, int m, const double *matrix, int outer, int inner, const double *in, double *out)
{
    switch (m) {
        /* clang-format off */
    WITH_COLUMNS(2) WITH_COLUMNS(3) WITH_COLUMNS(4) WITH_COLUMNS(5) WITH_COLUMNS(6)
    WITH_COLUMNS(7) WITH_COLUMNS(8) WITH_COLUMNS(9) WITH_COLUMNS(10)
            /* clang-format on */
            default : contract_lines(n, m, matrix, outer, inner / DG_LANES, (const vec *)in, (vec *)out);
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
    for (int lane = 0; dim == 0 && lane < lanes; lane++) /* the face of a cell in 1D */
        out[lane] = in[lane];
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

void dg_tensor_apply(int dim, int d, const dg_shape *shape, int lanes, const double *in, double *out)
{
    const int k = shape->k;
    contract(k, k, shape->value, dg_power(k, dim - 1 - d), dg_power(k, d) * lanes, in, out);
}
