#include "core/system/carry.h"

#include "core/equation/update.h"

void DG_REAL(dg_carry_batch)(const dg_equation *equation, const dg_stage *stage, int32_t batch,
                             const double *rates)
{
    const dg_update update = dg_update_from(equation, stage, batch, false);
    const dg_carry carry = equation->carried ? update.carry : DG_CARRY_ALL;
    const real dt = (real)(equation->carried ? stage->dt : stage->dt / update.carry.a);
    for (ptrdiff_t q = 0; q < equation->space->n_nodes; q++)
        update.du[q] =
            dg_carry_and_add(carry, update.u[q], update.du[q], dt * vec_from_doubles(rates + q * DG_LANES));
}

void DG_REAL(dg_euler_step)(const dg_equation *equation, double dt)
{
    const size_t n = (size_t)equation->space->n_batches * equation->space->n_nodes;
    const vec *start = equation->saved[0], *slope = equation->saved[1];
    vec *u = equation->u, *du = equation->du;
#pragma omp parallel for schedule(static)
    for (size_t i = 0; i < n; i++) {
        du[i] = (real)dt * slope[i];
        u[i] = start[i] + du[i];
    }
}
