/* The scheme along one line of nodes, from which both kernels are made.
 *
 * The nodes are the quadrature points, so the mass matrix is diagonal: weights w. On the unit interval, with
 * g the flux at the nodes and F, S those of flux.h at the two ends,
 *
 *     du/dt = weak g + value_lift F + slope_lift S */
#ifndef DG_FUSED_LINES_H
#define DG_FUSED_LINES_H

#include "core/kernels/basis.h"
#include "core/kernels/even_odd.h"

typedef struct {
    dg_folded derivative;             /* D[q][j] = l_j'(x_q) */
    dg_folded weak;                   /* [i][q] = w_q D[q][i] / w_i */
    dg_folded laplace;                /* -weak D */
    dg_folded value, slope;           /* [end][j] = l_j, and its outward derivative */
    dg_folded value_lift, slope_lift; /* [i][end] = -value[end][i] / w_i, and slope[end][i] / w_i */
} dg_line_matrices;

#define dg_line_matrices_init DG_REAL(dg_line_matrices_init)
void dg_line_matrices_init(const dg_rule *rule, dg_line_matrices *matrices);

/* Something at the lower and at the upper end of a line. */
typedef struct {
    vec at[2];
} dg_ends;

/* With the matrix `value` or `slope`. */
DG_INLINE dg_ends dg_line_ends(int k, const dg_folded *matrix, const dg_halves *line)
{
    dg_halves halves;
    dg_multiply(2, k, matrix, DG_SYMMETRIC, line, false, &halves);
    return (dg_ends){{halves.even[0] + halves.odd[0], halves.even[0] - halves.odd[0]}};
}

/* With the matrix `value_lift` or `slope_lift`. */
DG_INLINE void dg_line_lift(int k, const dg_folded *matrix, dg_ends flux, dg_halves *rate)
{
    dg_halves halves;
    dg_split(2, flux.at, 1, &halves);
    dg_multiply(k, 2, matrix, DG_SYMMETRIC, &halves, true, rate);
}

/* The first node of line q of the direction with this stride. */
DG_INLINE ptrdiff_t dg_line_start(int k, int stride, int q)
{
    return q % stride + (ptrdiff_t)q / stride * stride * k;
}

#endif
