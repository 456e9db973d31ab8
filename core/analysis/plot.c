#include "core/analysis/plot.h"

#include "core/base/list.h"
#include "core/equation/grid.h"

#include <stdlib.h>

typedef struct {
    const dg_equation *equation;
    dg_plot_field field;
    int32_t first, count;
    double *values;
    dg_axis axis;
    dg_program *program;
    const int32_t *batches;
} task;

/* Transposes [point][lane] into one component of the wanted cells' values. NULL stands for zeros. */
static void deliver(const task *t, int32_t batch, int component, int n_components, const double *values)
{
    const dg_space *space = t->equation->space;
    for (int lane = 0; lane < space->n_filled[batch]; lane++) {
        const ptrdiff_t i = dg_space_cells(space, batch)[lane] - t->first;
        for (ptrdiff_t q = 0; i >= 0 && i < t->count && q < space->n_nodes; q++)
            t->values[(i * space->n_nodes + q) * n_components + component] =
                values ? values[q * space->lanes + lane] : 0;
    }
}

static void plot_batch(void *context, int32_t item, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_space *space = t->equation->space;
    const int32_t batch = t->batches[item];
    const size_t size = dg_grid_size(space, space->k);
    const dg_axis *const axes[3] = {&t->axis, &t->axis, &t->axis};
    const bool is_vector = t->field == DG_PLOT_POINTS || t->field == DG_PLOT_VELOCITY;
    double *formulas = work, *u = work + size;

    if (t->field != DG_PLOT_U)
        dg_grid_geometry(space, batch, axes, false, mapping);
    if (t->program)
        dg_grid_formulas(t->program, is_vector ? space->dim : 1, mapping, formulas);
    if (t->field == DG_PLOT_U || t->field == DG_PLOT_ERROR)
        dg_grid_solution(t->equation, batch, axes, -1, u, work + 2 * size);
    for (size_t i = 0; t->field == DG_PLOT_ERROR && i < size; i++)
        u[i] -= formulas[i];

    if (!is_vector)
        deliver(t, batch, 0, 1, t->field == DG_PLOT_EXACT ? formulas : u);
    for (int c = 0; is_vector && c < 3; c++)
        deliver(t, batch, c, 3, c == space->dim ? NULL : t->program ? formulas + c * size : mapping->x[c]);
}

dg_status dg_plot(const dg_system *system, dg_plot_field field, double t, int32_t first, int32_t count,
                  double *values, dg_error *error)
{
    const dg_space *space = system->space;
    const dg_problem *problem = &system->equation.problem;
    const bool has_formulas = field != DG_PLOT_POINTS && field != DG_PLOT_U;
    if (has_formulas && field != DG_PLOT_VELOCITY && !problem->exact)
        return dg_refuse(error, "output.fields", "there is no exact solution to plot; give `exact`");

    dg_list batches = {0};
    for (int32_t cell = first; cell < first + count; cell++)
        dg_list_append(&batches, &(int32_t){space->cell_place[cell] / space->lanes}, sizeof(int32_t));
    dg_list_sort_unique(&batches, sizeof(int32_t), dg_compare_int32);

    task job = {&system->equation, field, first, count, .batches = batches.items};
    job.values = values;
    dg_axis_init(space, space->k, dg_rule_of(DG_LOBATTO, space->k).point, &job.axis);
    if (has_formulas)
        job.program = field == DG_PLOT_VELOCITY ? dg_program_at(space->dim, problem->velocity, t)
                                                : dg_program_at(1, &problem->exact, t);
    const bool done = !batches.failed && (job.program || !has_formulas) &&
                      dg_mapping_visit(space, space->k, 4 * dg_grid_size(space, space->k),
                                       (int32_t)batches.count, plot_batch, &job);
    dg_program_destroy(job.program);
    free(batches.items);
    return done ? DG_OK : dg_out_of_memory(error);
}
