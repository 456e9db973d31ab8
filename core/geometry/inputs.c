#include "core/geometry/inputs.h"

#include "core/base/assert.h"
#include "core/geometry/address.h"

#include <string.h>

void dg_inputs_in_cells(dg_mapping *mapping, const dg_shape *const axes[3], unsigned variables)
{
    dg_mapping_points(mapping, axes);
    if (variables & DG_METRIC_BITS)
        dg_mapping_metric(mapping, axes);
    if (variables & DG_INNER_BITS)
        dg_mapping_inner_points(mapping, axes);
    if (variables & DG_ADDRESS_BITS)
        dg_mapping_cell_addresses(mapping, axes);
}

void dg_inputs_across(dg_mapping *mapping, const dg_face_axes *axes, const dg_side *outside, int subface,
                      unsigned variables)
{
    const dg_shape *grid[3];
    dg_face_grid(axes, mapping->dim, subface, grid);
    dg_mapping_load_sides(mapping, outside);
    dg_inputs_in_cells(mapping, grid, variables & ~DG_ADDRESS_BITS);
    if (variables & DG_ADDRESS_BITS)
        dg_mapping_side_addresses(mapping, outside, grid);
}

static void keep(const dg_mapping *mapping, int count, double *const *from, double *const *to)
{
    for (int i = 0; i < count; i++)
        memcpy(to[i], from[i], sizeof(double) * mapping->n_points * mapping->lanes);
}

/* They go with the inside's spots. */
static void address_outside(const dg_mapping *mapping, const dg_side *outside, int subface)
{
    for (int i = 0; i < mapping->n_points * mapping->lanes; i++) {
        const dg_side side = outside[i % mapping->lanes];
        mapping->outside[DG_OUTSIDE_CELL - DG_OUTSIDE_X][i] =
            dg_pack_address((dg_address){side.cell, side.face, side.orientation, subface});
    }
}

void dg_inputs_on_sides(dg_mapping *mapping, const dg_face_axes *axes, const dg_side *inside,
                        const dg_side *outside, int subface, unsigned variables)
{
    const int dim = mapping->dim;
    if (variables & DG_OUTSIDE_BITS) {
        dg_inputs_across(mapping, axes, outside, subface, variables & DG_INNER_BITS);
        keep(mapping, dim, mapping->x, mapping->outside);
        keep(mapping, dim, mapping->inner, mapping->outside + (DG_OUTSIDE_INNER - DG_OUTSIDE_X));
        keep(mapping, 1, &mapping->region, mapping->outside + (DG_OUTSIDE_REGION - DG_OUTSIDE_X));
    }
    dg_inputs_across(mapping, axes, inside, DG_WHOLE_FACE, variables | DG_METRIC_BITS);
    keep(mapping, dim, mapping->cofactor[dim - 1], mapping->normal);
    if (variables & 1U << DG_OUTSIDE_CELL)
        address_outside(mapping, outside, subface);
}

void dg_inputs_on_face(dg_mapping *mapping, const dg_face_axes *axes, const int32_t *cells, int face,
                       unsigned variables)
{
    dg_side inside[DG_MAX_LANES], outside[DG_MAX_LANES];
    for (int lane = 0; lane < mapping->lanes; lane++) {
        inside[lane] = (dg_side){cells[lane], (uint8_t)face, 0};
        outside[lane] = dg_side_across(mapping->mesh, cells[lane], face);
    }
    dg_inputs_on_sides(mapping, axes, inside, outside, DG_WHOLE_FACE, variables);
}

void dg_inputs_run(const dg_program *program, int n_outputs, const dg_mapping *mapping, double *values)
{
    dg_assert(n_outputs <= DG_MAX_OUTPUTS);
    const size_t n = (size_t)mapping->n_points * mapping->lanes;
    double *outputs[DG_MAX_OUTPUTS] = {0};
    for (int i = 0; i < n_outputs; i++)
        outputs[i] = values + i * n;
    dg_program_run(program, n, mapping->inputs, outputs);
}
