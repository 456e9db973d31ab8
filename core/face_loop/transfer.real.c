#include "core/face_loop/transfer.h"

void dg_fold_transposed(int n, int m, const double *dense, dg_folded *folded)
{
    double transposed[DG_MAX_POINTS * DG_MAX_POINTS] = {0};
    for (int i = 0; i < n * m; i++)
        transposed[i % m * n + i / m] = dense[i];
    dg_fold(m, n, transposed, folded);
}

static bool is_identity(const dg_shape *shape)
{
    bool same = shape->n == shape->k;
    for (int i = 0; same && i < shape->n * shape->k; i++)
        same = shape->value[i] == (i / shape->k == i % shape->k);
    return same;
}

static void choose_kernel(dg_transfer *transfer, bool mirrored)
{
    const bool grows = transfer->n > transfer->m;
    const int k = grows ? transfer->m : transfer->n, larger = grows ? transfer->n : transfer->m;
    const dg_sweeps *sized = DG_FOR_SIZE(dg_sweeps, k), *any = DG_REAL(dg_sweeps_any)[0];
    transfer->square = mirrored && larger == k ? sized : NULL;
    transfer->sweep = mirrored ? any->grow[0] : larger == k ? sized->lopsided : any->lopsided;
    for (int e = 0; mirrored && e < DG_N_EXTENSIONS; e++)
        if (larger == DG_EXTENDED(k, e))
            transfer->sweep = grows ? sized->grow[e] : sized->shrink[e];
}

void dg_transfer_init(const dg_shape *shape, bool mirrored, dg_transfer *forward, dg_transfer *transposed)
{
    const int n = shape->n, m = shape->k;
    *forward = (dg_transfer){.n = n, .m = m, .identity = is_identity(shape)};
    *transposed = (dg_transfer){.n = m, .m = n, .identity = forward->identity};
    for (int part = 0; part < 2; part++) {
        double dense[DG_MAX_POINTS * DG_MAX_POINTS] = {0};
        for (int i = 0; i < n * m; i++)
            dense[i] = (shape->value[i] + (part ? -1 : 1) * shape->value[n * m - 1 - i]) / 2;
        dg_fold(n, m, dense, &forward->parts[part]);
        dg_fold_transposed(n, m, dense, &transposed->parts[part]);
    }
    choose_kernel(forward, mirrored);
    choose_kernel(transposed, mirrored);
}

void dg_transfer_sweep(const dg_transfer *transfer, int dim, const vec *in, vec *out, vec *work)
{
    const int n = transfer->n, m = transfer->m;
    for (ptrdiff_t d = 0; d < dim; d++) {
        vec *to = d == dim - 1 ? out : work + d * dg_power(n > m ? n : m, dim);
        transfer->sweep(n, m, transfer->parts, dg_power(m, dim - 1 - (int)d), dg_power(n, (int)d), in, to);
        in = to;
    }
}
