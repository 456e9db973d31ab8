#include "core/mesh/atlas.h"

#include "core/base/memory.h"
#include "core/kernels/sizes.h"
#include "core/mesh/imported.h"
#include "core/mesh/polynomial.h"

#include <math.h>

#define MAP_CHUNK 256

int64_t dg_patch_extent(const dg_mesh_spec *spec, int d)
{
    if (d >= spec->dim || spec->type == DG_MESH_IMPORTED)
        return 1;
    return spec->cells[spec->type == DG_MESH_HYPERSHELL ? d == spec->dim - 1 : d];
}

int32_t dg_patch_count(const dg_mesh_spec *spec)
{
    if (spec->type == DG_MESH_IMPORTED)
        return spec->imported->n_cells;
    return spec->type == DG_MESH_HYPERSHELL ? 2 * spec->dim : 1;
}

static int join_box(const dg_mesh_spec *spec, dg_atlas *atlas)
{
    static const char *const sides[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    int n_boundaries = 0;
    for (int face = 0; face < 2 * spec->dim; face++)
        if (spec->periodic[face / 2])
            atlas->links[face] = (dg_link){.kind = DG_CONFORMING, .face = (uint8_t)(face ^ 1)};
        else {
            atlas->links[face] = (dg_link){.kind = DG_BOUNDARY, .neighbour = n_boundaries};
            atlas->boundary_names[n_boundaries++] = sides[face];
        }
    return n_boundaries;
}

/* The rotations that take a shell's first patch to the others, in 2D and in 3D. An entry +-(c + 1) says that
 * the first patch's coordinate d becomes +- coordinate c. Each patch touches the one before it. */
static const int turns[2][6][3] = {
    {{1, 2}, {-2, 1}, {-1, -2}, {2, -1}},
    {{1, 2, 3}, {-3, 2, 1}, {-3, -1, 2}, {-2, -1, -3}, {-2, 3, -1}, {1, 3, -2}}};

/* Bit c of a vertex is set where coordinate c is positive, and bit 3 on the outer sphere. */
static void shell_vertices(int dim, int patch, int face, int32_t *vertices)
{
    for (int q = 0; q < 1 << (dim - 1); q++) {
        const int corner = dg_face_corner(face, q);
        vertices[q] = corner >> (dim - 1) << 3;
        for (int d = 0; d < dim; d++) {
            const int turn = turns[dim - 2][patch][d];
            vertices[q] |= ((d == dim - 1 || corner >> d & 1) == (turn > 0)) << (abs(turn) - 1);
        }
    }
}

static int join_shell(int dim, dg_atlas *atlas)
{
    const int n_faces = 2 * dim;
    for (int side = 0; side < n_faces * n_faces; side++) {
        atlas->links[side] = (dg_link){.kind = DG_BOUNDARY, .neighbour = side % 2};
        int32_t ours[4], theirs[4];
        shell_vertices(dim, side / n_faces, side % n_faces, ours);
        for (int other = 0; other < n_faces * n_faces; other++) {
            shell_vertices(dim, other / n_faces, other % n_faces, theirs);
            const int orientation = dg_match_vertices(dim, ours, theirs);
            if (other != side && orientation >= 0)
                atlas->links[side] = (dg_link){.kind = DG_CONFORMING,
                                               .face = (uint8_t)(other % n_faces),
                                               .orientation = (uint8_t)orientation,
                                               .neighbour = other / n_faces};
        }
    }
    atlas->boundary_names[0] = "inner";
    atlas->boundary_names[1] = "outer";
    return 2;
}

static int join_imported(const dg_imported_mesh *imported, dg_atlas *atlas)
{
    atlas->patches.links = imported->links;
    for (int b = 0; b < imported->n_boundaries; b++)
        atlas->boundary_names[b] = imported->names[b];
    return imported->n_boundaries;
}

bool dg_atlas_attach(dg_mesh *mesh)
{
    const dg_mesh_spec *spec = &mesh->spec;
    const bool imported = spec->type == DG_MESH_IMPORTED;
    dg_atlas *atlas = mesh->atlas = calloc(1, sizeof *atlas);
    if (!atlas)
        return false;
    mesh->boundary_names = atlas->boundary_names =
        dg_allocate(imported ? spec->imported->n_boundaries : 6, sizeof(char *));
    if (!atlas->boundary_names)
        return false;
    atlas->patches = (dg_patches){.dim = spec->dim, .count = dg_patch_count(spec), .links = atlas->links};
    for (int d = 0; d < 3; d++)
        atlas->patches.extent[d] = (int32_t)dg_patch_extent(spec, d);

    mesh->shape_degree = imported ? spec->imported->degree : spec->type == DG_MESH_CARTESIAN && !spec->map[0];
    if (spec->type != DG_MESH_CARTESIAN) {
        mesh->n_boundaries = imported ? join_imported(spec->imported, atlas) : join_shell(spec->dim, atlas);
        return true;
    }
    mesh->n_boundaries = join_box(spec, atlas);
    return !spec->map[0] || (atlas->map = dg_program_new(spec->dim, spec->map));
}

void dg_atlas_destroy(dg_atlas *atlas)
{
    if (!atlas)
        return;
    dg_program_destroy(atlas->map);
    free((void *)atlas->boundary_names);
    free(atlas);
}

/* From 0 to 1 across the patch. Doubling is exact, so cells of all levels agree on a corner. */
static double patch_coordinate(const dg_mesh *mesh, const dg_cell *cell, int d, double xi)
{
    return (cell->position[d] + xi) / (mesh->atlas->patches.extent[d] << cell->level);
}

static double between(double low, double high, double share)
{
    return share == 1 ? high : low + share * (high - low);
}

double dg_box_coordinate(const dg_mesh *mesh, const dg_cell *cell, int d, double xi)
{
    return between(mesh->spec.lower[d], mesh->spec.upper[d], patch_coordinate(mesh, cell, d, xi));
}

static double radius(const dg_mesh *mesh, const dg_cell *cell, double xi)
{
    return between(mesh->spec.radii[0], mesh->spec.radii[1], patch_coordinate(mesh, cell, mesh->dim - 1, xi));
}

void dg_mesh_radii(const dg_mesh *mesh, const dg_cell *cell, double radii[2])
{
    radii[0] = radius(mesh, cell, 0);
    radii[1] = radius(mesh, cell, 1);
}

/* tan(pi a / 4), with a from -1 to 1 across the patch; exact at its edges. */
static double slope(const dg_mesh *mesh, const dg_cell *cell, int d, double xi)
{
    const double cells = mesh->atlas->patches.extent[d] << cell->level;
    const double a = (2.0 * cell->position[d] - cells + 2 * xi) / cells;
    return fabs(a) == 1 ? a : tan(M_PI_4 * a);
}

static void apply_map(const dg_mesh *mesh, int n_points, double *const x[3], ptrdiff_t stride)
{
    _Alignas(DG_CACHE_LINE) double from[3][MAP_CHUNK], to[3][MAP_CHUNK];
    const double *const inputs[DG_N_INPUTS] = {from[0], from[1], from[2]};
    double *const outputs[3] = {to[0], to[1], to[2]};
    for (int first = 0; first < n_points; first += MAP_CHUNK) {
        const int count = n_points - first < MAP_CHUNK ? n_points - first : MAP_CHUNK;
        const int padded = (count + DG_DOUBLE_LANES - 1) / DG_DOUBLE_LANES * DG_DOUBLE_LANES;
        for (int c = 0; c < 3; c++)
            for (int q = 0; q < padded; q++)
                from[c][q] = c < mesh->dim ? x[c][(first + (q < count ? q : 0)) * stride] : 0;
        dg_program_run(mesh->atlas->map, padded, inputs, outputs);
        for (int c = 0; c < mesh->dim; c++)
            for (int q = 0; q < count; q++)
                x[c][(first + q) * stride] = to[c][q];
    }
}

/* A grid in a patch: the points of each direction. */
typedef struct {
    int n[3];
    double point[3][DG_MAX_POINTS];
} grid;

static void place_box(int dim, const grid *g, double *const x[3], ptrdiff_t stride)
{
    for (ptrdiff_t l = 0, q = 0; l < g->n[2]; l++)
        for (int j = 0; j < g->n[1]; j++)
            for (int i = 0; i < g->n[0]; i++, q += stride) {
                x[0][q] = g->point[0][i];
                if (dim > 1)
                    x[1][q] = g->point[1][j];
                if (dim == 3)
                    x[2][q] = g->point[2][l];
            }
}

static void place_shell(int dim, const int turn[3], const grid *g, double *const x[3], ptrdiff_t stride)
{
    const int last = dim - 1, n_b = dim == 3 ? g->n[1] : 1;
    const ptrdiff_t layer = stride * g->n[0] * n_b;
    for (int j = 0; j < n_b; j++)
        for (int i = 0; i < g->n[0]; i++) {
            const double a = g->point[0][i], b = dim == 3 ? g->point[1][j] : 0;
            const double scale = 1 / sqrt(1 + (a * a + b * b));
            for (int d = 0; d < dim; d++) {
                const double unit = (turn[d] > 0 ? scale : -scale) * (d == last ? 1 : d ? b : a);
                double *column = x[abs(turn[d]) - 1] + (i + j * g->n[0]) * stride;
                for (int l = 0; l < g->n[last]; l++)
                    column[l * layer] = g->point[last][l] * unit;
            }
        }
}

void dg_mesh_place(const dg_mesh *mesh, const dg_cell *cell, const int n[3], const double *const xi[3],
                   double *const x[3], int stride)
{
    const dg_mesh_type type = mesh->spec.type;
    const int dim = mesh->dim;
    grid g = {0};
    for (int d = 0; d < 3; d++) {
        g.n[d] = d < dim ? n[d] : 1;
        for (int i = 0; d < dim && i < n[d]; i++)
            g.point[d][i] = type == DG_MESH_CARTESIAN  ? dg_box_coordinate(mesh, cell, d, xi[d][i])
                            : type == DG_MESH_IMPORTED ? patch_coordinate(mesh, cell, d, xi[d][i])
                            : d == dim - 1             ? radius(mesh, cell, xi[d][i])
                                                       : slope(mesh, cell, d, xi[d][i]);
    }
    if (type == DG_MESH_HYPERSHELL)
        place_shell(dim, turns[dim - 2][cell->patch], &g, x, stride);
    else if (type == DG_MESH_IMPORTED) {
        const dg_polynomial shape = dg_imported_shape(mesh->spec.imported, cell->patch);
        dg_polynomial_place(&shape, g.n, (const double *const[]){g.point[0], g.point[1], g.point[2]}, x,
                            stride);
    } else {
        place_box(dim, &g, x, stride);
        if (mesh->atlas->map)
            apply_map(mesh, g.n[0] * g.n[1] * g.n[2], x, stride);
    }
}

void dg_mesh_point(const dg_mesh *mesh, const dg_cell *cell, const double xi[3], double x[3])
{
    x[0] = x[1] = x[2] = 0;
    dg_mesh_place(mesh, cell, (const int[]){1, 1, 1}, (const double *const[]){xi, xi + 1, xi + 2},
                  (double *const[]){x, x + 1, x + 2}, 1);
}
