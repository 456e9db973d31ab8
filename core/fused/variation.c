#include "core/fused/variation.h"
#include "core/formula/held.h"

#include "core/mesh/imported.h"

#define SPACE (~DG_TIME_BIT)

bool dg_fits_box_kernel(const dg_mesh_spec *spec, const dg_problem *problem)
{
    return dg_spec_is_box(spec) && spec->dim > 1 && dg_is_diagonal(problem, spec->dim);
}

bool dg_shares_columns(const dg_mesh_spec *spec, const dg_problem *problem)
{
    return spec->type == DG_MESH_HYPERSHELL && !spec->symmetry && !dg_formula_variables(problem->capacity) &&
           !problem->anisotropy[0];
}

/* It forms fourth powers of a cell's size, for which single precision lacks the range. */
bool dg_computes_metric(const dg_mesh_spec *spec, const dg_problem *problem,
                        const dg_discretization *discretization)
{
    return spec->type == DG_MESH_IMPORTED && spec->imported && spec->dim == 3 &&
           spec->imported->degree == 1 && dg_number_bytes(discretization->precision) == sizeof(double) &&
           !dg_formula_variables(problem->capacity) && !problem->anisotropy[0];
}

/* The line kernel has one factor in time for the speeds in a cell and on its faces. Between regions they do
 * not share one, as the upwind side changes with its sign. */
static bool suits_line_kernel(const dg_mesh_spec *spec, const dg_problem *problem)
{
    unsigned variables = 0;
    for (int d = 0; d < spec->dim; d++)
        variables |= dg_formula_variables(problem->velocity[d]);
    return spec->dim > 1 && !(variables & DG_REGION_BIT && variables & DG_TIME_BIT);
}

/* The kernel for diffusion serves every problem that the line kernel does not. On curved cells a tensor's n .
 * K n depends on the face. */
dg_variation dg_diffusivity_variation(const dg_mesh_spec *spec, const dg_problem *problem)
{
    if (dg_formula_is_zero(problem->diffusivity) && suits_line_kernel(spec, problem))
        return DG_ABSENT;
    const unsigned variables = dg_formula_variables(problem->diffusivity) | dg_anisotropy_variables(problem);
    return variables & SPACE || (problem->anisotropy[0] && !dg_fits_box_kernel(spec, problem)) ? DG_VARYING
                                                                                               : DG_UNIFORM;
}

/* No kernel is compiled for a problem with neither term, nor for the rare uniform speeds with a diffusivity
 * that varies. The next more general one serves them. */
dg_variation dg_speed_variation(const dg_mesh_spec *spec, const dg_problem *problem)
{
    const dg_variation diffusion = dg_diffusivity_variation(spec, problem);
    bool uniform = dg_fits_box_kernel(spec, problem) && diffusion != DG_VARYING;
    for (int d = 0; d < spec->dim; d++)
        uniform &= !(dg_formula_variables(problem->velocity[d]) & 1U << d);
    if (diffusion && !dg_advects(problem, spec->dim))
        return DG_ABSENT;
    return uniform ? DG_UNIFORM : DG_VARYING;
}

/* Numbers a point: none if it is the same everywhere, at most one if it separates, and up to about four if
 * not. Time slices keep the metric too, to be renewed from. */
static double numbers_for(const dg_formula *formula, bool with_metric)
{
    const dg_formula *space, *time;
    if (!with_metric && !(dg_formula_variables(formula) & SPACE))
        return 0;
    return dg_formula_separate(formula, &space, &time)    ? 1
           : with_metric && dg_formulas_hold(1, &formula) ? 13
                                                          : 4;
}

double dg_fused_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                               const dg_discretization *discretization)
{
    const int dim = spec->dim, k = discretization->degree + 1;
    const double nodes = dg_power(k, dim), face = dg_power(k, dim - 1), faces = 2 * dim * face;
    const dg_variation advection = dg_speed_variation(spec, problem),
                       diffusion = dg_diffusivity_variation(spec, problem);
    const bool curved = !dg_fits_box_kernel(spec, problem);

    double numbers = faces * (!diffusion ? 1 : curved ? 4 : 2); /* two sets of traces */
    for (int d = 0; advection && d < dim; d++)
        numbers +=
            numbers_for(problem->velocity[d], curved) * (advection == DG_UNIFORM ? face : nodes + 2 * face);
    numbers += numbers_for(problem->diffusivity, false) * (nodes + faces);
    numbers += numbers_for(problem->source, false) * nodes;
    numbers += dg_anisotropy_variables(problem) & SPACE ? dim * nodes + faces : 0;
    numbers += !curved && dg_formula_variables(problem->capacity) ? nodes : 0;
    if (diffusion && dg_computes_metric(spec, problem, discretization))
        numbers += nodes + 8 * dim;
    else if (curved && !dg_shares_columns(spec, problem))
        numbers += nodes + (diffusion ? 0.5 * dim * (dim + 1) * nodes + 4 * faces : 0);
    return numbers * dg_number_bytes(discretization->precision);
}
