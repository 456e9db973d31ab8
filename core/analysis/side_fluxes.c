#include "core/analysis/side_fluxes.h"

#include "core/base/exact_sum.h"
#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/flux.h"
#include "core/equation/grid.h"

#include <math.h>
#include <omp.h>

/* Arrays on a face: first the program's outputs. Those from SLOPES on are there only where it counts. */
enum { VALUE, TRANSFER, DIFFUSIVITY, SPEED, SQUARE_SPEED, SLOPES, U = SLOPES + 3, SLOPE, AREA, N_ARRAYS };

typedef struct {
    const dg_equation *equation;
    int n_boundaries;
    dg_axis along, end[2];
    double *weights;
    dg_program **programs; /* [boundary] */
    dg_exact_sum *fluxes;  /* [thread][boundary] */
    double (*speeds)[2];   /* likewise: inflow, largest */
} task;

static bool needs_slope(const dg_problem *problem, int boundary)
{
    return dg_diffuses(problem) && problem->conditions[boundary].kind == DG_DIRICHLET;
}

static int count_formulas(const dg_equation *equation, int boundary)
{
    return SLOPES + (needs_slope(&equation->problem, boundary) ? equation->space->dim : 0);
}

static dg_program *program_for(const dg_equation *equation, int boundary, double t)
{
    const dg_problem *problem = &equation->problem;
    const dg_condition *condition = &problem->conditions[boundary];
    const int dim = equation->space->dim;
    const dg_formula *formulas[U] = {condition->value,
                                     condition->kind == DG_ROBIN ? condition->transfer : condition->value,
                                     dg_face_diffusivity(problem, equation->space->mesh, -1, false),
                                     dg_formula_constant(dg_formula_pool_of(problem->diffusivity), 0),
                                     dg_formula_dot(dim, problem->velocity, problem->velocity)};
    const dg_formula *normal[3];
    for (int c = 0; c < dim; c++)
        normal[c] = dg_formula_variable(dg_formula_pool_of(problem->diffusivity), DG_NORMAL + c);
    formulas[SPEED] = dg_formula_dot(dim, normal, problem->velocity);
    dg_conormal_slopes(problem, dim, false, false, formulas + SLOPES);
    return dg_program_at(count_formulas(equation, boundary), formulas, t);
}

/* Fills the arrays on one face of a batch, as if all its lanes were on that boundary. */
static void evaluate_face(const task *t, int32_t batch, int face, int boundary, dg_mapping *mapping,
                          double *arrays)
{
    const dg_space *space = t->equation->space;
    const dg_axis *axes[3] = {&t->along, &t->along, &t->along};
    axes[face / 2] = &t->end[face % 2];
    dg_grid_geometry(space, batch, axes, dg_program_variables(t->programs[boundary]) | DG_METRIC_BITS,
                     mapping);
    dg_mapping_face_points(mapping, dg_space_cells(space, batch), face, &t->along.geometry);
    const size_t n = (size_t)mapping->n_points * mapping->lanes;
    for (int c = 0; c < space->dim; c++)
        for (size_t i = 0; i < n; i++)
            mapping->normal[c][i] = (face % 2 ? 1 : -1) * mapping->cofactor[face / 2][c][i];
    dg_inputs_run(t->programs[boundary], count_formulas(t->equation, boundary), mapping, arrays);

    double *derivative = arrays + N_ARRAYS * n, *work = derivative + dg_grid_size(space, t->along.basis.n);
    dg_grid_solution(t->equation, batch, axes, -1, derivative, work);
    for (size_t i = 0; i < n; i++) {
        arrays[U * n + i] = derivative[i];
        arrays[SLOPE * n + i] = 0;
    }
    for (int d = 0; d < count_formulas(t->equation, boundary) - SLOPES; d++) {
        dg_grid_solution(t->equation, batch, axes, d, derivative, work);
        for (size_t i = 0; i < n; i++)
            arrays[SLOPE * n + i] += arrays[(SLOPES + d) * n + i] * derivative[i];
    }
    dg_area_elements(mapping, face / 2, arrays + AREA * n);
}

