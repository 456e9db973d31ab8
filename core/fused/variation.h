/* What the fused loop stores for a problem. The choice is made for the whole mesh, from the formulas alone.
 */
#ifndef DG_FUSED_VARIATION_H
#define DG_FUSED_VARIATION_H

#include "core/equation/equation.h"

/* A speed is uniform on a box if it is constant along each line of its direction. A diffusivity is uniform
 * if it depends on time at most. */
typedef enum { DG_ABSENT, DG_UNIFORM, DG_VARYING } dg_variation;

/* Whether the line kernel for boxes can serve. Any other problem is treated as one on curved cells. */
bool dg_fits_box_kernel(const dg_mesh_spec *spec, const dg_problem *problem);

static inline bool dg_is_boxed(const dg_equation *equation)
{
    return dg_fits_box_kernel(&equation->space->mesh->spec, &equation->problem);
}

/* Whether the metric is that of a shell alone: see metric.h. */
bool dg_shares_columns(const dg_mesh_spec *spec, const dg_problem *problem);

/* Whether the metric for diffusion is computed from the cells' corners: see trilinear.h. */
bool dg_computes_metric(const dg_mesh_spec *spec, const dg_problem *problem,
                        const dg_discretization *discretization);

dg_variation dg_speed_variation(const dg_mesh_spec *spec, const dg_problem *problem);
dg_variation dg_diffusivity_variation(const dg_mesh_spec *spec, const dg_problem *problem);

/* About how many bytes a cell takes, beyond the two fields. */
double dg_fused_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                               const dg_discretization *discretization);

#endif
