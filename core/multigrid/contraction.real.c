#include "core/multigrid/contraction.h"

/* With m a constant, a line stays in registers. */
DG_INLINE void contract_lines(int m, dg_lane_matrix a, int outer, ptrdiff_t inner, const vec *in, int sign,
                              vec *out)
{
    for (int o = 0; o < outer; o++, in += m * inner, out += a.n * inner)
        for (ptrdiff_t q = 0; q < inner; q++) {
            vec line[DG_MAX_DEGREE + 1];
#pragma GCC unroll 10
            for (ptrdiff_t j = 0; j < m; j++)
                line[j] = in[j * inner + q];
            for (ptrdiff_t i = 0; i < a.n; i++) {
                const vec *row = a.entries + i * a.row;
                vec sum = {0};
#pragma GCC unroll 10
                for (ptrdiff_t j = 0; j < m; j++)
                    sum = vec_fma(row[j * a.column], line[j], sum);
                out[i * inner + q] = sign ? vec_fma(vec_all((real)sign), sum, out[i * inner + q]) : sum;
            }
        }
}

#define WITH_COLUMNS(M)                                                                                      \
    case M:                                                                                                  \
        contract_lines(M, a, outer, inner, in, sign, out);                                                   \
        break;

void dg_contract(int dim, int d, dg_lane_matrix a, const vec *in, int sign, vec *out)
{
    const int outer = dg_power(a.m, dim - 1 - d), inner = dg_power(a.n, d);
    switch (a.m) {
        /* clang-format off */
    WITH_COLUMNS(2) WITH_COLUMNS(3) WITH_COLUMNS(4) WITH_COLUMNS(5) WITH_COLUMNS(6)
    WITH_COLUMNS(7) WITH_COLUMNS(8) WITH_COLUMNS(9)
            /* clang-format on */
            default : contract_lines(a.m, a, outer, inner, in, sign, out);
    }
}
