#include "core/multigrid/multigrid.h"

#include "core/base/memory.h"
#include "core/kernels/simd.h"
#include "core/multigrid/chains.h"
#include "core/multigrid/finite_volumes.h"
#include "core/multigrid/smoother.h"

#include <math.h>

#define MAX_LEVELS 5 /* degree 25 halves to 12, 6, 3 and 1 */

/* What factors may cost without being asked for: a sum, and so much for each of the finest level's unknowns.
 */
#define FREE_FLOPS 1e8
#define FREE_BYTES 2e8
#define DIRECT_FLOPS_WITH_FLOW 1e5
#define DIRECT_FLOPS 1e4
#define SWEEP_BYTES 1500
#define COARSE_BYTES 100

/* Single precision must have digits and range to spare. */
#define FEWEST_FOR_FLOAT 1e5 /* unknowns */
#define CONTRAST_FOR_FLOAT 1e4
#define RANGE_OF_FLOAT 1e12

struct dg_multigrid {
    const dg_equation *equation;
    const dg_cell_model *cells;
    int n_levels;
    dg_smoother levels[MAX_LEVELS];
    bool ends_exactly;
    dg_inverse *volumes; /* else the finite volumes, and a number for each */
    double *cell_values;
};

static double unknowns(const dg_multigrid *mg)
{
    return (double)mg->equation->space->mesh->n_global * mg->equation->space->n_nodes;
}

static bool float_will_do(const dg_multigrid *mg, double shift)
{
    const dg_mesh *mesh = mg->equation->space->mesh;
    double most[3] = {0}; /* of the conductance, of its inverse, and of anything's distance from 1 */
    for (int32_t cell = 0; cell < mesh->n_owned; cell++) {
        const dg_cell_model *own = &mg->cells[cell];
        const double sizes[] = {own->mass, mg->equation->penalties.volumes[cell],
                                shift + dg_model_rate(mg->equation, mg->cells, cell)};
        for (int i = 0; i < 3; i++)
            most[2] = fmax(most[2], fmax(sizes[i], 1 / sizes[i]));
        for (int d = 0; d < mesh->dim; d++) {
            const double conductance = own->conductance[d] + fabs(own->flow[d]) + shift * own->mass;
            most[0] = fmax(most[0], conductance);
            most[1] = fmax(most[1], 1 / conductance);
        }
    }
    MPI_Allreduce(MPI_IN_PLACE, most, 3, MPI_DOUBLE, MPI_MAX, mesh->comm);
    return unknowns(mg) >= FEWEST_FOR_FLOAT && mesh->dim > 1 && most[0] * most[1] <= CONTRAST_FOR_FLOAT &&
           most[2] <= RANGE_OF_FLOAT;
}

static dg_cost within(dg_cost limit, double flops, double bytes)
{
    return (dg_cost){fmin(limit.flops, flops), fmin(limit.bytes, bytes)};
}

static dg_status choose_factors(dg_multigrid *mg, const dg_multigrid_plan *plan, int degree, dg_smoother *s,
                                dg_error *error)
{
    const dg_mesh *mesh = mg->equation->space->mesh;
    const bool finest = s == mg->levels, flows = s->grid.with_flow;
    const int n = dg_power(degree + 1, mesh->dim);
    const double bytes = FREE_BYTES + unknowns(mg) * (finest ? SWEEP_BYTES : COARSE_BYTES),
                 flops =
                     FREE_FLOPS + unknowns(mg) * (flows && finest ? DIRECT_FLOPS_WITH_FLOW : DIRECT_FLOPS);
    if (plan->method == DG_SOLVE_MATRIX_FREE)
        return DG_OK;
    if ((plan->method != DG_SOLVE_SWEEPS || !finest) &&
        dg_inverse_new(mesh, n, DG_COMPLETE_FACTORS,
                       plan->method == DG_SOLVE_DIRECT
                           ? plan->limit
                           : within(plan->limit, flows || finest ? flops : FREE_FLOPS, bytes),
                       &s->factors, error))
        return error->status;
    mg->ends_exactly = s->factors != NULL;
    if (s->factors || plan->method == DG_SOLVE_DIRECT || (plan->method == DG_SOLVE_AUTO && !flows))
        return DG_OK;
    return dg_inverse_new(mesh, n, DG_INCOMPLETE_FACTORS,
                          plan->method == DG_SOLVE_SWEEPS ? plan->limit
                                                          : within(plan->limit, INFINITY, bytes),
                          &s->factors, error);
}

