#include "core/adapt/estimate.h"

#include "core/adapt/halves.h"
#include "core/base/memory.h"
#include "core/kernels/simd.h"
#include "core/kernels/tensor.h"

#include <float.h>
#include <omp.h>
#include <string.h>

#define FADED 1e-2   /* of the widest range so far: what a pulse leaves behind it is not magnified further */
#define UNIFORM 1e-6 /* of the values' size: a smaller range counts as this */
#define TAIL 1e-2    /* of a cell's own values: the error in a tail that will grow */
#define ROUNDINGS 64 /* errors of fewer are noise */

/* What is measured in a batch, each [lane]: a[p] and a[p - 1] by direction, and the range of the values. */
enum { TOP, BELOW = TOP + 3, NEGATED_LOW = BELOW + 3, HIGH, N_SIZES };

/* The weights that take the values on a line to the modes p and p - 1. */
typedef struct {
    double top[DG_MAX_LINE], below[DG_MAX_LINE];
} mode_weights;

static mode_weights weights_of(const dg_space *space)
{
    const int k = space->k;
    double legendre[DG_MAX_LINE * DG_MAX_LINE] = {0};
    for (ptrdiff_t i = 0; i < k; i++) {
        double *p = legendre + i * k;
        p[0] = 1;
        p[1] = 2 * space->rule.point[i] - 1;
        for (int n = 1; n + 1 < k; n++)
            p[n + 1] = ((2 * n + 1) * p[1] * p[n] - n * p[n - 1]) / (n + 1);
    }
    dg_invert(k, legendre);
    mode_weights w = {0};
    for (int i = 0; i < k; i++) {
        w.top[i] = legendre[(k - 1) * k + i];
        w.below[i] = legendre[(k - 2) * k + i];
    }
    return w;
}

static vec larger_size(vec x, vec old)
{
    return vec_max(vec_max(-x, x), old);
}

/* For one vector of lanes; `step` vectors lie between nodes, and between sizes. */
static void measure_lanes(const dg_space *space, const mode_weights *w, const vec *values, ptrdiff_t step,
                          vec *sizes)
{
    const ptrdiff_t k = space->k, end = space->n_nodes * step;
    for (ptrdiff_t d = 0, stride = step; d < space->dim; d++, stride *= k) {
        vec top = {0}, below = {0};
        for (ptrdiff_t plane = 0; plane < end; plane += k * stride)
            for (ptrdiff_t line = plane; line < plane + stride; line += step) {
                vec a = {0}, b = {0};
                for (ptrdiff_t i = 0; i < k; i++) {
                    a = vec_fma(vec_all(w->top[i]), values[line + i * stride], a);
                    b = vec_fma(vec_all(w->below[i]), values[line + i * stride], b);
                }
                top = larger_size(a, top);
                below = larger_size(b, below);
            }
        sizes[(TOP + d) * step] = top;
        sizes[(BELOW + d) * step] = below;
    }
    vec negated_low = -values[0], high = values[0];
    for (ptrdiff_t i = step; i < end; i += step) {
        negated_low = vec_max(-values[i], negated_low);
        high = vec_max(values[i], high);
    }
    sizes[NEGATED_LOW * step] = negated_low;
    sizes[HIGH * step] = high;
}

static void measure_batch(const dg_space *space, const mode_weights *w, const double *values, double *sizes)
{
    for (int first = 0; first < space->lanes; first += DG_LANES)
        measure_lanes(space, w, (const vec *)(values + first), space->lanes / DG_LANES,
                      (vec *)(sizes + first));
}

/* At degree 1, a[0] is how far the cell is from the nearer end of the range. A score that is not a number
 * becomes 0: no mesh would mend it. */
static double score_of(const dg_space *space, const dg_yardstick *y, const double *sizes)
{
    const ptrdiff_t lanes = space->lanes;
    const double middle = (sizes[HIGH * lanes] - sizes[NEGATED_LOW * lanes]) / 2;
    double missing = 0, largest_below = 0;
    for (int d = 0; d < space->dim; d++) {
        const double top = sizes[(TOP + d) * lanes];
        const double below =
            space->degree > 1 ? sizes[(BELOW + d) * lanes] : fmin(middle - y->low, y->high - middle);
        missing += top < below ? top * (top / below) : top;
        largest_below = below > largest_below ? below : largest_below;
    }
    const double own = TAIL * (fabs(middle) + (sizes[HIGH * lanes] - middle));
    const double allowed = own > y->allowed ? y->allowed : own > y->in_tails ? own : y->in_tails;
    const double score = missing / allowed, if_symmetric = largest_below / y->symmetric;
    return if_symmetric > 1 && if_symmetric > score ? if_symmetric : score > 0 ? score : 0;
}

