#include "core/analysis/plot.h"

#include "core/base/list.h"
#include "core/equation/coefficients.h"
#include "core/equation/grid.h"

#include <stdlib.h>
#include <string.h>

/* The arrays of a batch. A flux's formulas are the velocity and then K, by dg_symmetric_entry. */
enum {
    FORMULAS,
    TENSOR = FORMULAS + 3,
    U = TENSOR + 6,
    GRADIENT,
    SPARE = GRADIENT + 3,
    N_ARRAYS = SPARE + 3
};

typedef struct {
    const dg_equation *equation;
    dg_plot_field field;
    int32_t first, count;
    double *values;
    dg_axis axis;
    int n_formulas;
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

/* grad u = the sum over d of du/d(xi_d) cofactor[d] / det */
static void find_gradient(const task *t, int32_t batch, const dg_mapping *mapping, double *work)
{
    const size_t size = dg_batch_size(t->equation->space);
    double *gradient = work + GRADIENT * size, *slope = work + SPARE * size;
    memset(gradient, 0, 3 * size * sizeof *gradient);
    for (int d = 0; d < mapping->dim; d++) {
        dg_grid_solution(t->equation, batch, (const dg_axis *[]){&t->axis, &t->axis, &t->axis}, d, slope,
                         slope + size);
        for (int c = 0; c < mapping->dim; c++)
            for (size_t i = 0; i < size; i++)
                gradient[c * size + i] += slope[i] * (mapping->cofactor[d][c][i] / mapping->det[i]);
    }
}

/* In place of the velocity. */
static void find_flux(int dim, size_t size, double *work)
{
    for (int c = 0; c < dim; c++)
        for (size_t i = 0; i < size; i++) {
            double *flux = &work[(FORMULAS + c) * size + i];
            *flux *= work[U * size + i];
            for (int e = 0; e < dim; e++)
                *flux -=
                    work[(TENSOR + dg_symmetric_entry(c, e)) * size + i] * work[(GRADIENT + e) * size + i];
        }
}

static void plot_batch(void *context, int32_t item, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_space *space = t->equation->space;
    const int32_t batch = t->batches[item];
    const size_t size = dg_batch_size(space);
    const dg_axis *const axes[3] = {&t->axis, &t->axis, &t->axis};
    const dg_plot_field field = t->field;
    const bool has_gradient = field == DG_PLOT_GRADIENT || field == DG_PLOT_FLUX;
    double *u = work + U * size;

    if (field != DG_PLOT_U)
        dg_grid_geometry(space, batch, axes,
                         (t->program ? dg_program_variables(t->program) : 0) |
                             (has_gradient ? DG_METRIC_BITS : 0),
                         mapping);
    if (t->program)
        dg_inputs_run(t->program, t->n_formulas, mapping, work);
    if (field == DG_PLOT_U || field == DG_PLOT_ERROR || field == DG_PLOT_FLUX)
        dg_grid_solution(t->equation, batch, axes, -1, u, work + SPARE * size);
    for (size_t i = 0; field == DG_PLOT_U && t->equation->problem.bounded && i < size; i++)
        u[i] = dg_within_bounds(&t->equation->problem, u[i]);
    for (size_t i = 0; field == DG_PLOT_ERROR && i < size; i++)
        u[i] -= work[i];
    if (has_gradient)
        find_gradient(t, batch, mapping, work);
    if (field == DG_PLOT_FLUX)
        find_flux(space->dim, size, work);

    if (field < DG_PLOT_POINTS)
        deliver(t, batch, 0, 1, field == DG_PLOT_EXACT || field == DG_PLOT_HEAD ? work : u);
    for (int c = 0; field >= DG_PLOT_POINTS && c < 3; c++)
        deliver(t, batch, c, 3,
                c >= space->dim ? NULL
                : field == DG_PLOT_POINTS
                    ? mapping->x[c]
                    : work + ((field == DG_PLOT_GRADIENT ? GRADIENT : FORMULAS) + c) * size);
}

/* Returns how many there are. */
static int list_formulas(const dg_problem *problem, dg_plot_field field, const dg_formula *formulas[U])
{
    if (field == DG_PLOT_EXACT || field == DG_PLOT_ERROR || field == DG_PLOT_HEAD) {
        formulas[0] = field == DG_PLOT_HEAD ? problem->flow->head : problem->exact;
        return 1;
    }
    if (field != DG_PLOT_VELOCITY && field != DG_PLOT_FLUX)
        return 0;
    for (int c = 0; c < 3; c++) {
        formulas[c] = problem->velocity[c] ? problem->velocity[c] : problem->velocity[0];
        for (int e = 0; field == DG_PLOT_FLUX && e <= c; e++)
            formulas[TENSOR + dg_symmetric_entry(c, e)] = dg_own_value(dg_diffusivity_entry(problem, c, e));
    }
    return field == DG_PLOT_FLUX ? U : TENSOR;
}

dg_status dg_plot(const dg_equation *equation, dg_plot_field field, double t, bool even, int32_t first,
                  int32_t count, double *values, dg_error *error)
{
    const dg_space *space = equation->space;
    if ((field == DG_PLOT_EXACT || field == DG_PLOT_ERROR) && !equation->problem.exact)
        return dg_refuse(error, "output.fields", "there is no exact solution to plot; give `exact`");

    dg_list batches = {0};
    for (int32_t cell = first; cell < first + count; cell++)
        dg_list_append(&batches, &(int32_t){space->cell_place[cell] / space->lanes}, sizeof(int32_t));
    dg_list_sort_unique(&batches, sizeof(int32_t), dg_compare_int32);

    task job = {equation, field, first, count, .batches = batches.items};
    job.values = values;
    dg_rule grid = dg_rule_of(DG_LOBATTO, space->k);
    for (int i = 0; even && i < space->k; i++)
        grid.point[i] = (double)i / space->degree;
    dg_axis_init(space, space->k, grid.point, &job.axis);
    const dg_formula *formulas[U];
    job.n_formulas = list_formulas(&equation->problem, field, formulas);
    job.program = job.n_formulas ? dg_program_at(job.n_formulas, formulas, t) : NULL;
    const bool done = !batches.failed && (job.program || !job.n_formulas) &&
                      dg_mapping_visit(space, space->k, N_ARRAYS * dg_batch_size(space),
                                       (int32_t)batches.count, plot_batch, &job);
    dg_program_destroy(job.program);
    free(batches.items);
    return done ? DG_OK : dg_out_of_memory(error);
}
