#include "core/transport/face_loop/storage.h"

static bool varies(const dg_formula *formula)
{
    return (dg_formula_variables(formula) & ~(1U << DG_T)) != 0;
}

/* Numbers at each point of a cell, for its geometry and velocity. */
static int cell_numbers(int dim, bool curved, const dg_problem *problem, dg_geometry_storage geometry)
{
    bool advects = false, sheared = false;
    for (int d = 0; d < dim; d++) {
        advects |= !dg_formula_is_zero(problem->velocity[d]);
        sheared |= varies(problem->velocity[d]);
    }
    if (curved && geometry == DG_GEOMETRY_COEFFICIENTS)
        return advects * dim + (dg_formula_is_zero(problem->diffusivity) ? 0 : dg_symmetric_entries(dim));
    return sheared * dim + (!curved ? 0 : geometry == DG_GEOMETRY_JACOBIANS ? dim * dim + 1 : dim);
}

double dg_face_loop_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                                   const dg_discretization *discretization)
{
    const int dim = spec->dim, k = discretization->degree + 1, n = discretization->quadrature_points;
    const bool curved = spec->type != DG_MESH_CARTESIAN || spec->map[0];
    const bool diffuses = !dg_formula_is_zero(problem->diffusivity);
    const int in_cells = cell_numbers(dim, curved, problem, discretization->geometry) +
                         varies(problem->diffusivity) + !dg_formula_is_zero(problem->source);
    const int on_faces = 1 + varies(problem->diffusivity) + curved * (1 + diffuses * 2 * dim);
    const double waiting = 0.25; /* the share of the traces that is in slots at any time */
    const double numbers = in_cells * dg_power(n, dim) + dim * on_faces * dg_power(n, dim - 1) +
                           curved * dg_power(k, dim) +
                           waiting * 2 * dim * (1 + diffuses) * dg_power(k, dim - 1);
    return numbers * (discretization->precision == DG_FLOAT ? sizeof(float) : sizeof(double));
}