/* In a wave as high as the range, a[p + 1] is about (a[p - 1] / range)^((p + 1) / (p - 1)) range / 10. */
static void set_yardstick(const dg_space *space, double low, double high, double tolerance, double *widest,
                          dg_yardstick *y)
{
    const double size = fmax(fabs(low), fabs(high)), p = space->degree;
    const double epsilon = space->precision == DG_FLOAT ? FLT_EPSILON : DBL_EPSILON;
    const double least = space->precision == DG_FLOAT ? FLT_MIN / FLT_EPSILON : DBL_MIN / DBL_EPSILON;
    *widest = isfinite(high - low) ? fmax(*widest, high - low) : *widest;
    const double range = fmax(fmax(high - low, least), fmax(FADED * *widest, UNIFORM * size));
    const double allowed = fmax(tolerance * range, ROUNDINGS * epsilon * size);
    y->low = low;
    y->high = high;
    y->allowed = allowed;
    y->symmetric = p > 1 ? fmax(allowed, range * pow(10 * allowed / range, (p - 1) / (p + 1))) : INFINITY;
    y->in_tails = y->growth > 1 ? fmin(allowed, fmax(allowed * exp(-y->growth), least)) : allowed;
}

static void measure_field(const dg_space *space, const void *u, double *work, double *sizes, double ends[2])
{
    const mode_weights w = weights_of(space);
    double negated_low = -INFINITY, high = -INFINITY;
#pragma omp parallel for schedule(static) reduction(max : negated_low, high)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        double *own = sizes + (size_t)batch * N_SIZES * space->lanes;
        measure_batch(
            space, &w,
            dg_field_values(space, u, batch, work + 2 * dg_batch_size(space) * omp_get_thread_num()), own);
        for (int lane = 0; lane < space->n_filled[batch]; lane++) {
            const double a = own[NEGATED_LOW * space->lanes + lane], b = own[HIGH * space->lanes + lane];
            negated_low = a > negated_low ? a : negated_low;
            high = b > high ? b : high;
        }
    }
    ends[0] = negated_low;
    ends[1] = high;
    MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPI_DOUBLE, MPI_MAX, space->mesh->comm);
}

static void raise_scores(const dg_space *space, const dg_yardstick *y, const double *sizes, double *scores)
{
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        for (int lane = 0; lane < space->n_filled[batch]; lane++) {
            double *old = &scores[dg_space_cells(space, batch)[lane]];
            const double score = score_of(space, y, sizes + (size_t)batch * N_SIZES * space->lanes + lane);
            *old = score > *old ? score : *old;
        }
}

dg_status dg_score_cells(const dg_system *system, double tolerance, double *widest, dg_yardstick *yardsticks,
                         double *scores, dg_error *error)
{
    const dg_space *space = system->space;
    double *sizes = dg_allocate(space->n_batches, sizeof(double) * N_SIZES * space->lanes);
    double *work = dg_allocate(omp_get_max_threads(), 2 * dg_batch_size(space) * sizeof(double));
    const dg_status status = dg_agree_on_memory(space->mesh->comm, sizes && work, error);
    memset(scores, 0, space->mesh->n_owned * sizeof *scores);
    for (int s = 0; !status && s < system->n_species; s++) {
        double ends[2];
        measure_field(space, system->equations[s].u, work, sizes, ends);
        set_yardstick(space, -ends[0], ends[1], tolerance, &widest[s], &yardsticks[s]);
        raise_scores(space, &yardsticks[s], sizes, scores);
    }
    free(sizes);
    free(work);
    return status;
}

/* The values of up to a batch of parents. `values` holds two batches. */
static void merge_families(const dg_halves *halves, const dg_equation *equation, int count,
                           const int32_t *firsts, double *values)
{
    const dg_space *space = equation->space;
    double parent[DG_MAX_CELL], *work = values + dg_batch_size(space);
    memset(values, 0, dg_batch_size(space) * sizeof *values);
    for (int lane = 0; lane < count; lane++) {
        dg_to_parent(halves, space, equation->u, firsts[lane], parent);
        for (int node = 0; node < space->n_nodes; node++)
            values[node * space->lanes + lane] = parent[node];
    }
    for (int d = 0; space->to_points && d < space->dim; d++) {
        dg_tensor_apply(space->dim, d, space->to_points, space->lanes, values, work);
        memcpy(values, work, dg_batch_size(space) * sizeof *values);
    }
}

bool dg_score_parents(const dg_system *system, const dg_yardstick *yardsticks, int32_t count,
                      const int32_t *firsts, double *scores)
{
    const dg_space *space = system->space;
    const mode_weights w = weights_of(space);
    dg_halves halves;
    dg_halves_init(space, &halves);
    double *work = dg_allocate(omp_get_max_threads(), 2 * dg_batch_size(space) * sizeof(double));
    if (!work)
        return false;
    memset(scores, 0, count * sizeof *scores);
#pragma omp parallel for schedule(static)
    for (int32_t first = 0; first < count; first += space->lanes) {
        double *values = work + 2 * dg_batch_size(space) * omp_get_thread_num();
        _Alignas(DG_CACHE_LINE) double sizes[N_SIZES * DG_MAX_LANES] = {0};
        const int filled = count - first < space->lanes ? count - first : space->lanes;
        for (int s = 0; s < system->n_species; s++) {
            merge_families(&halves, &system->equations[s], filled, firsts + first, values);
            measure_batch(space, &w, values, sizes);
            for (int lane = 0; lane < filled; lane++)
                scores[first + lane] =
                    fmax(scores[first + lane], score_of(space, &yardsticks[s], sizes + lane));
        }
    }
    free(work);
    return true;
}
