#include "core/multigrid/level.h"

#include "core/base/memory.h"
#include "core/stability/safe_penalty.h"

#include <math.h>
#include <omp.h>

dg_discretization dg_nodal_discretization(dg_discretization d, dg_precision precision)
{
    d.precision = precision;
    d.basis = d.quadrature == DG_GAUSS ? DG_BASIS_GAUSS : DG_BASIS_LOBATTO;
    d.loop = d.quadrature_points == d.degree + 1 ? DG_LOOP_FUSED : DG_LOOP_FACE;
    d.geometry = DG_GEOMETRY_COEFFICIENTS;
    return d;
}

/* A lower degree keeps the cells' shapes, and finds a safe penalty of its own. */
static dg_discretization discretize(dg_discretization d, int degree, dg_precision precision)
{
    if (degree < d.degree) {
        d.degree = degree;
        d.quadrature = DG_GAUSS;
        d.quadrature_points = degree + 1;
        d.penalty = 1;
        d.automatic_penalty = true;
    }
    return dg_nodal_discretization(d, precision);
}

/* The advective form tells a closed side from one with a flux, so that flux stays: as one that is never set.
 */
static bool strip(const dg_equation *equation, dg_condition *conditions, dg_problem *problem)
{
    dg_formula_pool *pool = dg_formula_pool_of(equation->problem.source);
    const dg_formula *zero = dg_formula_constant(pool, 0),
                     *unset =
                         dg_formula_equal(dg_formula_variable(pool, DG_T), dg_formula_constant(pool, -1e300));
    *problem = equation->problem;
    problem->source = problem->initial = zero;
    problem->exact = problem->reaction = NULL;
    problem->n_point_sources = 0;
    problem->bounded = false;
    problem->conditions = conditions;
    for (int b = 0; b < equation->space->mesh->n_boundaries; b++) {
        conditions[b] = equation->problem.conditions[b];
        const bool open =
            problem->advective && conditions[b].kind == DG_FLUX && !dg_is_closed(&conditions[b]);
        conditions[b].value = open ? unset : zero;
    }
    return zero && unset;
}

static bool share_out_masses(dg_level *level)
{
    const dg_space *space = level->space;
    const bool alike = !level->equation->point_volumes && !level->equation->capacities;
    const int32_t count = alike && space->n_batches ? 1 : space->n_batches;
    const size_t size = dg_batch_size(space);
    double *work = dg_allocate(omp_get_max_threads(), size * sizeof *work);
    level->shares_stride = alike ? 0 : space->n_nodes;
    level->shares = dg_allocate(count, (size_t)space->n_nodes * DG_SIMD_BYTES);
    const bool made = work && level->shares;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < (made ? count : 0); batch++) {
        double *shares = work + omp_get_thread_num() * size;
        const double *masses = dg_batch_masses(level->equation, batch, shares);
        for (int lane = 0; lane < space->lanes; lane++) {
            const double mass = level->cells[dg_space_cells(space, batch)[lane]].mass;
            for (size_t q = 0, i = lane; i < size; q++, i += space->lanes)
                shares[i] = alike ? level->equation->weights[q] : masses[i] / mass;
        }
        dg_field_write(space, level->shares, batch, shares);
    }
    free(work);
    return made;
}

dg_status dg_level_init(dg_level *level, const dg_equation *equation, const dg_cell_model *cells, int degree,
                        dg_precision precision, double time, dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    const dg_discretization discretization = discretize(equation->discretization, degree, precision);
    *level = (dg_level){.conditions = dg_allocate(mesh->n_boundaries, sizeof(dg_condition)),
                        .borrows_penalties = degree == equation->space->degree,
                        .cells = cells,
                        .time = time};
    dg_problem problem;
    if (dg_agree_on_memory(mesh->comm, level->conditions && strip(equation, level->conditions, &problem),
                           error) ||
        dg_system_new(mesh, 1, &problem, &discretization, &level->system, error))
        return error->status;
    level->space = level->system->space;
    level->equation = level->system->equations;
    dg_penalty_finding finding;
    if (level->borrows_penalties)
        level->equation->penalties = equation->penalties;
    else if (dg_secure_penalties(level->system, time, time, false, &finding, error))
        return error->status;
    return dg_system_start(level->system, error)
               ? error->status
               : dg_agree_on_memory(mesh->comm, share_out_masses(level), error);
}

void dg_level_release(dg_level *level)
{
    if (level->equation && level->borrows_penalties)
        level->equation->penalties = (dg_penalties){0};
    dg_system_destroy(level->system);
    free(level->conditions);
    free(level->decay);
    free(level->shares);
    *level = (dg_level){0};
}

static void take_rates(dg_system *system, double time, double keep)
{
    dg_system_refresh(system);
    dg_system_stage(system, &(dg_stage){.time = time, .a = keep, .dt = 1});
}

void dg_level_transport(const dg_level *level)
{
    take_rates(level->system, level->time, 0);
}

void dg_rates_of(dg_system *system, double time, double *u, double keep, double *rates)
{
    const size_t size = system->space->n_batches * dg_batch_size(system->space);
    const int n_species = system->n_species;
    void *own[DG_MAX_SPECIES][2];
    for (int s = 0; s < n_species; s++) {
        dg_equation *equation = &system->equations[s];
        own[s][0] = equation->u;
        own[s][1] = equation->du;
        equation->u = u + s * size;
        equation->du = rates + s * size;
    }
    take_rates(system, time, keep);
    for (int s = 0; s < n_species; s++) {
        system->equations[s].u = own[s][0];
        system->equations[s].du = own[s][1];
    }
}
