/* The Runge-Kutta update of time/stage.h, on part of a batch that is in cache. */
#ifndef DG_EQUATION_UPDATE_H
#define DG_EQUATION_UPDATE_H

#include "core/equation/equation.h"
#include "core/kernels/simd.h"
#include "core/time/stage.h"

#include <stddef.h>

/* What a stage carries over from the one before, in either form: a (du + of_u u). */
typedef struct {
    real a, of_u;
} dg_carry;

#define DG_CARRY_ALL ((dg_carry){1, 0})

DG_INLINE vec dg_carry_and_add(dg_carry carry, vec u, vec du, vec change)
{
    return vec_fma(vec_all(carry.a), vec_fma(vec_all(carry.of_u), u, du), change);
}

/* One batch's. */
typedef struct {
    const vec *u;
    vec *du;
    vec *new_u; /* one of those two */
    dg_carry carry;
    real b;
} dg_update;

/* Takes the terms after L into du, unless that is `carried` already. */
static inline dg_update dg_update_from(const dg_equation *equation, const dg_stage *stage, int32_t batch,
                                       bool carried)
{
    const size_t n = equation->space->n_nodes, first = batch * n;
    vec *u = (vec *)equation->u + first, *du = (vec *)equation->du + first;
    if (carried)
        return (dg_update){u, du, stage->three_term ? du : u, DG_CARRY_ALL, (real)stage->b};
    const dg_carry carry =
        stage->three_term ? (dg_carry){(real)-stage->a, -1} : (dg_carry){(real)stage->a, 0};
    for (size_t q = 0; stage->n_saved && q < n; q++) {
        vec sum = (real)stage->weight_u * u[q];
        for (int i = 0; i < stage->n_saved; i++)
            sum = vec_fma(vec_all((real)stage->weight[i]), ((const vec *)equation->saved[i])[first + q], sum);
        du[q] = dg_carry_and_add(carry, u[q], du[q], sum);
    }
    return (dg_update){u, du, stage->three_term ? du : u, stage->n_saved ? DG_CARRY_ALL : carry,
                       (real)stage->b};
}

/* For an engine. */
static inline dg_update dg_update_begin(const dg_equation *equation, const dg_stage *stage, int32_t batch)
{
    return dg_update_from(equation, stage, batch, equation->carried && equation->carried[batch]);
}

/* Given a node's whole du, returns its new u. */
DG_INLINE vec dg_update_end(const dg_update *update, ptrdiff_t node, vec du)
{
    const vec u = vec_fma(vec_all(update->b), du, update->u[node]);
    update->du[node] = du;
    return update->new_u[node] = u;
}

/* Given dt L at a node, returns its new u. */
DG_INLINE vec dg_update_node(const dg_update *update, ptrdiff_t node, vec change)
{
    return dg_update_end(update, node,
                         dg_carry_and_add(update->carry, update->u[node], update->du[node], change));
}

#endif
