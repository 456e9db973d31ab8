/* The numerical fluxes, for every loop. For a test function v, a face adds -<v, F> + <dv/dn, S>.
 *
 * `speed` is velocity . n, with n pointing from the inside to the outside. The formulas are homogeneous in
 * n, so they hold as well with the area element, or any positive factor, taken into n, `tau`, and the
 * Neumann, Robin and flux data. */
#ifndef DG_EQUATION_FLUX_H
#define DG_EQUATION_FLUX_H

#include "core/equation/problem.h"
#include "core/geometry/penalty.h"
#include "core/kernels/simd.h"

typedef struct {
    vec value;    /* F */
    vec gradient; /* S */
} dg_flux;

DG_INLINE vec dg_upwind_flux(vec speed, vec inside, vec outside)
{
    return speed * vec_select(vec_greater(speed, vec_all(0)), inside, outside);
}

/* Symmetric interior penalty. jump = inside - outside; slopes = du/dn inside + du/dn outside. */
DG_INLINE dg_flux dg_penalty_flux(vec diffusivity, vec tau, vec jump, vec slopes)
{
    return (dg_flux){diffusivity * vec_fma(tau, jump, (real)-0.5 * slopes), (real)0.5 * diffusivity * jump};
}

/* Of a batch of faces. The shares can change from step to step, so loops do not store them. */
static inline vec dg_penalty_shares(const dg_penalties *p, const dg_side *inside, const dg_side *outside)
{
    vec shares = vec_all(1);
    for (int lane = 0; p->shares && lane < DG_LANES; lane++)
        shares[lane] = (real)dg_penalty_share(p, inside[lane], outside[lane]);
    return shares;
}

/* What a boundary point knows. `area` is the factor that n carries. */
typedef struct {
    vec u, slope, speed, diffusivity, tau, area, value, transfer;
} dg_boundary_point;

DG_INLINE dg_flux dg_boundary_flux(dg_condition_kind kind, const dg_boundary_point *p)
{
    dg_flux flux = {0};
    switch (kind) {
    case DG_DIRICHLET: /* for diffusion, the outside mirrors the inside about the value */
        flux = dg_penalty_flux(p->diffusivity, p->tau, 2 * (p->u - p->value), 2 * p->slope);
        flux.value += dg_upwind_flux(p->speed, p->u, p->value);
        break;
    case DG_NEUMANN:
        flux.value = p->speed * p->u - p->area * p->value;
        break;
    case DG_ROBIN:
        flux.value = p->speed * p->u + p->area * p->transfer * (p->u - p->value);
        break;
    case DG_FLUX:
        flux.value = p->area * p->value;
        break;
    }
    return flux;
}

#endif
