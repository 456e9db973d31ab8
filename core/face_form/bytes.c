#include "core/face_form/bytes.h"

static bool varies(const dg_formula *formula)
{
    return (dg_formula_variables(formula) & ~(1U << DG_T)) != 0;
}

/* Numbers at each point of a cell, for its geometry and velocity. */
static int cell_numbers(int dim, bool curved, const dg_problem *problem, dg_geometry_storage geometry)
{
    bool sheared = false;
    for (int d = 0; d < dim; d++)
        sheared |= varies(problem->velocity[d]);
    if (curved && geometry == DG_GEOMETRY_COEFFICIENTS)
        return dg_advects(problem, dim) * dim + dg_diffuses(problem) * dg_symmetric_entries(dim);
    return sheared * dim + (!curved ? 0 : geometry == DG_GEOMETRY_JACOBIANS ? dim * dim + 1 : dim);
}

double dg_face_form_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                                   const dg_discretization *discretization)
{
    const int dim = spec->dim, k = discretization->degree + 1, n = discretization->quadrature_points;
    const bool curved = !dg_spec_is_box(spec) || problem->anisotropy[0];
    const bool diffuses = dg_diffuses(problem);
    const int in_cells = cell_numbers(dim, curved, problem, discretization->geometry) +
                         varies(problem->diffusivity) + !dg_formula_is_zero(problem->source);
    const int on_faces = 1 + varies(problem->diffusivity) + curved * (1 + diffuses * 2 * dim);
    const double waiting = 0.25; /* the share of the traces that is in slots at any time */
    const double numbers = in_cells * dg_power(n, dim) + dim * on_faces * dg_power(n, dim - 1) +
                           curved * dg_power(k, dim) +
                           waiting * 2 * dim * (1 + diffuses) * dg_power(k, dim - 1);
    return numbers * dg_number_bytes(discretization->precision);
}