static dg_status plan_levels(dg_multigrid *mg, const dg_multigrid_plan *plan, dg_error *error)
{
    const dg_space *space = mg->equation->space;
    const bool flat = dg_has_flat_cells(space->mesh, mg->cells);
    for (int degree = space->degree; degree >= 1 && !mg->ends_exactly; degree /= 2) {
        dg_smoother *s = &mg->levels[mg->n_levels++];
        s->grid.with_flow = dg_flow_dominates(space->mesh, mg->cells, degree, plan->shift);
        if (choose_factors(mg, plan, degree, s, error))
            return error->status;
        s->with_lines = flat && !s->factors;
    }
    return DG_OK;
}

static dg_status build_levels(dg_multigrid *mg, const dg_multigrid_plan *plan, dg_error *error)
{
    const dg_space *space = mg->equation->space;
    const bool single = !mg->levels[0].factors && !mg->levels[0].with_lines && float_will_do(mg, plan->shift);
    for (int l = 0; l < mg->n_levels; l++)
        if (dg_level_init(&mg->levels[l].grid.level, mg->equation, mg->cells, space->degree >> l,
                          single ? DG_FLOAT : DG_DOUBLE, plan->time, error))
            return error->status;
    for (int l = 0; l < mg->n_levels; l++)
        if (dg_smoother_init(&mg->levels[l], l + 1 < mg->n_levels ? mg->levels[l + 1].grid.level.space : NULL,
                             error))
            return error->status;
    if (mg->ends_exactly)
        return DG_OK;
    mg->cell_values = dg_allocate(space->mesh->n_owned, sizeof(double));
    return dg_agree_on_memory(space->mesh->comm, mg->cell_values, error)
               ? error->status
               : dg_finite_volumes_new(space->mesh, &mg->volumes, error);
}

dg_status dg_multigrid_new(const dg_equation *equation, const dg_cell_model *cells,
                           const dg_multigrid_plan *plan, dg_multigrid **multigrid, dg_error *error)
{
    *multigrid = NULL;
    dg_multigrid *mg = calloc(1, sizeof *mg);
    if (mg)
        *mg = (dg_multigrid){.equation = equation, .cells = cells};
    bool failed = dg_agree_on_memory(equation->space->mesh->comm, mg, error) || plan_levels(mg, plan, error);
    const bool possible =
        !failed && (plan->method == DG_SOLVE_AUTO || plan->method == dg_multigrid_method(mg));
    failed = failed || (possible && build_levels(mg, plan, error));
    if (failed || !possible)
        dg_multigrid_destroy(mg);
    else
        *multigrid = mg;
    return failed ? error->status : DG_OK;
}

void dg_multigrid_destroy(dg_multigrid *multigrid)
{
    if (!multigrid)
        return;
    for (int l = 0; l < multigrid->n_levels; l++)
        dg_smoother_release(&multigrid->levels[l]);
    dg_inverse_destroy(multigrid->volumes);
    free(multigrid->cell_values);
    free(multigrid);
}

dg_solver_method dg_multigrid_method(const dg_multigrid *multigrid)
{
    return !multigrid->levels[0].factors                         ? DG_SOLVE_MATRIX_FREE
           : multigrid->ends_exactly && multigrid->n_levels == 1 ? DG_SOLVE_DIRECT
                                                                 : DG_SOLVE_SWEEPS;
}

bool dg_multigrid_suits(const dg_multigrid *multigrid, double shift)
{
    bool suits = true;
    for (const dg_smoother *s = multigrid->levels; s < multigrid->levels + multigrid->n_levels; s++)
        suits &= s->factors || s->grid.with_flow ||
                 !dg_flow_dominates(s->grid.level.space->mesh, multigrid->cells, s->grid.level.space->degree,
                                    shift);
    return suits;
}

