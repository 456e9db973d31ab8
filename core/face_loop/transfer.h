/* A basis change: one n x m matrix, applied in every direction of a tensor. */
#ifndef DG_FACE_LOOP_TRANSFER_H
#define DG_FACE_LOOP_TRANSFER_H

#include "core/face_loop/sweeps.h"
#include "core/kernels/basis.h"

typedef struct {
    int n, m;
    bool identity;
    const dg_sweeps *square; /* or, if this is NULL, */
    dg_sweep_kernel *sweep;
    dg_folded parts[2]; /* symmetric and antisymmetric */
} dg_transfer;

#define dg_transfer_init DG_REAL(dg_transfer_init)
#define dg_transfer_sweep DG_REAL(dg_transfer_sweep)
#define dg_fold_transposed DG_REAL(dg_fold_transposed)

/* The transfer with a shape's values, and the one with their transpose. `mirrored` says whether the shape's
 * points lie symmetrically in [0, 1]. */
void dg_transfer_init(const dg_shape *shape, bool mirrored, dg_transfer *forward, dg_transfer *transposed);

/* For dg_transfer_apply. */
void dg_transfer_sweep(const dg_transfer *transfer, int dim, const vec *in, vec *out, vec *work);

/* Returns `out`; or `in`, with nothing done, for the identity. `work` holds two of the larger tensor, and
 * is not needed if the matrix is square and mirrored. */
static inline const vec *dg_transfer_apply(const dg_transfer *transfer, int dim, const vec *in, vec *out,
                                           vec *work)
{
    if (transfer->identity)
        return in;
    if (dim == 0)
        *out = *in;
    else if (transfer->square)
        transfer->square->change(transfer->n, dim, transfer->parts, in, out);
    else
        dg_transfer_sweep(transfer, dim, in, out, work);
    return out;
}

/* Folds the transpose of an n x m matrix. */
void dg_fold_transposed(int n, int m, const double *dense, dg_folded *folded);

#endif
