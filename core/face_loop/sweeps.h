/* The three kernels of sum factorization, with their transposes, for tensors of k entries a direction:
 * basis change, collocation derivative, and interpolation to faces. element.h picks and feeds them. */
#ifndef DG_FACE_LOOP_SWEEPS_H
#define DG_FACE_LOOP_SWEEPS_H

#include "core/kernels/even_odd.h"

/* A loop over directions that vanishes when `dim` is a constant. */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): d is being declared */
#define DG_FOR_DIM(d, dim) _Pragma("GCC unroll 3") for (int d = 0; (d) < (dim); (d)++)

/* Applies an n x m matrix to the middle index of in[outer][m][inner]. */
typedef void dg_sweep_kernel(int n, int m, const dg_folded *matrix, int outer, int inner, const vec *in,
                             vec *out);

/* The counts of points beyond k that have kernels of their own: k + 1, and 3 k / 2 against aliasing. */
#define DG_N_EXTENSIONS 2
#define DG_EXTENDED(k, extension) ((extension) ? 3 * (k) / 2 : (k) + 1)

typedef struct {
    /* The same k x k matrix in every direction. `out` may be `in`. */
    void (*change)(int k, int dim, const dg_folded *matrix, const vec *in, vec *out);
    void (*gradient)(int k, int dim, const dg_folded *matrix, const vec *in, vec *const *out);
    void (*divergence)(int k, int dim, const dg_folded *matrix, vec *const *in, bool add, vec *out);

    /* Between a cell and its 2 dim faces, each [layer][face node]. There is a matrix for each of the one or
     * two layers: 2 x k for `trace`, and k x 2 for `lift`, which adds to the cell. */
    void (*trace)(int k, int dim, int layers, const dg_folded *matrices, const vec *cell, vec *const *faces);
    void (*lift)(int k, int dim, int layers, const dg_folded *matrices, const vec *const *faces, vec *cell);

    dg_sweep_kernel *grow[DG_N_EXTENSIONS], *shrink[DG_N_EXTENSIONS];
    dg_sweep_kernel *lopsided; /* k x k with no symmetry: a symmetric, then an antisymmetric dg_folded */
} dg_sweeps;

/* Look them up with DG_FOR_SIZE(dg_sweeps, k). */
extern const dg_sweeps *const DG_REAL(dg_sweeps_any)[], *const DG_REAL(dg_sweeps_fixed)[];

#endif
