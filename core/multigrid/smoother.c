#include "core/multigrid/smoother.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/linear/probing.h"

#include <math.h>

#define LANCZOS_STEPS 10
#define SAFETY 1.1 /* on the estimate of the largest eigenvalue, which is from below */
#define FLOW_DAMPING 0.7
#define FLOW_STEPS 3
#define MARGIN 1e-14 /* of a cell's fastest rate, on its diagonal: a closed domain's matrix is singular */

static double fastest_rate(const dg_level *level)
{
    double most = 0;
    for (int32_t cell = 0; cell < level->space->mesh->n_owned; cell++)
        most = fmax(most, dg_model_rate(level->equation, level->cells, cell));
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, level->space->mesh->comm);
    return most;
}

/* Each cell's share of the energy is about the same, and no partition changes the numbers. */
static bool fill_with_noise(const dg_level *level, void *field)
{
    const dg_space *space = level->space;
    double *values = dg_allocate(dg_batch_size(space), sizeof *values);
    for (int32_t batch = 0; values && batch < space->n_batches; batch++) {
        for (int lane = 0; lane < space->lanes; lane++) {
            const int32_t cell = dg_space_cells(space, batch)[lane];
            const double size = sqrt(dg_model_rate(level->equation, level->cells, cell) /
                                     (level->cells[cell].mass * (double)space->mesh->n_global));
            uint64_t hash = dg_hash(1, space->mesh->cells[cell].index);
            for (int q = 0; q < space->n_nodes; q++)
                values[q * space->lanes + lane] = size * 0x1p-31 * (int32_t)((hash = dg_hash(hash, 1)) >> 32);
        }
        dg_field_write(space, field, batch, values);
    }
    free(values);
    return values != NULL;
}

/* Of a symmetric tridiagonal matrix, by bisection on the signs of its pivots. */
static double largest_eigenvalue(int n, const double *diagonal, const double *squares)
{
    double low = 0, high = 0;
    for (int i = 0; i < n; i++)
        high += diagonal[i];
    for (int step = 0; step < 40; step++) {
        const double middle = (low + high) / 2;
        double pivot = 1;
        for (int i = 0; i < n && pivot > 0; i++)
            pivot = middle - diagonal[i] - squares[i] / pivot;
        *(pivot > 0 ? &high : &low) = middle;
    }
    return high;
}

/* As the kernels' `relax`, with the inverses of whole chains. */
static void relax_lines(const dg_smoother *s, dg_relaxation how)
{
    const dg_level *level = &s->grid.level;
    double *change = level->equation->du;
    if (!how.from_zero)
        s->kernels->residual(level, s->grid.rhs);
    dg_line_inverse_apply(s->lines, how.from_zero ? s->grid.rhs : change, change);
    s->kernels->combine(level, how.weight, change, how.keep, s->grid.step);
    if (!how.stays)
        s->kernels->combine(level, 1, s->grid.step, !how.from_zero, level->equation->u);
}

static void relax(const dg_smoother *s, dg_relaxation how)
{
    if (!how.from_zero)
        dg_level_transport(&s->grid.level);
    if (s->lines)
        relax_lines(s, how);
    else
        s->kernels->relax(&s->grid, how);
}

/* Lanczos's matrix, from conjugate gradients on the noise in rhs. */
static double estimate_largest(const dg_smoother *s)
{
    const dg_grid_level *grid = &s->grid;
    const dg_level *level = &grid->level;
    void *direction = level->equation->u, *image = level->equation->du;
    double diagonal[LANCZOS_STEPS], squares[LANCZOS_STEPS], old_product = INFINITY, old_alpha = 1;
    int n = 0;
    for (; n < LANCZOS_STEPS; n++) {
        relax(s, (dg_relaxation){.weight = 1, .from_zero = true, .stays = true});
        const double product = s->kernels->dot(level, grid->rhs, grid->step), beta = product / old_product;
        s->kernels->combine(level, 1, grid->step, beta, direction);
        dg_level_transport(level);
        s->kernels->residual(level, NULL);
        const double alpha = -product / s->kernels->dot(level, direction, image);
        if (!(alpha > 0 && isfinite(alpha)) || (n && beta < 1e-8))
            break;
        s->kernels->combine(level, alpha, image, 1, grid->rhs);
        diagonal[n] = 1 / alpha + beta / old_alpha;
        squares[n] = beta / (old_alpha * old_alpha);
        old_product = product;
        old_alpha = alpha;
    }
    return largest_eigenvalue(n, diagonal, squares);
}

/* On a box of equal cells the inverses are exact, and the bound is that of two colours of cells. */
static bool has_exact_inverses(const dg_equation *equation)
{
    const dg_problem *problem = &equation->problem;
    const dg_mesh *mesh = equation->space->mesh;
    return dg_mesh_is_box(mesh) && !mesh->spec.n_rules && dg_is_diagonal(problem, mesh->dim) &&
           !dg_advects(problem, mesh->dim) && equation->discretization.penalty == 1 &&
           !((dg_formula_variables(problem->diffusivity) | dg_anisotropy_variables(problem) |
              dg_formula_variables(problem->capacity)) &
             ~DG_TIME_BIT);
}

