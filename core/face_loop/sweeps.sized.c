#include "core/face_loop/sweeps.h"

#include "core/face_loop/prefetch_queue.h"

/* dg_hold for one or two matrices. */
DG_INLINE const dg_folded *hold_layers(int n, int m, int layers, const dg_folded *matrices, dg_folded *local)
{
    if (layers == 2)
        dg_hold(n, m, layers, matrices + 1, local + 1);
    return dg_hold(n, m, layers, matrices, local);
}

/* dg_sweep with a square matrix, prefetching on the way. */
DG_INLINE void sweep(dg_queue_cursor *ahead, int k, const dg_folded *matrix, dg_parity parity, int outer,
                     int inner, const vec *in, bool add, vec *out)
{
    for (ptrdiff_t o = 0; o < outer; o++)
        for (ptrdiff_t i = 0; i < inner; i++) {
            dg_halves line, product;
            dg_prefetch_step(ahead, k);
            dg_split(k, in + o * k * inner + i, inner, &line);
            dg_multiply(k, k, matrix, parity, &line, false, &product);
            dg_merge(k, &product, add, out + o * k * inner + i, inner);
        }
}

/* The first two directions are swept plane by plane, while the plane is in the innermost cache. */
static int count_planes(int k, int dim)
{
    return dim == 3 ? k : 1;
}

static int count_rows(int k, int dim)
{
    return dim > 1 ? k : 1;
}

DG_INLINE void change(int k, int dim, const dg_folded *matrix, const vec *in, vec *out)
{
    dg_queue_cursor ahead = dg_prefetch_begin();
    const ptrdiff_t plane = (ptrdiff_t)k * k;
    dg_folded local;
    matrix = dg_hold(k, k, 1, matrix, &local);
    for (ptrdiff_t z = 0; z < count_planes(k, dim); z++) {
        sweep(&ahead, k, matrix, DG_SYMMETRIC, count_rows(k, dim), 1, in + z * plane, false, out + z * plane);
        if (dim > 1)
            sweep(&ahead, k, matrix, DG_SYMMETRIC, 1, k, out + z * plane, false, out + z * plane);
    }
    if (dim == 3)
        sweep(&ahead, k, matrix, DG_SYMMETRIC, 1, k * k, out, false, out);
    dg_prefetch_end(&ahead);
}

DG_INLINE void gradient(int k, int dim, const dg_folded *matrix, const vec *in, vec *const *out)
{
    dg_queue_cursor ahead = dg_prefetch_begin();
    const ptrdiff_t plane = (ptrdiff_t)k * k;
    dg_folded local;
    matrix = dg_hold(k, k, 1, matrix, &local);
    for (ptrdiff_t z = 0; z < count_planes(k, dim); z++) {
        sweep(&ahead, k, matrix, DG_ANTISYMMETRIC, count_rows(k, dim), 1, in + z * plane, false,
              out[0] + z * plane);
        if (dim > 1)
            sweep(&ahead, k, matrix, DG_ANTISYMMETRIC, 1, k, in + z * plane, false, out[1] + z * plane);
    }
    if (dim == 3)
        sweep(&ahead, k, matrix, DG_ANTISYMMETRIC, 1, k * k, in, false, out[2]);
    dg_prefetch_end(&ahead);
}

DG_INLINE void divergence(int k, int dim, const dg_folded *matrix, vec *const *in, bool add, vec *out)
{
    dg_queue_cursor ahead = dg_prefetch_begin();
    const ptrdiff_t plane = (ptrdiff_t)k * k;
    dg_folded local;
    matrix = dg_hold(k, k, 1, matrix, &local);
    for (ptrdiff_t z = 0; z < count_planes(k, dim); z++) {
        if (add)
            sweep(&ahead, k, matrix, DG_ANTISYMMETRIC, count_rows(k, dim), 1, in[0] + z * plane, true,
                  out + z * plane);
        else
            sweep(&ahead, k, matrix, DG_ANTISYMMETRIC, count_rows(k, dim), 1, in[0] + z * plane, false,
                  out + z * plane);
        if (dim > 1)
            sweep(&ahead, k, matrix, DG_ANTISYMMETRIC, 1, k, in[1] + z * plane, true, out + z * plane);
    }
    if (dim == 3)
        sweep(&ahead, k, matrix, DG_ANTISYMMETRIC, 1, k * k, in[2], true, out);
    dg_prefetch_end(&ahead);
}

