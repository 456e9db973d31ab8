#include "core/analysis/side_fluxes.h"

#include "core/base/exact_sum.h"
#include "core/base/memory.h"
#include "core/equation/flux.h"
#include "core/equation/grid.h"
#include "core/geometry/face_geometry.h"

#include <math.h>
#include <omp.h>

/* Arrays on a face: first the program's outputs. */
enum {
    VALUE,
    TRANSFER,
    DIFFUSIVITY,
    VELOCITY,
    N_FORMULAS = VELOCITY + 3,
    U = N_FORMULAS,
    SLOPE,
    AREA,
    N_ARRAYS
};

typedef struct {
    dg_exact_sum flux;
    double speeds[2]; /* inflow, largest */
} tally;

typedef struct {
    const dg_equation *equation;
    int boundary;
    dg_axis along, end[2];
    double *weights;
    dg_program *program;
    tally *tallies; /* one for each thread */
} task;

/* Fills the arrays on one face of a batch, with the normal towards larger xi. */
static void evaluate_face(const task *t, int32_t batch, int face, dg_mapping *mapping, double *arrays)
{
    const dg_space *space = t->equation->space;
    const dg_axis *axes[3] = {&t->along, &t->along, &t->along};
    axes[face / 2] = &t->end[face % 2];
    dg_grid_geometry(space, batch, axes, true, mapping);
    dg_mapping_face_points(mapping, dg_space_cells(space, batch), face, &t->along.geometry);
    dg_grid_formulas(t->program, VELOCITY + space->dim, mapping, arrays);

    const size_t n = (size_t)mapping->n_points * mapping->lanes;
    double *slopes = arrays + N_ARRAYS * n, *derivative = slopes + n;
    double *work = derivative + dg_grid_size(space, t->along.basis.n);
    for (int d = 0; d < space->dim; d++) {
        dg_grid_solution(t->equation, batch, axes, d, derivative, work);
        dg_face_slopes(mapping, mapping->cofactor[face / 2], d, slopes);
        for (size_t i = 0; i < n; i++)
            arrays[SLOPE * n + i] = (d ? arrays[SLOPE * n + i] : 0) + slopes[i] * derivative[i];
    }
    dg_grid_solution(t->equation, batch, axes, -1, arrays + U * n, work);
    dg_area_elements(mapping, face / 2, arrays + AREA * n);
}

static void tally_face(const task *t, int32_t cell, int face, int lane, const dg_mapping *mapping,
                       const double *arrays)
{
    const ptrdiff_t lanes = mapping->lanes, n = mapping->n_points * lanes;
    const double outward = face % 2 ? 1 : -1;
    tally *total = &t->tallies[omp_get_thread_num()];
    double area = 0, flux = 0;
    for (int q = 0; q < mapping->n_points; q++)
        area += t->weights[q] * arrays[AREA * n + q * lanes + lane];
    const double tau = dg_penalty(&t->equation->discretization, area, t->equation->volumes[cell]);

    for (int q = 0; q < mapping->n_points; q++) {
        const double *at = arrays + q * lanes + lane;
        double speed = 0, square = 0;
        for (int c = 0; c < mapping->dim; c++) {
            speed += outward * mapping->cofactor[face / 2][c][q * lanes + lane] * at[(VELOCITY + c) * n];
            square += at[(VELOCITY + c) * n] * at[(VELOCITY + c) * n];
        }
        const dg_boundary_point point = {.u = vec_all(at[U * n]),
                                         .slope = vec_all(outward * at[SLOPE * n]),
                                         .speed = vec_all(speed),
                                         .diffusivity = vec_all(at[DIFFUSIVITY * n]),
                                         .tau = vec_all(tau * at[AREA * n]),
                                         .area = vec_all(at[AREA * n]),
                                         .value = vec_all(at[VALUE * n]),
                                         .transfer = vec_all(at[TRANSFER * n])};
        flux += t->weights[q] *
                dg_boundary_flux(t->equation->problem.conditions[t->boundary].kind, &point).value[0];
        total->speeds[0] = fmax(total->speeds[0], 0.0 - speed / at[AREA * n]);
        total->speeds[1] = fmax(total->speeds[1], sqrt(square));
    }
    dg_exact_sum_add(&total->flux, flux);
}

static void tally_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_space *space = t->equation->space;
    for (int face = 0; face < 2 * space->dim; face++) {
        bool evaluated = false;
        for (int lane = 0; lane < space->n_filled[batch]; lane++) {
            const int32_t cell = dg_space_cells(space, batch)[lane];
            const dg_link *link = dg_mesh_link(space->mesh, cell, face);
            if (link->kind != DG_BOUNDARY || link->neighbour != t->boundary)
                continue;
            if (!evaluated)
                evaluate_face(t, batch, face, mapping, work);
            evaluated = true;
            tally_face(t, cell, face, lane, mapping, work);
        }
    }
}

static dg_status measure_boundary(task *job, double t, dg_boundary_figures *figures, dg_error *error)
{
    const dg_space *space = job->equation->space;
    const dg_problem *problem = &job->equation->problem;
    const dg_condition *condition = &problem->conditions[job->boundary];
    const dg_formula *const formulas[N_FORMULAS] = {
        condition->value,     condition->kind == DG_ROBIN ? condition->transfer : condition->value,
        problem->diffusivity, problem->velocity[0],
        problem->velocity[1], problem->velocity[2]};
    const int n_threads = omp_get_max_threads(), n = job->equation->rule.n;
    job->program = dg_program_at(VELOCITY + space->dim, formulas, t);
    job->tallies = dg_allocate_zeros(n_threads, sizeof(tally));
    const bool done = job->weights && job->program && job->tallies &&
                      dg_mapping_visit(space, n, (N_ARRAYS + 4) * dg_grid_size(space, n), space->n_batches,
                                       tally_batch, job);
    tally total = {0};
    for (int i = 0; done && i < n_threads; i++) {
        dg_exact_sum_merge(&total.flux, &job->tallies[i].flux);
        for (int s = 0; s < 2; s++)
            total.speeds[s] = fmax(total.speeds[s], job->tallies[i].speeds[s]);
    }
    dg_program_destroy(job->program);
    free(job->tallies);

    dg_exact_sum_reduce(&total.flux, 1, space->mesh->comm);
    MPI_Allreduce(MPI_IN_PLACE, total.speeds, 2, MPI_DOUBLE, MPI_MAX, space->mesh->comm);
    *figures = (dg_boundary_figures){dg_exact_sum_value(&total.flux), total.speeds[0], total.speeds[1]};
    return dg_agree_on_memory(space->mesh->comm, done, error);
}

dg_status dg_measure_boundaries(const dg_system *system, double t, dg_boundary_figures *figures,
                                dg_error *error)
{
    const dg_space *space = system->space;
    const dg_rule *rule = &system->equation.rule;
    task job = {.equation = &system->equation, .weights = dg_rule_weights(rule, space->dim - 1)};
    dg_axis_init(space, rule->n, rule->point, &job.along);
    for (int side = 0; side < 2; side++)
        dg_axis_init(space, 1, &(double){side}, &job.end[side]);
    dg_status status = DG_OK;
    for (; status == DG_OK && job.boundary < space->mesh->n_boundaries; job.boundary++)
        status = measure_boundary(&job, t, &figures[job.boundary], error);
    free(job.weights);
    return status;
}
