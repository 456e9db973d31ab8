#include "core/equation/interpolate.h"

#include "core/equation/grid.h"

typedef struct {
    const dg_space *space;
    dg_program *program;
    dg_shape axis;
    const double *range;
    dg_take_values *take;
    const void *context;
    int32_t bad_cell;
    dg_misfit *misfit;
} task;

static void note_misfits(task *t, int32_t batch, const dg_mapping *mapping, const double *values)
{
    const double low = t->range[0], high = t->range[1];
    for (int i = 0; i < mapping->n_points * mapping->lanes; i++) {
        if (values[i] >= low && values[i] <= high)
            continue;
        const int32_t cell = dg_space_cells(t->space, batch)[i % mapping->lanes];
#pragma omp critical(dg_misfit)
        if (cell < t->bad_cell) {
            t->bad_cell = cell;
            *t->misfit = (dg_misfit){.found = true, .value = values[i]};
            for (int c = 0; c < mapping->dim; c++)
                t->misfit->at[c] = mapping->x[c][i];
        }
    }
}

static void interpolate_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    task *t = context;
    dg_mapping_load_cells(mapping, dg_space_cells(t->space, batch));
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axis, &t->axis, &t->axis},
                       dg_program_variables(t->program));
    dg_inputs_run(t->program, 1, mapping, work);
    note_misfits(t, batch, mapping, work);
    t->take(t->context, batch, work, work + dg_batch_size(t->space));
}

bool dg_interpolate(const dg_space *space, const dg_formula *formula, double t, const double range[2],
                    dg_take_values *take, const void *context, dg_misfit *misfit)
{
    *misfit = (dg_misfit){0};
    task job = {space, dg_program_at(1, &formula, t), .range = range, take, context, INT32_MAX, misfit};
    dg_mapping_axis(space, space->k, space->rule.point, &job.axis);
    const bool done = job.program && dg_mapping_visit(space, space->k, 2 * dg_batch_size(space),
                                                      space->n_batches, interpolate_batch, &job);
    dg_program_destroy(job.program);
    return done;
}