/* The two ends of a line mirror each other, as do their outward derivatives. */
DG_INLINE void trace_direction(dg_queue_cursor *ahead, int k, int layers, const dg_folded *matrices,
                               ptrdiff_t n_lines, ptrdiff_t stride, const vec *cell, vec *lower, vec *upper)
{
    dg_folded local[2];
    matrices = hold_layers(2, k, layers, matrices, local);
    for (ptrdiff_t first = 0; first < n_lines; first += stride)
        for (ptrdiff_t i = 0; i < stride; i++) {
            dg_halves line, ends;
            dg_prefetch_step(ahead, k);
            dg_split(k, cell + first * k + i, stride, &line);
            DG_FOR_DIM (layer, layers) {
                dg_multiply(2, k, &matrices[layer], DG_SYMMETRIC, &line, false, &ends);
                lower[layer * n_lines + first + i] = ends.even[0] + ends.odd[0];
                upper[layer * n_lines + first + i] = ends.even[0] - ends.odd[0];
            }
        }
}

DG_INLINE void lift_direction(dg_queue_cursor *ahead, int k, int layers, const dg_folded *matrices,
                              ptrdiff_t n_lines, ptrdiff_t stride, const vec *lower, const vec *upper,
                              vec *cell)
{
    dg_folded local[2];
    matrices = hold_layers(k, 2, layers, matrices, local);
    for (ptrdiff_t first = 0; first < n_lines; first += stride)
        for (ptrdiff_t i = 0; i < stride; i++) {
            dg_halves ends, line;
            dg_prefetch_step(ahead, k);
            DG_FOR_DIM (layer, layers) {
                const ptrdiff_t q = layer * n_lines + first + i;
                ends.even[0] = lower[q] + upper[q];
                ends.odd[0] = lower[q] - upper[q];
                dg_multiply(k, 2, &matrices[layer], DG_SYMMETRIC, &ends, layer > 0, &line);
            }
            dg_merge(k, &line, true, cell + first * k + i, stride);
        }
}

DG_INLINE void trace(int k, int dim, int layers, const dg_folded *matrices, const vec *cell,
                     vec *const *faces)
{
    dg_queue_cursor ahead = dg_prefetch_begin();
    const int n_lines = dg_power(k, dim - 1);
    DG_FOR_DIM (d, 3)
        if (d < dim && layers == 1)
            trace_direction(&ahead, k, 1, matrices, n_lines, dg_power(k, d), cell, faces[2L * d],
                            faces[2L * d + 1]);
        else if (d < dim)
            trace_direction(&ahead, k, 2, matrices, n_lines, dg_power(k, d), cell, faces[2L * d],
                            faces[2L * d + 1]);
    dg_prefetch_end(&ahead);
}

DG_INLINE void lift(int k, int dim, int layers, const dg_folded *matrices, const vec *const *faces, vec *cell)
{
    dg_queue_cursor ahead = dg_prefetch_begin();
    const int n_lines = dg_power(k, dim - 1);
    DG_FOR_DIM (d, 3)
        if (d < dim && layers == 1)
            lift_direction(&ahead, k, 1, matrices, n_lines, dg_power(k, d), faces[2L * d], faces[2L * d + 1],
                           cell);
        else if (d < dim)
            lift_direction(&ahead, k, 2, matrices, n_lines, dg_power(k, d), faces[2L * d], faces[2L * d + 1],
                           cell);
    dg_prefetch_end(&ahead);
}

