#include "core/checks/gauge.h"

#include "core/base/memory.h"
#include "core/kernels/sizes.h"

static size_t padded(int count)
{
    return ((size_t)count + DG_DOUBLE_LANES - 1) / DG_DOUBLE_LANES * DG_DOUBLE_LANES;
}

bool dg_gauge_init(dg_gauge *gauge, const dg_mesh *mesh, const dg_formula *formula, int max_points)
{
    *gauge = (dg_gauge){mesh, .enclosure = dg_enclosure_new(formula, NULL)};
    for (int v = 0; v < DG_SPECIES + DG_MAX_SPECIES; v++)
        gauge->variables[v] = (dg_interval){-INFINITY, INFINITY};
    if (!gauge->enclosure || !max_points)
        return gauge->enclosure;
    const size_t size = padded(dg_power(max_points, mesh->dim));
    gauge->program = dg_program_new(1, &formula);
    if (!(gauge->values = dg_allocate_zeros(size, 5 * sizeof(double))))
        return false;
    gauge->region = gauge->values + size;
    for (int c = 0; c < 3; c++)
        gauge->x[c] = gauge->values + (2 + c) * size;
    return gauge->program;
}

void dg_gauge_release(dg_gauge *gauge)
{
    free(gauge->enclosure);
    dg_program_destroy(gauge->program);
    free(gauge->values);
}

void dg_gauge_set_times(dg_gauge *gauge, double from, double to)
{
    gauge->variables[DG_T] = (dg_interval){from, to};
    if (gauge->program)
        dg_program_set_time(gauge->program, from);
}

dg_interval dg_gauge_within(dg_gauge *gauge, const dg_extent *extent)
{
    for (int c = 0; c < 3; c++)
        gauge->variables[DG_X + c] = extent->x[c];
    gauge->variables[DG_REGION] = extent->region;
    const dg_interval range = dg_enclose_anew(gauge->enclosure, gauge->variables);
    return range.low <= range.high ? range : (dg_interval){-INFINITY, INFINITY};
}

dg_interval dg_gauge_range(dg_gauge *gauge, const dg_piece *piece)
{
    const dg_extent extent = dg_piece_extent(gauge->mesh, piece);
    return dg_gauge_within(gauge, &extent);
}

int dg_gauge_sample(dg_gauge *gauge, const dg_piece *piece, int n, const double *points)
{
    const int count = dg_piece_place(gauge->mesh, piece, n, points, gauge->x);
    for (int q = 0; dg_program_variables(gauge->program) & DG_REGION_BIT && q < count; q++)
        gauge->region[q] = dg_piece_region(gauge->mesh, piece);
    const double *const inputs[DG_N_INPUTS] = {gauge->x[0], gauge->x[1],
                                               gauge->x[2], [DG_REGION] = gauge->region};
    dg_program_run(gauge->program, padded(count), inputs, &gauge->values);
    return count;
}

double dg_gauge_centre(dg_gauge *gauge, const dg_piece *piece)
{
    dg_gauge_sample(gauge, piece, 1, &(double){0.5});
    return gauge->values[0];
}
