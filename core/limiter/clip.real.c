#include "core/limiter/clip.h"

#include "core/face_loop/prefetch_queue.h"
#include "core/face_loop/sweeps.h"

#include <omp.h>

#define N_WORK 3 /* batches for each thread */
#define AS_GOOD_AS_INFINITE (sizeof(real) == sizeof(float) ? 1e30 : 1e100)

/* One thread's view. */
typedef struct {
    const dg_clipper *clipper;
    const dg_space *space;
    int n;
    const dg_sweeps *sweeps;
    dg_folded to_lobatto, from_lobatto, to_points, from_points;
    vec *values, *change, *box_shares;
    real overshoot; /* the most that a Lobatto point can lie beyond the range of the others, in such ranges */
    vec bound[2];
    vec anchor[2]; /* the same, but 0 for one that is infinite */
} worker;

typedef struct {
    vec low, high;
} range;

/* b where either is NaN. On x86 each is one instruction, which the compiler does not find in a selection. */
#if DG_SIMD_BYTES == 64
#define EXTREME(which, a, b, first) DG_X86(_mm512_##which)(a, b)
#elif DG_SIMD_BYTES == 32
#define EXTREME(which, a, b, first) DG_X86(_mm256_##which)(a, b)
#else
#define EXTREME(which, a, b, first) vec_select(first, a, b)
#endif

DG_INLINE vec lesser(vec a, vec b)
{
    return EXTREME(min, a, b, vec_greater(b, a));
}

DG_INLINE vec greater(vec a, vec b)
{
    return EXTREME(max, a, b, vec_greater(a, b));
}

DG_INLINE vec_mask is_positive(vec a)
{
    return vec_greater(a, vec_all(0));
}

static void start_worker(const dg_clipper *clipper, worker *w)
{
    const dg_space *space = w->space = clipper->equation->space;
    w->clipper = clipper;
    w->n = space->n_nodes;
    w->sweeps = DG_FOR_SIZE(dg_sweeps, space->k);
    dg_fold(space->k, space->k, clipper->to_lobatto.value, &w->to_lobatto);
    dg_fold(space->k, space->k, clipper->from_lobatto.value, &w->from_lobatto);
    if (space->to_points) {
        dg_fold(space->k, space->k, space->to_points->value, &w->to_points);
        dg_fold(space->k, space->k, space->from_points->value, &w->from_points);
    }
    double sizes = 0;
    for (int j = 0; j < space->k; j++)
        sizes += fabs(clipper->to_lobatto.value[j]);
    w->overshoot = (real)(pow(sizes, space->dim) - 1) / 2;
    w->values = (vec *)clipper->work + (size_t)omp_get_thread_num() * N_WORK * w->n;
    w->change = w->values + w->n;
    w->box_shares = w->change + w->n;
    for (int q = 0; q < w->n; q++)
        w->box_shares[q] = vec_all((real)clipper->equation->weights[q]);
    for (int side = 0; side < 2; side++) {
        w->bound[side] = vec_all((real)clipper->bounds[side]);
        w->anchor[side] = isfinite(clipper->bounds[side]) ? w->bound[side] : vec_all(0);
    }
}

static void transform(const worker *w, const dg_folded *matrix, const vec *in, vec *out)
{
    w->sweeps->change(w->space->k, w->space->dim, matrix, in, out);
}

/* Also gives the range of u. Summing distances, not values, leaves a cell that is at a bound no room at all.
 */
static range measure_rooms(const worker *w, const vec *shares, const vec *u, vec rooms[2])
{
    const vec lower = w->anchor[0], upper = w->anchor[1];
    const int n = w->n;
    range r = {u[0], u[0]};
    vec above = n % 2 ? shares[0] * (r.low - lower) : vec_all(0);
    vec below = n % 2 ? shares[0] * (upper - r.low) : vec_all(0);
    for (int p = n % 2, q = p + 1; q < n; p += 2, q += 2) {
        above += vec_fma(shares[p], u[p] - lower, shares[q] * (u[q] - lower));
        below += vec_fma(shares[p], upper - u[p], shares[q] * (upper - u[q]));
        r = (range){lesser(lesser(u[p], u[q]), r.low), greater(greater(u[p], u[q]), r.high)};
    }
    rooms[0] = isfinite(w->clipper->bounds[0]) ? above : vec_all(INFINITY);
    rooms[1] = isfinite(w->clipper->bounds[1]) ? below : vec_all(INFINITY);
    return r;
}

/* Turns the values at the Lobatto points in w->change into what clipping adds to them, and widens the range.
 */
static range clip(const worker *w, range r)
{
    const vec lower = w->bound[0], upper = w->bound[1];
    vec *v = w->change;
    for (int q = 0, n = w->n; q < n; q++) {
        r = (range){lesser(v[q], r.low), greater(v[q], r.high)};
        v[q] = lesser(greater(v[q], lower), upper) - v[q];
    }
    return r;
}

