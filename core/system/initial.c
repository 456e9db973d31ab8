#include "core/system/initial.h"

#include "core/equation/grid.h"
#include "core/kernels/tensor.h"
#include "core/mesh/point.h"
#include "core/system/system.h"

#include <float.h>
#include <math.h>

typedef struct {
    const dg_equation *equation;
    dg_program *program;
    dg_axis axis;
    dg_shape interpolation; /* from values at the points to coefficients */
    int32_t bad_cell;       /* the first whose values are not finite, or n_owned */
    double bad_point[3];
} task;

static void note_bad_values(task *t, int32_t batch, const dg_mapping *mapping, const double *values)
{
    const double largest = t->equation->space->precision == DG_FLOAT ? FLT_MAX : DBL_MAX;
    for (int i = 0; i < mapping->n_points * mapping->lanes; i++) {
        if (fabs(values[i]) <= largest)
            continue;
        const int32_t cell = dg_space_cells(t->equation->space, batch)[i % mapping->lanes];
#pragma omp critical(dg_bad_initial_value)
        if (cell < t->bad_cell) {
            t->bad_cell = cell;
            for (int c = 0; c < mapping->dim; c++)
                t->bad_point[c] = mapping->x[c][i];
        }
    }
}

static void interpolate_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    task *t = context;
    const dg_space *space = t->equation->space;
    const size_t size = dg_grid_size(space, space->k);
    double *values = work, *coefficients = work + size;
    dg_grid_geometry(space, batch, (const dg_axis *[]){&t->axis, &t->axis, &t->axis}, false, mapping);
    dg_grid_formulas(t->program, 1, mapping, values);
    note_bad_values(t, batch, mapping, values);
    dg_tensor_evaluate(space->dim,
                       (const dg_shape *[]){&t->interpolation, &t->interpolation, &t->interpolation}, -1,
                       space->lanes, values, coefficients, work + 2 * size);
    dg_field_write(space, t->equation->u, batch, coefficients);
}

dg_status dg_system_set_initial(dg_system *system, double t, dg_error *error)
{
    const dg_space *space = system->space;
    const dg_problem *problem = &system->equation.problem;
    task job = {.equation = &system->equation,
                .program = dg_program_at(1, &problem->initial, t),
                .bad_cell = space->mesh->n_owned};
    dg_axis_init(space, space->k, space->rule.point, &job.axis);
    job.interpolation = job.axis.basis;
    dg_invert(space->k, job.interpolation.value);

    dg_status status = DG_OK;
    if (!job.program || !dg_mapping_visit(space, space->k, 3 * dg_grid_size(space, space->k),
                                          space->n_batches, interpolate_batch, &job))
        status = dg_out_of_memory(error);
    else if (job.bad_cell < space->mesh->n_owned)
        status = dg_refuse(error, problem->initial == problem->exact ? "exact" : "initial",
                           "the initial value is not finite at %s, t = %.6g; use a formula that is defined "
                           "on the whole mesh%s",
                           dg_describe_point(space->dim, job.bad_point).text, t,
                           space->precision == DG_FLOAT ? ", and below 3e38 in single precision" : "");
    dg_program_destroy(job.program);
    status = dg_agree(space->mesh->comm, status, error);
    if (status == DG_OK)
        dg_system_refresh(system);
    return status;
}
