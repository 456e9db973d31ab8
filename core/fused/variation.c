#include "core/fused/variation.h"

#define SPACE ((1U << DG_X) | (1U << DG_Y) | (1U << DG_Z))

dg_variation dg_diffusivity_variation(const dg_problem *problem)
{
    if (dg_formula_is_zero(problem->diffusivity))
        return DG_ABSENT;
    return dg_formula_variables(problem->diffusivity) & SPACE ? DG_VARYING : DG_UNIFORM;
}

/* No kernel is compiled for a problem with neither term, nor for the rare uniform speeds with a diffusivity
 * that varies. The next more general one serves them. */
dg_variation dg_speed_variation(const dg_mesh_spec *spec, const dg_problem *problem)
{
    const dg_variation diffusion = dg_diffusivity_variation(problem);
    bool uniform = dg_spec_is_box(spec) && diffusion != DG_VARYING;
    for (int d = 0; d < spec->dim; d++)
        uniform &= !(dg_formula_variables(problem->velocity[d]) & 1U << d);
    if (diffusion && !dg_advects(problem, spec->dim))
        return DG_ABSENT;
    return uniform ? DG_UNIFORM : DG_VARYING;
}

/* Numbers a point: none if it is the same everywhere, at most one if it separates, and up to about four if
 * not. */
static double numbers_for(const dg_formula *formula, bool with_metric)
{
    const dg_formula *space, *time;
    if (!with_metric && !(dg_formula_variables(formula) & SPACE))
        return 0;
    return dg_formula_separate(formula, &space, &time) ? 1 : 4;
}

double dg_fused_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                               const dg_discretization *discretization)
{
    const int dim = spec->dim, k = discretization->degree + 1;
    const double nodes = dg_power(k, dim), face = dg_power(k, dim - 1), faces = 2 * dim * face;
    const dg_variation advection = dg_speed_variation(spec, problem),
                       diffusion = dg_diffusivity_variation(problem);
    const bool curved = !dg_spec_is_box(spec);

    double numbers = faces * (!diffusion ? 1 : curved ? 4 : 2); /* two sets of traces */
    for (int d = 0; advection && d < dim; d++)
        numbers +=
            numbers_for(problem->velocity[d], curved) * (advection == DG_UNIFORM ? face : nodes + 2 * face);
    numbers += numbers_for(problem->diffusivity, false) * (nodes + faces);
    numbers += numbers_for(problem->source, false) * nodes;
    if (curved && spec->type != DG_MESH_HYPERSHELL)
        numbers += nodes + (diffusion ? 0.5 * dim * (dim + 1) * nodes + 4 * faces : 0);
    return numbers * dg_number_bytes(discretization->precision);
}
