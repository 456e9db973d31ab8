/* The Runge-Kutta update of time/stage.h, on part of a batch that is in cache. */
#ifndef DG_TRANSPORT_UPDATE_H
#define DG_TRANSPORT_UPDATE_H

#include "core/kernels/simd.h"
#include "core/time/stage.h"

#include <stddef.h>

typedef struct {
    real a, dt, b;
} dg_update;

static inline dg_update dg_update_of(const dg_stage *stage)
{
    return (dg_update){stage->n_saved ? 1 : (real)stage->a, (real)stage->dt, (real)stage->b};
}

/* With saved fields, sets du = a du + the terms after L, for the n vectors from `first`. Call it before
 * dg_update_point. */
DG_INLINE void dg_update_saved(const dg_stage *stage, size_t first, int n, const vec *u, vec *du)
{
    for (size_t q = first; stage->n_saved && q < first + n; q++) {
        vec sum = vec_fma(vec_all((real)stage->weight_u), u[q], (real)stage->a * du[q]);
        for (int i = 0; i < stage->n_saved; i++)
            sum = vec_fma(vec_all((real)stage->weight[i]), ((const vec *)stage->saved[i])[q], sum);
        du[q] = sum;
    }
}

/* Returns the new u. */
DG_INLINE vec dg_update_point(dg_update update, vec rate, vec *u, vec *du)
{
    const vec change = vec_fma(vec_all(update.dt), rate, update.a * *du);
    *du = change;
    return *u = vec_fma(vec_all(update.b), change, *u);
}

#endif
