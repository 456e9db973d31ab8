#include "core/forest/checks.h"

#include "core/base/capacity.h"
#include "core/forest/forest.h"
#include "core/forest/symmetry.h"
#include "core/kernels/sizes.h"
#include "core/mesh/atlas.h"
#include "core/mesh/imported.h"
#include "core/mesh/point.h"

#include <math.h>

#define BYTES_PER_CELL 160.0    /* in the forest, the cells, the links and the table that finds them */
#define MAX_EXTENT 0x1p30       /* positions are 32-bit */
#define MAX_TREES (0x1p31 / 24) /* and so are the numbers of the trees' edges */
#define MAX_OWNED (0x1p31 / 16) /* and of a rank's subfaces */
#define MAX_TEAR 1e-9           /* between periodic sides, as a share of the mesh's size */

double dg_mesh_count(const dg_mesh_spec *spec)
{
    double count = dg_patch_count(spec);
    for (int d = 0; d < spec->dim; d++)
        count *= ldexp((double)dg_patch_extent(spec, d), spec->extra_levels);
    return count;
}

static bool depends_on_time(const dg_formula *formula)
{
    return dg_formula_variables(formula) >> DG_T & 1;
}

static dg_status check_box(const dg_mesh_spec *spec, dg_error *error)
{
    for (int d = 0; d < spec->dim; d++) {
        const char axis = "xyz"[d];
        if (!(spec->lower[d] < spec->upper[d]) || !isfinite(spec->upper[d] - spec->lower[d]))
            return dg_refuse(error, "mesh.upper",
                             "the box runs from %g to %g in %c; make `upper` finite and larger than `lower`",
                             spec->lower[d], spec->upper[d], axis);
        if (spec->map[0] && (!spec->map[d] || depends_on_time(spec->map[d])))
            return dg_refuse(error, "mesh.map",
                             "the map's %c is missing or depends on t; give %d formulas in space alone", axis,
                             spec->dim);
    }
    return DG_OK;
}

static dg_status check_values(const dg_mesh_spec *spec, dg_error *error)
{
    if (spec->dim < (spec->type == DG_MESH_CARTESIAN ? 1 : 2) || spec->dim > 3)
        return dg_refuse(error, "mesh.dimension", "the dimension is %d; choose 2 or 3, or 1 for a box",
                         spec->dim);
    if (spec->type == DG_MESH_IMPORTED && (!spec->imported || spec->imported->dim != spec->dim))
        return dg_refuse(error, "mesh.dimension", "there is no imported mesh of dimension %d", spec->dim);
    for (int d = 0; d < spec->dim; d++)
        if (dg_patch_extent(spec, d) < 1)
            return dg_refuse(error, "mesh.cells", "a count of cells is %lld; give at least 1",
                             (long long)dg_patch_extent(spec, d));
    if (spec->extra_levels < 0)
        return dg_refuse(error, "mesh", "the number of extra levels is negative");
    for (int r = 0; r < spec->n_rules; r++)
        if (spec->rules[r].levels < 0 || depends_on_time(spec->rules[r].where))
            return dg_refuse(error, "mesh.refine",
                             "rule %d has negative `levels` or depends on t; the mesh is refined once, "
                             "before the run",
                             r + 1);
    if (spec->type == DG_MESH_HYPERSHELL &&
        !(spec->radii[0] > 0 && spec->radii[0] < spec->radii[1] && isfinite(spec->radii[1])))
        return dg_refuse(error, "mesh.radii",
                         "the radii are %g and %g; give the inner one first, with 0 < inner < outer",
                         spec->radii[0], spec->radii[1]);
    return spec->type == DG_MESH_CARTESIAN ? check_box(spec, error) : DG_OK;
}

static int finest_level(const dg_mesh_spec *spec)
{
    int level = dg_forest_for(spec)->max_depth - dg_coarse_depth(spec);
    for (int d = 0; d < spec->dim; d++)
        while (ldexp((double)dg_patch_extent(spec, d), level) > MAX_EXTENT)
            level--;
    return level;
}

