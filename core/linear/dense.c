#include "core/linear/dense.h"

#include "core/kernels/simd.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

/* A tile of c, `height` vectors by `width` columns, stays in registers. */
DG_INLINE void update_tile(int height, int width, ptrdiff_t n, const double *a, const double *b, double *c)
{
    vec sum[2][4] = {0};
    for (ptrdiff_t l = 0; l < n; l++)
#pragma GCC unroll 4
        for (ptrdiff_t j = 0; j < width; j++)
#pragma GCC unroll 2
            for (ptrdiff_t i = 0; i < height; i++)
                sum[i][j] =
                    vec_fma(vec_from_doubles(a + l * n + i * DG_LANES), vec_all(b[j * n + l]), sum[i][j]);
#pragma GCC unroll 4
    for (ptrdiff_t j = 0; j < width; j++)
#pragma GCC unroll 2
        for (ptrdiff_t i = 0; i < height; i++) {
            const vec result = vec_from_doubles(c + j * n + i * DG_LANES) - sum[i][j];
            memcpy(c + j * n + i * DG_LANES, &result, sizeof result);
        }
}

DG_INLINE void update_columns(int width, ptrdiff_t n, const double *a, const double *b, double *c)
{
    ptrdiff_t i = 0;
    for (; i + (ptrdiff_t)2 * DG_LANES <= n; i += (ptrdiff_t)2 * DG_LANES)
        update_tile(2, width, n, a + i, b, c + i);
    for (; i + DG_LANES <= n; i += DG_LANES)
        update_tile(1, width, n, a + i, b, c + i);
    for (; i < n; i++)
        for (ptrdiff_t j = 0; j < width; j++) {
            double sum = 0;
            for (ptrdiff_t l = 0; l < n; l++)
                sum += a[l * n + i] * b[j * n + l];
            c[j * n + i] -= sum;
        }
}

void dg_dense_subtract_product(int n, int columns, const double *a, const double *b, double *c)
{
    ptrdiff_t j = 0;
    for (; j + 4 <= columns; j += 4)
        update_columns(4, n, a, b + j * n, c + j * n);
    for (; j < columns; j++)
        update_columns(1, n, a, b + j * n, c + j * n);
}

static void swap_lines(ptrdiff_t n, ptrdiff_t stride, double *a, double *b)
{
    for (ptrdiff_t i = 0; a != b && i < n; i++) {
        const double kept = a[i * stride];
        a[i * stride] = b[i * stride];
        b[i * stride] = kept;
    }
}

/* Gauss and Jordan's elimination, by columns. */
void dg_dense_invert(int n, double *a, int *pivots)
{
    for (ptrdiff_t p = 0; p < n; p++) {
        ptrdiff_t best = p;
        for (ptrdiff_t j = p + 1; j < n; j++)
            best = fabs(a[j * n + p]) > fabs(a[best * n + p]) ? j : best;
        pivots[p] = (int)best;
        double *column = a + p * n;
        swap_lines(n, 1, column, a + best * n);
        const double inverse = column[p] != 0 ? 1 / column[p] : 0;
        column[p] = 1;
        for (ptrdiff_t i = 0; i < n; i++)
            column[i] *= inverse;
        for (double *other = a; other < a + (ptrdiff_t)n * n; other += n) {
            const double factor = other[p];
            if (other == column || factor == 0)
                continue;
            other[p] = 0;
#pragma omp simd
            for (ptrdiff_t i = 0; i < n; i++)
                other[i] -= factor * column[i];
        }
    }
    for (ptrdiff_t p = n - 1; p >= 0; p--)
        swap_lines(n, n, a + p, a + pivots[p]);
}
