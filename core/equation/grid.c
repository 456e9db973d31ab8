#include "core/equation/grid.h"

#include "core/kernels/tensor.h"

#define MAX_OUTPUTS 8

void dg_axis_init(const dg_space *space, int n, const double *points, dg_axis *axis)
{
    dg_mapping_axis(space, n, points, &axis->geometry);
    dg_basis_shape(space->basis, space->degree, n, points, &axis->basis);
}

size_t dg_grid_size(const dg_space *space, int n)
{
    return (size_t)dg_power(n > space->k ? n : space->k, space->dim) * space->lanes;
}

void dg_grid_geometry(const dg_space *space, int32_t batch, const dg_axis *const axes[3], bool metric,
                      dg_mapping *mapping)
{
    const dg_shape *const shapes[3] = {&axes[0]->geometry, &axes[1]->geometry, &axes[2]->geometry};
    dg_mapping_load_cells(mapping, dg_space_cells(space, batch));
    dg_mapping_points(mapping, shapes);
    if (metric)
        dg_mapping_metric(mapping, shapes);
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

void dg_grid_formulas(const dg_program *program, int n_outputs, const dg_mapping *mapping, double *values)
{
    const size_t n = (size_t)mapping->n_points * mapping->lanes;
    const double *const inputs[DG_N_INPUTS] = {mapping->x[0], mapping->x[1], mapping->x[2]};
    double *outputs[MAX_OUTPUTS] = {0};
    for (int i = 0; i < n_outputs; i++)
        outputs[i] = values + i * n;
    dg_program_run(program, n, inputs, outputs);
}

dg_program *dg_program_at(int n_outputs, const dg_formula *const *formulas, double t)
{
    dg_program *program = dg_program_new(n_outputs, formulas);
    if (program)
        dg_program_set_time(program, t);
    return program;
}
