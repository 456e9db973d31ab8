#include "core/equation/grid.h"

#include "core/base/memory.h"
#include "core/kernels/simd.h"
#include "core/kernels/tensor.h"

#include <omp.h>

void dg_axis_init(const dg_space *space, int n, const double *points, dg_axis *axis)
{
    dg_mapping_axis(space, n, points, &axis->geometry);
    dg_basis_shape(space->basis, space->degree, n, points, &axis->basis);
}

size_t dg_grid_size(const dg_space *space, int n)
{
    return (size_t)dg_power(n > space->k ? n : space->k, space->dim) * space->lanes;
}

void dg_grid_geometry(const dg_space *space, int32_t batch, const dg_axis *const axes[3], unsigned variables,
                      dg_mapping *mapping)
{
    const dg_shape *const shapes[3] = {&axes[0]->geometry, &axes[1]->geometry, &axes[2]->geometry};
    dg_mapping_load_cells(mapping, dg_space_cells(space, batch));
    dg_inputs_in_cells(mapping, shapes, variables);
}

void dg_grid_solution(const dg_equation *equation, int32_t batch, const dg_axis *const axes[3],
                      int derivative, double *values, double *work)
{
    const dg_space *space = equation->space;
    const dg_shape *const shapes[3] = {&axes[0]->basis, &axes[1]->basis, &axes[2]->basis};
    dg_field_read(space, equation->u, batch, work);
    dg_tensor_evaluate(space->dim, shapes, derivative, space->lanes, work, values,
                       work + dg_grid_size(space, space->k));
}

dg_program *dg_program_at(int n_outputs, const dg_formula *const *formulas, double t)
{
    dg_program *program = dg_program_new(n_outputs, formulas);
    if (program)
        dg_program_set_time(program, t);
    return program;
}

typedef struct {
    const dg_space *space;
    dg_shape axis;
    double *weights;
    dg_program *program;
    dg_exact_sum *sums; /* [thread] */
} integration;

static void integrate_batch(void *context, int32_t batch, dg_mapping *mapping, double *values)
{
    const integration *job = context;
    dg_mapping_load_cells(mapping, dg_space_cells(job->space, batch));
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&job->axis, &job->axis, &job->axis},
                       dg_program_variables(job->program) | DG_METRIC_BITS);
    dg_inputs_run(job->program, 1, mapping, values);
    for (int first = 0; first < mapping->lanes; first += DG_LANES) {
        vec sum = {0};
        for (ptrdiff_t q = 0, i = first; q < mapping->n_points; q++, i += mapping->lanes)
            sum += job->weights[q] * vec_from_doubles(mapping->det + i) * vec_from_doubles(values + i);
        for (int l = 0; l < DG_LANES && first + l < job->space->n_filled[batch]; l++)
            dg_exact_sum_add(&job->sums[omp_get_thread_num()], sum[l]);
    }
}

dg_status dg_integrate(const dg_space *space, const dg_rule *rule, const dg_formula *formula, double t,
                       double *integral, dg_error *error)
{
    *integral = 0;
    if (dg_formula_is_zero(formula))
        return DG_OK;
    const int n_threads = omp_get_max_threads();
    integration job = {.space = space,
                       .weights = dg_rule_weights(rule, space->dim),
                       .program = dg_program_at(1, &formula, t),
                       .sums = dg_allocate_zeros(n_threads, sizeof(dg_exact_sum))};
    dg_mapping_axis(space, rule->n, rule->point, &job.axis);
    const bool done = job.weights && job.program && job.sums &&
                      dg_mapping_visit(space, rule->n, dg_grid_size(space, rule->n), space->n_batches,
                                       integrate_batch, &job);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, done, error);
    if (status == DG_OK)
        *integral = dg_exact_sum_of_threads(job.sums, n_threads, space->mesh->comm);
    free(job.weights);
    free(job.sums);
    dg_program_destroy(job.program);
    return status;
}