dg_status dg_smoother_init(dg_smoother *smoother, const dg_space *next, dg_error *error)
{
    dg_grid_level *grid = &smoother->grid;
    const dg_space *space = grid->level.space;
    smoother->kernels = space->precision == DG_FLOAT ? &dg_level_kernels_float : &dg_level_kernels_double;
    smoother->largest = 2;
    const bool estimates = !smoother->factors && !grid->with_flow &&
                           (smoother->with_lines || !has_exact_inverses(grid->level.equation));
    grid->least_rate = MARGIN * fastest_rate(&grid->level);
    bool made = smoother->kernels->prepare(grid, next);
    if (smoother->factors)
        made &= (smoother->cell_values =
                     dg_allocate(space->mesh->n_owned, space->n_nodes * sizeof(double))) != NULL;
    else
        made = made && (smoother->with_lines || smoother->kernels->find_modes(grid)) &&
               (!estimates || fill_with_noise(&grid->level, grid->rhs));
    if (dg_agree_on_memory(space->mesh->comm, made, error) ||
        (smoother->with_lines && dg_line_inverse_new(grid, &smoother->lines, error)))
        return error->status;
    if (smoother->lines)
        dg_line_inverse_update(smoother->lines);
    if (estimates)
        smoother->largest = fmax(SAFETY * estimate_largest(smoother), 2);
    return DG_OK;
}

void dg_smoother_release(dg_smoother *smoother)
{
    dg_grid_level *grid = &smoother->grid;
    dg_level_release(&grid->level);
    free(grid->rhs);
    free(grid->step);
    free(grid->transfers);
    free(grid->work);
    free(grid->modes);
    free(smoother->cell_values);
    dg_inverse_destroy(smoother->factors);
    dg_line_inverse_destroy(smoother->lines);
}

/* values = A values */
static void apply_to_cells(void *context, double *values)
{
    const dg_smoother *s = context;
    const dg_level *level = &s->grid.level;
    const int32_t n_cells = level->space->mesh->n_owned;
    dg_field_put_cells(level->space, level->equation->u, 0, n_cells, values);
    dg_level_transport(level);
    s->kernels->residual(level, NULL);
    dg_field_get_cells(level->space, level->equation->du, 0, n_cells, s->cell_values);
    for (size_t cell = 0, n = level->space->n_nodes; cell < (size_t)n_cells; cell++)
        for (size_t i = cell * n; i < (cell + 1) * n; i++)
            values[i] =
                values[i] == 0
                    ? -s->cell_values[i]
                    : MARGIN * dg_model_rate(level->equation, level->cells, (int32_t)cell) * values[i] -
                          s->cell_values[i];
}

dg_status dg_smoother_update(dg_smoother *smoother, dg_error *error)
{
    const dg_space *space = smoother->grid.level.space;
    if (smoother->lines)
        dg_line_inverse_update(smoother->lines);
    return smoother->factors ? dg_probe_and_invert(space->mesh, space->n_nodes, apply_to_cells, smoother,
                                                   smoother->factors, error)
                             : DG_OK;
}

static void solve_with_factors(const dg_smoother *s, bool from_zero)
{
    const dg_level *level = &s->grid.level;
    const int32_t n_cells = level->space->mesh->n_owned;
    if (!from_zero) {
        dg_level_transport(level);
        s->kernels->residual(level, s->grid.rhs);
    }
    dg_field_get_cells(level->space, from_zero ? s->grid.rhs : level->equation->du, 0, n_cells,
                       s->cell_values);
    dg_inverse_apply(s->factors, s->cell_values);
    dg_field_put_cells(level->space, s->grid.step, 0, n_cells, s->cell_values);
    s->kernels->combine(level, 1, s->grid.step, !from_zero, level->equation->u);
}

/* The last degree has only constants below it. A loose bound takes more steps. The range of eigenvalues that
 * is damped was found by trial. */
static void chebyshev(const dg_smoother *s, bool from_zero)
{
    const bool last = s->grid.level.space->degree == 1;
    const double usual = last ? 5 : s->grid.level.borrows_penalties ? 4 : 3;
    const int steps = (int)lround(usual * sqrt(fmin(s->largest / 2, 9)));
    const double least = s->largest / (1 + 0.4 * steps * steps), centre = (s->largest + least) / 2,
                 radius = (s->largest - least) / 2;
    relax(s, (dg_relaxation){.weight = 1 / centre, .from_zero = from_zero});
    double rho = radius / centre;
    for (int step = 1; step < steps; step++) {
        const double next = 1 / (2 * centre / radius - rho);
        relax(s, (dg_relaxation){.keep = next * rho, .weight = 2 * next / radius});
        rho = next;
    }
}

void dg_smooth(const dg_smoother *smoother, bool from_zero)
{
    if (smoother->factors)
        solve_with_factors(smoother, from_zero);
    else if (smoother->grid.with_flow)
        for (int step = 0; step < FLOW_STEPS; step++)
            relax(smoother, (dg_relaxation){.weight = FLOW_DAMPING, .from_zero = from_zero && step == 0});
    else
        chebyshev(smoother, from_zero);
}