DG_INLINE void lopsided(int n, int m, const dg_folded *parts, ptrdiff_t outer, ptrdiff_t inner, const vec *in,
                        vec *out)
{
    for (ptrdiff_t o = 0; o < outer; o++)
        for (ptrdiff_t i = 0; i < inner; i++) {
            dg_halves line, product;
            dg_split(m, in + o * m * inner + i, inner, &line);
            dg_multiply(n, m, &parts[0], DG_SYMMETRIC, &line, false, &product);
            dg_multiply(n, m, &parts[1], DG_ANTISYMMETRIC, &line, true, &product);
            dg_merge(n, &product, false, out + o * n * inner + i, inner);
        }
}

#define SIZE(K, fixed, given) ((K) ? (fixed) : (given))

#define STAMP_RESIZE(name, K, N, M)                                                                          \
    static void name(int n, int m, const dg_folded *matrix, int outer, int inner, const vec *in, vec *out)   \
    {                                                                                                        \
        dg_sweep(SIZE(K, N, n), SIZE(K, M, m), matrix, DG_SYMMETRIC, outer, inner, in, false, out);          \
    }

#define STAMP(K)                                                                                             \
    static void change_##K(int k, int dim, const dg_folded *matrix, const vec *in, vec *out)                 \
    {                                                                                                        \
        change(SIZE(K, K, k), dim, matrix, in, out);                                                         \
    }                                                                                                        \
    static void gradient_##K(int k, int dim, const dg_folded *matrix, const vec *in, vec *const *out)        \
    {                                                                                                        \
        gradient(SIZE(K, K, k), dim, matrix, in, out);                                                       \
    }                                                                                                        \
    static void divergence_##K(int k, int dim, const dg_folded *matrix, vec *const *in, bool add, vec *out)  \
    {                                                                                                        \
        divergence(SIZE(K, K, k), dim, matrix, in, add, out);                                                \
    }                                                                                                        \
    static void trace_##K(int k, int dim, int layers, const dg_folded *matrices, const vec *cell,            \
                          vec *const *faces)                                                                 \
    {                                                                                                        \
        trace(SIZE(K, K, k), dim, layers, matrices, cell, faces);                                            \
    }                                                                                                        \
    static void lift_##K(int k, int dim, int layers, const dg_folded *matrices, const vec *const *faces,     \
                         vec *cell)                                                                          \
    {                                                                                                        \
        lift(SIZE(K, K, k), dim, layers, matrices, faces, cell);                                             \
    }                                                                                                        \
    static void lopsided_##K(int n, int m, const dg_folded *parts, int outer, int inner, const vec *in,      \
                             vec *out)                                                                       \
    {                                                                                                        \
        lopsided(SIZE(K, K, n), SIZE(K, K, m), parts, outer, inner, in, out);                                \
    }                                                                                                        \
    STAMP_RESIZE(grow_little_##K, K, DG_EXTENDED(K, 0), K)                                                   \
    STAMP_RESIZE(grow_much_##K, K, DG_EXTENDED(K, 1), K)                                                     \
    STAMP_RESIZE(shrink_little_##K, K, K, DG_EXTENDED(K, 0))                                                 \
    STAMP_RESIZE(shrink_much_##K, K, K, DG_EXTENDED(K, 1))                                                   \
    static const dg_sweeps sweeps_##K = {change_##K,                                                         \
                                         gradient_##K,                                                       \
                                         divergence_##K,                                                     \
                                         trace_##K,                                                          \
                                         lift_##K,                                                           \
                                         {grow_little_##K, grow_much_##K},                                   \
                                         {shrink_little_##K, shrink_much_##K},                               \
                                         lopsided_##K};
DG_EACH_SIZE(STAMP)

#define ENTRY(K) [K] = &sweeps_##K,
const dg_sweeps *const DG_SIZED(dg_sweeps)[] = {DG_EACH_SIZE(ENTRY)};