dg_status dg_check_spec(MPI_Comm comm, const dg_mesh_spec *spec, dg_mesh_limits *limits, dg_error *error)
{
    if (check_values(spec, error) || dg_check_symmetry(spec, error))
        return error->status;
    int ranks;
    MPI_Comm_size(comm, &ranks);
    const char *subject = spec->type == DG_MESH_IMPORTED ? "mesh.file" : "mesh.cells";
    /* p4est keeps the coarse mesh on every rank while the mesh is built. */
    const double trees = dg_forest_for(spec) == &dg_lean_forest ? 0 : dg_coarse_count(spec);
    const double memory = dg_memory_of_a_rank(comm);
    const double coarse = trees * (spec->n_rules && spec->dim == 3 ? 1000 : 500);
    if (coarse > memory || trees > MAX_TREES)
        return dg_refuse(error, subject,
                         "the mesh has %.4g coarse cells, which take %.3g GB on every rank, of %.3g GB; use "
                         "fewer, and `refine`",
                         trees, coarse / 1e9, memory / 1e9);
    limits->cells = ranks * fmin((memory - coarse) / BYTES_PER_CELL, MAX_OWNED);
    if (spec->max_cells > 0)
        limits->cells = fmin(limits->cells, spec->max_cells);
    limits->level = finest_level(spec);
    if (dg_mesh_count(spec) > limits->cells)
        return dg_refuse(
            error, subject,
            "the mesh has %.4g cells, and memory holds about %.3g; use fewer cells or more nodes",
            dg_mesh_count(spec), limits->cells);
    if (spec->extra_levels > limits->level)
        return dg_refuse(error, subject, "the mesh has too many cells along one direction; use fewer");
    if (spec->extra_levels + spec->adapt.levels > limits->level)
        return dg_refuse(error, "mesh.adapt.levels",
                         "this mesh can be split at most %d times; use fewer levels", limits->level);
    return DG_OK;
}

static dg_status check_finite(const dg_mesh *mesh, const dg_cell *cell, dg_error *error)
{
    static const double xi[] = {0, 0.5, 1};
    double x[3][27];
    dg_mesh_place(mesh, cell, (const int[]){3, 3, 3}, (const double *const[]){xi, xi, xi},
                  (double *const[]){x[0], x[1], x[2]}, 1);
    for (int c = 0; c < mesh->dim; c++)
        for (int q = 0; q < dg_power(3, mesh->dim); q++) {
            if (isfinite(x[c][q]))
                continue;
            double from[3] = {0};
            for (int d = 0, rest = q; d < mesh->dim; d++, rest /= 3)
                from[d] = dg_box_coordinate(mesh, cell, d, xi[rest % 3]);
            return dg_refuse(error, "mesh.map",
                             "the map's %c is not finite at %s; define it on the whole box", "xyz"[c],
                             dg_describe_point(mesh->dim, from).text);
        }
    return DG_OK;
}

/* From a point on the lower side d to its partner on the upper side. Returns their largest coordinate. */
static double period_at(const dg_mesh *mesh, dg_cell cell, int d, const double xi[3], double period[3])
{
    double low[3], high[3], opposite[3] = {xi[0], xi[1], xi[2]}, size = 0;
    dg_mesh_point(mesh, &cell, xi, low);
    cell.position[d] = (mesh->atlas->patches.extent[d] << cell.level) - 1;
    opposite[d] = 1;
    dg_mesh_point(mesh, &cell, opposite, high);
    for (int c = 0; c < 3; c++) {
        period[c] = high[c] - low[c];
        size = fmax(size, fmax(fabs(low[c]), fabs(high[c])));
    }
    return size;
}

/* Samples avoid simple fractions, at which a wave in the map might hide. */
static dg_status check_period(const dg_mesh *mesh, const dg_cell *cell, int d, dg_error *error)
{
    static const double samples[][2] = {{0.1273, 0.8541}, {0.4142, 0.2361}, {0.7321, 0.6180}, {1, 1}};
    double at_corner[3], period[3];
    const double size = period_at(mesh, (dg_cell){0}, d, (const double[]){0, 0, 0}, at_corner);
    for (size_t s = 0; s < sizeof samples / sizeof *samples; s++) {
        double xi[3] = {0}, from[3] = {0};
        for (int t = 0; t < mesh->dim - 1; t++)
            xi[(d + 1 + t) % mesh->dim] = samples[s][t];
        const double allowed = MAX_TEAR * fmax(size, period_at(mesh, *cell, d, xi, period));
        const double gap = dg_distance(period, at_corner);
        if (!(gap > allowed))
            continue;
        for (int c = 0; c < mesh->dim; c++)
            from[c] = dg_box_coordinate(mesh, cell, c, xi[c]);
        return dg_refuse(
            error, "mesh.map",
            "the map tears the periodic sides %cmin and %cmax apart, by %.3g at %s; it must take "
            "one to a shifted copy of the other",
            "xyz"[d], "xyz"[d], gap, dg_describe_point(mesh->dim, from).text);
    }
    return DG_OK;
}

dg_status dg_check_map(const dg_mesh *mesh, dg_error *error)
{
    for (int32_t i = 0; mesh->atlas->map && i < mesh->n_owned; i++) {
        const dg_cell *cell = &mesh->cells[i];
        if (check_finite(mesh, cell, error))
            return error->status;
        for (int d = 0; d < mesh->dim; d++)
            if (mesh->spec.periodic[d] && cell->position[d] == 0 && check_period(mesh, cell, d, error))
                return error->status;
    }
    return DG_OK;
}