/* Growth would make a smoother diverge, so only a direct solve knows of it. */
static dg_status hand_down_decay(dg_multigrid *mg, const double *decay, dg_error *error)
{
    for (dg_smoother *s = mg->levels; s < mg->levels + mg->n_levels; s++) {
        dg_level *level = &s->grid.level;
        if (!level->decay && dg_agree_on_memory(level->space->mesh->comm,
                                                (level->decay = dg_field_new(level->space)) != NULL, error))
            return error->status;
        if (s == mg->levels)
            s->kernels->read(level, level->decay, 1, mg->equation->space, decay);
        else
            s->kernels->coarsen(&s[-1].grid, s[-1].grid.level.decay, level, level->decay);
        if (dg_multigrid_method(mg) != DG_SOLVE_DIRECT)
            s->kernels->clip(level, level->decay);
    }
    return DG_OK;
}

dg_status dg_multigrid_update(dg_multigrid *multigrid, double shift, const double *decay, dg_error *error)
{
    if (decay && hand_down_decay(multigrid, decay, error))
        return error->status;
    dg_smoother *last = multigrid->levels + multigrid->n_levels - 1;
    for (dg_smoother *s = multigrid->levels; s <= last; s++) {
        s->grid.level.shift = shift;
        if (dg_smoother_update(s, error))
            return error->status;
    }
    if (multigrid->ends_exactly)
        return DG_OK;
    double *sinks = multigrid->cell_values;
    if (decay)
        last->kernels->coarsen(&last->grid, last->grid.level.decay, NULL, sinks);
    for (int32_t cell = 0; cell < multigrid->equation->space->mesh->n_owned; cell++)
        sinks[cell] = (decay ? sinks[cell] : 0) + shift * multigrid->cells[cell].mass;
    const double margin = last->grid.level.space->precision == DG_FLOAT ? 1e-9 : 1e-13;
    return dg_finite_volumes_set(multigrid->equation, multigrid->cells, sinks, margin, multigrid->volumes,
                                 error);
}

static void descend(const dg_smoother *s, const dg_level *next, void *rhs)
{
    dg_smooth(s, true);
    dg_level_transport(&s->grid.level);
    s->kernels->coarsen(&s->grid, NULL, next, rhs);
}

static void ascend(const dg_smoother *s, const dg_level *next, const void *correction)
{
    s->kernels->correct(&s->grid, next, correction);
    dg_smooth(s, false);
}

static void cycle(const dg_multigrid *mg)
{
    const dg_smoother *s = mg->levels, *last = s + mg->n_levels - 1;
    for (; s < last; s++)
        descend(s, &s[1].grid.level, s[1].grid.rhs);
    if (mg->ends_exactly)
        dg_smooth(last, true);
    else {
        descend(last, NULL, mg->cell_values);
        dg_inverse_apply(mg->volumes, mg->cell_values);
        ascend(last, NULL, mg->cell_values);
    }
    for (; s > mg->levels; s--)
        ascend(s - 1, &s->grid.level, s->grid.level.equation->u);
}

/* A power of 2 that brings a field into the range of single precision. */
static double unit_of(const dg_space *space, const double *field)
{
    double most = 0;
#pragma omp parallel for schedule(static) reduction(max : most)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        const vec *values = (const vec *)field + (size_t)batch * space->n_nodes;
        vec sum = {0};
        for (int q = 0; q < space->n_nodes; q++)
            sum += vec_max(values[q], -values[q]);
        for (int lane = 0; lane < space->n_filled[batch]; lane++)
            most = fmax(most, sum[lane]);
    }
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, space->mesh->comm);
    return isnormal(most) ? ldexp(1, ilogb(most)) : 1;
}

void dg_multigrid_apply(const dg_multigrid *multigrid, const double *in, double *out)
{
    const dg_smoother *finest = multigrid->levels;
    const dg_level *level = &finest->grid.level;
    const double unit = level->space->precision == DG_FLOAT ? unit_of(multigrid->equation->space, in) : 1;
    finest->kernels->read(level, finest->grid.rhs, 1 / unit, multigrid->equation->space, in);
    cycle(multigrid);
    finest->kernels->write(level, level->equation->u, unit, multigrid->equation->space, out);
}