/* Turns that into u after clipping, at the rule's points. Returns what the mean has gained. */
static vec add_clipping(const worker *w, const vec *shares, const vec *u, range *clipped)
{
    vec *v = w->change, gain = {0};
    transform(w, &w->from_lobatto, v, v);
    range r = {vec_all(INFINITY), vec_all(-INFINITY)};
    for (int q = 0, n = w->n; q < n; q++) {
        gain += shares[q] * v[q];
        v[q] += u[q];
        r = (range){lesser(v[q], r.low), greater(v[q], r.high)};
    }
    *clipped = r;
    return gain;
}

/* u becomes scale u + shift. */
typedef struct {
    vec scale, shift;
} affine;

/* Away from the only bound, any shift is safe. */
static affine give_back(const worker *w, vec gain, const vec rooms[2])
{
    const vec_mask down = is_positive(gain);
    const vec size = greater(gain, -gain), room = vec_select(down, rooms[0], rooms[1]);
    const vec pull = vec_select(is_positive(size), size / (room + size), vec_all(0));
    return (affine){1 - pull, vec_select(vec_greater(vec_all(INFINITY), room),
                                         pull * vec_select(down, w->anchor[0], w->anchor[1]), -gain)};
}

static affine scale_about_mean(const worker *w, affine a, range r, const vec rooms[2])
{
    const vec beyond[2] = {w->bound[0] - (a.scale * r.low + a.shift),
                           a.scale * r.high + a.shift - w->bound[1]};
    vec cut = {0};
    for (int side = 0; side < 2; side++)
        cut = greater(
            vec_select(is_positive(beyond[side]), beyond[side] / (rooms[side] + beyond[side]), vec_all(0)),
            cut);
    const vec mean =
        vec_select(vec_greater(rooms[0], rooms[1]), w->anchor[1] - rooms[1], w->anchor[0] + rooms[0]);
    a = (affine){(1 - cut) * a.scale, a.shift + cut * (mean - a.shift)};
    for (int side = 0; side < 2; side++) {
        a.scale = vec_select(is_positive(rooms[side]), a.scale, vec_all(0));
        a.shift = vec_select(is_positive(rooms[side]), a.shift, w->anchor[side]);
    }
    return a;
}

/* Applies the map to w->change, and stores that in the lanes of the mask. */
static void store(const worker *w, affine a, vec_mask lanes, vec *coefficients)
{
    vec *v = w->change;
    if (!w->space->to_points) {
        for (int q = 0, n = w->n; q < n; q++)
            coefficients[q] = vec_select(lanes, vec_fma(a.scale, v[q], a.shift), coefficients[q]);
        return;
    }
    for (int q = 0; q < w->n; q++)
        v[q] = vec_fma(a.scale, v[q], a.shift) - w->values[q];
    transform(w, &w->from_points, v, v);
    for (int q = 0; q < w->n; q++)
        coefficients[q] = vec_select(lanes, coefficients[q] + v[q], coefficients[q]);
}

static const vec *values_of(const worker *w, const vec *coefficients)
{
    if (!w->space->to_points)
        return coefficients;
    transform(w, &w->to_points, coefficients, w->values);
    return w->values;
}

static void note_rooms(const worker *w, int32_t batch, const vec rooms[2], vec_mask outside,
                       dg_clip_tally *tally)
{
    const dg_clipper *c = w->clipper;
    const size_t first = (size_t)batch * DG_LANES;
    const vec counts = vec_select(outside, vec_all(1), vec_all(0));
    for (int side = 0; side < 2; side++)
        for (int l = 0; l < w->space->n_filled[batch]; l++) {
            c->rooms[side][first + l] = rooms[side][l] > 0 ? rooms[side][l] : 0;
            if (rooms[side][l] < 0 && counts[l] > 0)
                dg_exact_sum_add(&tally->beyond[side], -c->masses[first + l] * rooms[side][l]);
        }
}

static void clip_batch(const worker *w, int32_t batch, vec depths[2], dg_clip_tally *tally)
{
    const size_t first = (size_t)batch * w->n;
    vec *coefficients = (vec *)w->clipper->equation->u + first, rooms[2];
    const vec *shares = w->clipper->shares ? (const vec *)w->clipper->shares + first : w->box_shares;
    const vec *u = values_of(w, coefficients);
    range r = measure_rooms(w, shares, u, rooms);
    const vec reach = w->overshoot * (r.high - r.low);
    const vec_mask near = vec_greater(w->bound[0], r.low - reach) | vec_greater(r.high + reach, w->bound[1]);
    if (vec_any(near)) {
        dg_prefetch_clear(dg_prefetches());
        dg_prefetch_batch(dg_prefetches(), dg_stream_of(w->clipper->equation->u, w->n, w->space->n_batches),
                          batch + 1);
        transform(w, &w->to_lobatto, u, w->change);
        r = clip(w, r);
    }
    const vec beyond[2] = {w->bound[0] - r.low, r.high - w->bound[1]};
    const vec_mask outside = near & (is_positive(beyond[0]) | is_positive(beyond[1]));
    note_rooms(w, batch, rooms, outside, tally);
    if (!vec_any(outside))
        return;
    for (int side = 0; side < 2; side++)
        depths[side] = greater(vec_select(outside, beyond[side], vec_all(0)), depths[side]);
    const affine kept = give_back(w, add_clipping(w, shares, u, &r), rooms);
    store(w, scale_about_mean(w, kept, r, rooms), outside, coefficients);
}

