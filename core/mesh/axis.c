#include "core/mesh/axis.h"

#include "core/mesh/imported.h"

#include <math.h>
#include <string.h>

#define NEGLIGIBLE 1e-12 /* of a radius nearby */
#define SAMPLES 64

static double radius_at(const dg_mesh_spec *spec, double x, double y)
{
    return fabs(spec->map[0] ? dg_formula_value(spec->map[0], (const double[]){x, y, 0}, 0) : x);
}

static bool box_side_is_axis(const dg_mesh_spec *spec, const char *name)
{
    const bool is_lower = !strcmp(name, "xmin");
    const double own = is_lower ? spec->lower[0] : spec->upper[0],
                 other = spec->lower[0] + spec->upper[0] - own;
    bool on_axis = is_lower || !strcmp(name, "xmax");
    for (int i = 0; on_axis && i < SAMPLES; i++) {
        const double y = spec->lower[1] + (i + 0.5) / SAMPLES * (spec->upper[1] - spec->lower[1]);
        on_axis = radius_at(spec, own, y) <= NEGLIGIBLE * radius_at(spec, other, y);
    }
    return on_axis;
}

static bool edge_is_on_axis(const dg_imported_mesh *mesh, int32_t side)
{
    const double *radii = dg_imported_points(mesh, side / (2 * mesh->dim));
    double largest = 0, x[3];
    for (int node = 0; node < mesh->n_nodes; node++)
        largest = fmax(largest, fabs(radii[node]));
    for (int q = 0; q < (mesh->dim == 1 ? 1 : mesh->degree + 1); q++) {
        dg_side_node(mesh, side, q, x);
        if (fabs(x[0]) > 1e3 * NEGLIGIBLE * largest) /* a generator's rounding goes by the whole mesh */
            return false;
    }
    return true;
}

static bool group_is_axis(const dg_imported_mesh *mesh, const char *name)
{
    for (int32_t side = 0; side < mesh->n_cells * 2 * mesh->dim; side++) {
        const dg_link *link = &mesh->links[side];
        if (link->kind == DG_BOUNDARY && !strcmp(mesh->names[link->neighbour], name) &&
            !edge_is_on_axis(mesh, side))
            return false;
    }
    return true;
}

bool dg_boundary_is_axis(const dg_mesh_spec *spec, const char *name)
{
    if (!spec->symmetry || spec->type == DG_MESH_HYPERSHELL)
        return false;
    return spec->imported ? group_is_axis(spec->imported, name) : box_side_is_axis(spec, name);
}
