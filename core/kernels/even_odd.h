/* A small matrix times one line of a tensor, by even-odd decomposition.
 *
 * Nodes and points lie symmetrically in [0, 1], so every 1D matrix has M[n-1-i][m-1-j] = +-M[i][j]. It then
 * acts separately on the sums and on the differences of mirrored entries, at half the multiplications.
 * With constant sizes the loops unroll and a line stays in registers from dg_split to dg_merge. */
#ifndef DG_KERNELS_EVEN_ODD_H
#define DG_KERNELS_EVEN_ODD_H

#include "core/kernels/simd.h"

#include <stddef.h>

#ifdef DG_FIXED
#define DG_MAX_HALF 10 /* room for more points than nodes */
#else
#define DG_MAX_HALF (DG_MAX_POINTS / 2)
#ifndef __clang__ /* GCC cannot see that loops with run-time bounds fill what the next ones read */
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#endif

/* For a loop over lines: one line's code is as much as the processor's cache of instructions should hold. */
#ifdef __clang__
#define DG_ONE_BY_ONE _Pragma("clang loop unroll(disable)")
#else
#define DG_ONE_BY_ONE _Pragma("GCC unroll 1")
#endif

/* Interpolation is symmetric; a derivative changes sign under mirroring. */
typedef enum { DG_SYMMETRIC, DG_ANTISYMMETRIC } dg_parity;

/* AVX-512 and NEON spread a number over the lanes within a multiplication. Other processors would take an
 * instruction for it, so there an entry is stored as a whole vector. */
#if DG_SIMD_BYTES == 64 || defined(__aarch64__)
typedef real dg_matrix_entry;
#else
typedef vec dg_matrix_entry;
#endif

DG_INLINE dg_matrix_entry dg_matrix_entry_of(double x)
{
    return (real)x - (dg_matrix_entry){0};
}

/* An n x m matrix: (n + 1) / 2 rows of m entries, first those for the even half, then those for the odd. */
typedef struct {
    dg_matrix_entry entry[DG_MAX_POINTS / 2 * DG_MAX_POINTS];
} dg_folded;

/* A line's even and odd halves. A middle entry belongs to the even one. */
typedef struct {
    vec even[DG_MAX_HALF], odd[DG_MAX_HALF];
} dg_halves;

/* `dense` is n x m, by rows. */
static inline void dg_fold(int n, int m, const double *dense, dg_folded *folded)
{
    for (int i = 0; i < (n + 1) / 2; i++) {
        const double *row = dense + (ptrdiff_t)i * m;
        dg_matrix_entry *even = folded->entry + (ptrdiff_t)i * m, *odd = even + (m + 1) / 2;
        for (int j = 0; j < m / 2; j++) {
            even[j] = dg_matrix_entry_of((row[j] + row[m - 1 - j]) / 2);
            odd[j] = dg_matrix_entry_of((row[j] - row[m - 1 - j]) / 2);
        }
        if (m % 2)
            even[m / 2] = dg_matrix_entry_of(row[m / 2]);
    }
}

#define DG_MOST_HELD (DG_SIMD_BYTES == 64 ? 18 : 9) /* entries, by the number of registers */

/* A small n x m matrix is copied to `local`. The compiler then sees that no store changes it, and keeps it in
 * registers. `count` such matrices compete for them. */
DG_INLINE const dg_folded *dg_hold(int n, int m, int count, const dg_folded *matrix, dg_folded *local)
{
    const int size = (n + 1) / 2 * m;
    if (!__builtin_constant_p(size) || count * size > DG_MOST_HELD)
        return matrix;
    DG_UNROLL
    for (int i = 0; i < size; i++)
        local->entry[i] = matrix->entry[i];
    return local;
}

DG_INLINE void dg_split(int m, const vec *line, ptrdiff_t stride, dg_halves *halves)
{
    DG_UNROLL
    for (int j = 0; j < m / 2; j++) {
        const vec low = line[j * stride], high = line[(m - 1 - j) * stride];
        halves->even[j] = low + high;
        halves->odd[j] = low - high;
    }
    if (m % 2)
        halves->even[m / 2] = line[m / 2 * stride];
}

/* out = block in, or out += block in, for a rows x columns block. */
DG_INLINE void dg_multiply_block(int rows, int columns, const dg_matrix_entry *block, int row_stride,
                                 const vec *in, bool add, vec *out)
{
    DG_UNROLL
    for (int i = 0; i < rows; i++) {
        const dg_matrix_entry *row = block + (ptrdiff_t)i * row_stride;
        vec sum = add ? vec_fma(row[0] - (vec){0}, in[0], out[i]) : row[0] * in[0];
        DG_UNROLL
        for (int j = 1; j < columns; j++)
            sum = vec_fma(row[j] - (vec){0}, in[j], sum);
        out[i] = sum;
    }
}

/* out = M in, or out += M in, for an n x m matrix with n, m >= 2. `in` is from dg_split; `out` is for
 * dg_merge. */
DG_INLINE void dg_multiply(int n, int m, const dg_folded *matrix, dg_parity parity, const dg_halves *in,
                           bool add, dg_halves *out)
{
    const bool keeps = parity == DG_SYMMETRIC;
    dg_multiply_block(keeps ? (n + 1) / 2 : n / 2, (m + 1) / 2, matrix->entry, m, in->even, add,
                      keeps ? out->even : out->odd);
    dg_multiply_block(keeps ? n / 2 : (n + 1) / 2, m / 2, matrix->entry + (m + 1) / 2, m, in->odd, add,
                      keeps ? out->odd : out->even);
}

DG_INLINE void dg_merge(int n, const dg_halves *halves, bool add, vec *line, ptrdiff_t stride)
{
    DG_UNROLL
    for (int i = 0; i < n / 2; i++) {
        vec *low = line + i * stride, *high = line + (n - 1 - i) * stride;
        const vec sum = halves->even[i] + halves->odd[i], difference = halves->even[i] - halves->odd[i];
        *low = add ? *low + sum : sum;
        *high = add ? *high + difference : difference;
    }
    if (n % 2)
        line[n / 2 * stride] = add ? line[n / 2 * stride] + halves->even[n / 2] : halves->even[n / 2];
}

/* Applies an n x m matrix to the middle index of in[outer][m][inner], giving out[outer][n][inner].
 * With n == m, `out` may be `in`. */
DG_INLINE void dg_sweep(int n, int m, const dg_folded *matrix, dg_parity parity, int outer, int inner,
                        const vec *in, bool add, vec *out)
{
    for (ptrdiff_t o = 0; o < outer; o++)
        for (ptrdiff_t i = 0; i < inner; i++) {
            dg_halves line, product;
            dg_split(m, in + o * m * inner + i, inner, &line);
            dg_multiply(n, m, matrix, parity, &line, false, &product);
            dg_merge(n, &product, add, out + o * n * inner + i, inner);
        }
}

#endif