void DG_REAL(dg_clip)(const dg_clipper *clipper, dg_clip_tally *tally)
{
    *tally = (dg_clip_tally){0};
#pragma omp parallel
    {
        const uint64_t mode = dg_flush_denormals();
        worker w;
        start_worker(clipper, &w);
        dg_clip_tally own = {0};
        vec depths[2] = {0};
#pragma omp for schedule(static) nowait
        for (int32_t batch = 0; batch < w.space->n_batches; batch++)
            clip_batch(&w, batch, depths, &own);
        dg_restore_denormals(mode);
#pragma omp critical(dg_clip_tally)
        for (int side = 0; side < 2; side++) {
            dg_exact_sum_merge(&tally->beyond[side], &own.beyond[side]);
            for (int l = 0; l < DG_LANES; l++)
                tally->depth[side] = fmax(tally->depth[side], depths[side][l]);
        }
    }
}

/* The functions of every basis sum to 1, so coefficients move as values do. */
void DG_REAL(dg_pull)(const dg_clipper *clipper, const double *pulls, double target)
{
    const dg_space *space = clipper->equation->space;
#pragma omp parallel
    {
        const uint64_t mode = dg_flush_denormals();
#pragma omp for schedule(static) nowait
        for (int32_t batch = 0; batch < space->n_batches; batch++) {
            const vec pull = vec_from_doubles(pulls + (size_t)batch * DG_LANES), to = vec_all((real)target);
            const vec_mask moves = is_positive(pull);
            vec *u = (vec *)clipper->equation->u + (size_t)batch * space->n_nodes;
            for (int q = 0, n = vec_any(moves) ? space->n_nodes : 0; q < n; q++) {
                __builtin_prefetch(u + n + q, 1, 2);
                u[q] = vec_select(moves, vec_fma(pull, to - u[q], u[q]), u[q]);
            }
        }
        dg_restore_denormals(mode);
    }
}

static void weigh_batch(dg_clipper *clipper, int32_t batch, double *work)
{
    const dg_space *space = clipper->equation->space;
    const size_t size = dg_batch_size(space);
    const double *masses = dg_batch_masses(clipper->equation, batch, work);
    double *totals = clipper->masses + (size_t)batch * DG_LANES;
    for (size_t i = 0; i < size; i++)
        totals[i % DG_LANES] += masses[i];
    for (size_t i = 0; clipper->shares && i < size; i++)
        ((real *)clipper->shares)[batch * size + i] = (real)(masses[i] / totals[i % DG_LANES]);
}

bool DG_REAL(dg_clipper_init)(dg_clipper *clipper, const dg_equation *equation)
{
    const dg_space *space = equation->space;
    const size_t n_cells = (size_t)space->n_batches * DG_LANES, work = N_WORK * sizeof(vec) * space->n_nodes;
    const bool alike = !equation->point_volumes && !equation->capacities;
    *clipper = (dg_clipper){.equation = equation,
                            .shares = alike ? NULL : dg_field_new(space),
                            .masses = dg_allocate_zeros(n_cells, 3 * sizeof(double)),
                            .work = dg_allocate(omp_get_max_threads(), work)};
    if (!(alike || clipper->shares) || !clipper->masses || !clipper->work)
        return false;
    for (int side = 0; side < 2; side++) {
        const double bound = equation->problem.bounds[side], sign = side ? 1 : -1;
        clipper->bounds[side] = sign * bound > AS_GOOD_AS_INFINITE ? sign * INFINITY : bound;
        clipper->rooms[side] = clipper->masses + (1 + side) * n_cells;
    }
    const dg_rule lobatto = dg_rule_of(DG_LOBATTO, space->k);
    dg_lagrange_shape(space->k, space->rule.point, space->k, lobatto.point, &clipper->to_lobatto);
    dg_lagrange_shape(space->k, lobatto.point, space->k, space->rule.point, &clipper->from_lobatto);
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        weigh_batch(clipper, batch, (double *)((char *)clipper->work + omp_get_thread_num() * work));
    return true;
}
