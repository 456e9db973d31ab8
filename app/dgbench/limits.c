#include "app/dgbench/limits.h"

#include "app/dgbench/timing.h"
#include "core/base/capacity.h"
#include "core/base/memory.h"
#include "core/kernels/simd.h"

#include <omp.h>

#define CHAINS 12 /* more than latency times pipes, and few enough for 16 registers */
#define STEPS 100000
#define LEAST_BYTES (512 << 20)       /* of a node's vectors */
#define BYTES_PER_THREAD (32LL << 20) /* on a large node */

typedef struct {
    size_t count;
    vec *u, *du;
} streams;

static void update(void *context)
{
    const streams *s = context;
    vec *u = s->u, *du = s->du;
#pragma omp parallel for schedule(static)
    for (size_t i = 0; i < s->count; i++) {
        du[i] = vec_fma(vec_all(0.5), du[i], u[i]);
        u[i] = vec_fma(vec_all(0.25), du[i], u[i]);
    }
}

double dg_stream_limit(double seconds)
{
    const long long least = LEAST_BYTES / dg_ranks_on_node(MPI_COMM_WORLD),
                    own = BYTES_PER_THREAD * omp_get_max_threads();
    streams s = {.count = (own > least ? own : least) / (2 * sizeof(vec))};
    s.u = dg_allocate_spread(s.count, sizeof(vec));
    s.du = dg_allocate_spread(s.count, sizeof(vec));
    const bool allocated = dg_total(!s.u || !s.du) == 0;
    const double rate =
        allocated ? dg_total(4.0 * sizeof(vec) * (double)s.count) / dg_best_time(update, &s, seconds) : 0;
    free(s.u);
    free(s.du);
    return rate;
}

/* The context is a number that goes in and comes out, so that the compiler cannot drop the work. */
static void multiply_add(void *context)
{
    const vec a = vec_all(0.5), b = vec_all(*(const double *)context);
    double least = 1;
#pragma omp parallel reduction(min : least)
    {
        vec x[CHAINS], sum = {0};
#pragma GCC unroll 12
        for (int c = 0; c < CHAINS; c++)
            x[c] = b + (double)c;
        for (int step = 0; step < STEPS; step++) {
#pragma GCC unroll 12
            for (int c = 0; c < CHAINS; c++)
                x[c] = vec_fma(x[c], a, b);
        }
#pragma GCC unroll 12
        for (int c = 0; c < CHAINS; c++)
            sum += x[c];
        for (int lane = 0; lane < DG_LANES; lane++)
            least = sum[lane] < least ? sum[lane] : least;
    }
    *(double *)context = least;
}

double dg_arithmetic_limit(double seconds)
{
    return dg_total(2.0 * DG_SIMD_BYTES / sizeof(double) * CHAINS * STEPS * omp_get_max_threads()) /
           dg_best_time(multiply_add, &(double){1}, seconds);
}