static void tally_face(const task *t, dg_side side, int boundary, int lane, const dg_mapping *mapping,
                       const double *arrays)
{
    const ptrdiff_t lanes = mapping->lanes, n = mapping->n_points * lanes;
    const size_t entry = (size_t)omp_get_thread_num() * t->n_boundaries + boundary;
    double area = 0, flux = 0, inflow = 0, square = 0;
    for (int q = 0; q < mapping->n_points; q++)
        area += t->weights[q] * arrays[AREA * n + q * lanes + lane];
    const double tau = dg_penalty_on(&t->equation->penalties, side, side, area);
    const double share = dg_penalty_share(&t->equation->penalties, side, side);

    for (int q = 0; q < mapping->n_points; q++) {
        const double *at = arrays + q * lanes + lane;
        const dg_boundary_point point = {.u = vec_all(at[U * n]),
                                         .slope = vec_all(at[SLOPE * n]),
                                         .speed = vec_all(at[SPEED * n]),
                                         .diffusivity = vec_all(share * at[DIFFUSIVITY * n]),
                                         .tau = vec_all(tau * at[AREA * n]),
                                         .area = vec_all(at[AREA * n]),
                                         .value = vec_all(at[VALUE * n]),
                                         .transfer = vec_all(at[TRANSFER * n])};
        flux +=
            t->weights[q] * dg_boundary_flux(t->equation->problem.conditions[boundary].kind, &point).value[0];
        if (-at[SPEED * n] > inflow * at[AREA * n])
            inflow = -at[SPEED * n] / at[AREA * n];
        square = at[SQUARE_SPEED * n] > square ? at[SQUARE_SPEED * n] : square;
    }
    dg_exact_sum_add(&t->fluxes[entry], flux);
    t->speeds[entry][0] = fmax(t->speeds[entry][0], inflow);
    t->speeds[entry][1] = fmax(t->speeds[entry][1], sqrt(square));
}

static void tally_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_space *space = t->equation->space;
    for (int face = 0; face < 2 * space->dim; face++)
        for (int lane = 0, evaluated = -1; lane < space->n_filled[batch]; lane++) {
            const int32_t cell = dg_space_cells(space, batch)[lane];
            const dg_link *link = dg_mesh_link(space->mesh, cell, face);
            if (link->kind != DG_BOUNDARY)
                continue;
            if (link->neighbour != evaluated)
                evaluate_face(t, batch, face, link->neighbour, mapping, work);
            evaluated = link->neighbour;
            tally_face(t, (dg_side){cell, (uint8_t)face, 0}, evaluated, lane, mapping, work);
        }
}

static bool tally_mesh(task *job, double t)
{
    const dg_space *space = job->equation->space;
    const dg_rule *rule = &job->equation->rule;
    bool ready = job->weights && job->programs && job->fluxes && job->speeds;
    for (int b = 0; ready && b < job->n_boundaries; b++)
        ready = (job->programs[b] = program_for(job->equation, b, t)) != NULL;
    dg_axis_init(space, rule->n, rule->point, &job->along);
    for (int side = 0; side < 2; side++)
        dg_axis_init(space, 1, &(double){side}, &job->end[side]);
    const size_t face_size = (size_t)dg_power(rule->n, space->dim - 1) * space->lanes;
    return ready && dg_mapping_visit(space, rule->n, N_ARRAYS * face_size + 3 * dg_grid_size(space, rule->n),
                                     space->n_batches, tally_batch, job);
}

static void combine(const task *job, int n_threads, dg_boundary_figures *figures)
{
    const MPI_Comm comm = job->equation->space->mesh->comm;
    const int count = job->n_boundaries;
    for (int i = count; i < n_threads * count; i++) {
        dg_exact_sum_merge(&job->fluxes[i % count], &job->fluxes[i]);
        for (int s = 0; s < 2; s++)
            job->speeds[i % count][s] = fmax(job->speeds[i % count][s], job->speeds[i][s]);
    }
    dg_exact_sum_reduce(job->fluxes, count, comm);
    MPI_Allreduce(MPI_IN_PLACE, job->speeds, 2 * count, MPI_DOUBLE, MPI_MAX, comm);
    for (int b = 0; b < count; b++)
        figures[b] =
            (dg_boundary_figures){dg_exact_sum_value(&job->fluxes[b]), job->speeds[b][0], job->speeds[b][1]};
}

dg_status dg_measure_boundaries(const dg_equation *equation, double t, dg_boundary_figures *figures,
                                dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    const int n_threads = omp_get_max_threads(), count = mesh->n_boundaries;
    if (!count)
        return DG_OK;
    task job = {.equation = equation,
                .n_boundaries = count,
                .weights = dg_rule_weights(&equation->rule, mesh->dim - 1),
                .programs = dg_allocate_zeros(count, sizeof(dg_program *)),
                .fluxes = dg_allocate_zeros((size_t)n_threads * count, sizeof(dg_exact_sum)),
                .speeds = dg_allocate_zeros((size_t)n_threads * count, sizeof(double[2]))};
    const dg_status status = dg_agree_on_memory(mesh->comm, tally_mesh(&job, t), error);
    if (status == DG_OK)
        combine(&job, n_threads, figures);
    for (int b = 0; job.programs && b < count; b++)
        dg_program_destroy(job.programs[b]);
    free(job.programs);
    free(job.weights);
    free(job.fluxes);
    free(job.speeds);
    return status;
}
