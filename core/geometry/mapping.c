#include "core/geometry/mapping.h"

#include "core/base/memory.h"
#include "core/geometry/address.h"
#include "core/kernels/cofactors.h"
#include "core/kernels/tensor.h"
#include "core/mesh/atlas.h"
#include "core/mesh/turned_periods.h"

#include <math.h>
#include <string.h>

#define N_ARRAYS (DG_N_INPUTS + 5) /* the inputs, support and work */
#define STRAIGHT_INSET 1e-6
#define NEAREST_TO_AXIS 1e-40 /* a face on the axis has no area, but must keep a direction */

static dg_rule support_nodes(const dg_space *space)
{
    const int exact = space->mesh->shape_degree;
    return dg_rule_of(DG_LOBATTO,
                      (exact && exact < space->geometry_degree ? exact : space->geometry_degree) + 1);
}

static void share_out(dg_mapping *mapping, double *arrays, size_t size)
{
    for (int v = 0; v < DG_N_INPUTS; v++)
        mapping->inputs[v] = arrays + v * size;
    for (int d = 0; d < 3; d++) {
        mapping->x[d] = arrays + (DG_X + d) * size;
        mapping->inner[d] = arrays + (DG_INNER + d) * size;
        mapping->normal[d] = arrays + (DG_NORMAL + d) * size;
        mapping->support[d] = arrays + (DG_N_INPUTS + d) * size;
        for (int c = 0; c < 3; c++)
            mapping->cofactor[d][c] = arrays + (DG_METRIC + 3 * d + c) * size;
    }
    for (int i = 0; i < 8; i++)
        mapping->outside[i] = arrays + (DG_OUTSIDE_X + i) * size;
    mapping->address = arrays + DG_CELL * size;
    mapping->spot = arrays + DG_SPOT * size;
    mapping->det = arrays + DG_DET * size;
    mapping->region = arrays + DG_REGION * size;
    mapping->work[0] = arrays + (DG_N_INPUTS + 3) * size;
    mapping->work[1] = arrays + (DG_N_INPUTS + 4) * size;
}

/* A box's faces are exact. A curved face misses the interface that it stands for, so there the inner points
 * lie as deep as the first Gauss points. */
static dg_mapping *new_mapping(const dg_space *space, int max_points)
{
    const int k = space->geometry_degree + 1;
    const size_t size = (size_t)dg_power(max_points > k ? max_points : k, space->dim) * space->lanes;
    const dg_mesh_spec *spec = &space->mesh->spec;
    dg_mapping *mapping = malloc(sizeof *mapping);
    double *arrays = dg_allocate(N_ARRAYS * size, sizeof(double));
    if (!mapping || !arrays) {
        free(mapping);
        free(arrays);
        return NULL;
    }
    *mapping = (dg_mapping){.mesh = space->mesh,
                            .dim = space->dim,
                            .lanes = space->lanes,
                            .nodes = support_nodes(space),
                            .inset = spec->type == DG_MESH_CARTESIAN && !spec->map[0]
                                         ? STRAIGHT_INSET
                                         : dg_rule_of(DG_GAUSS, space->k).point[0]};
    share_out(mapping, arrays, size);
    return mapping;
}

static void destroy_mapping(dg_mapping *mapping)
{
    if (mapping)
        free(mapping->x[0]);
    free(mapping);
}

void dg_mapping_axis(const dg_space *space, int n, const double *points, dg_shape *axis)
{
    const dg_rule nodes = support_nodes(space);
    dg_lagrange_shape(nodes.n, nodes.point, n, points, axis);
}

bool dg_mapping_visit(const dg_space *space, int max_points, size_t work_size, int32_t count,
                      dg_visitor *visit, void *context)
{
    bool allocated = true;
#pragma omp parallel reduction(&& : allocated)
    {
        dg_mapping *mapping = new_mapping(space, max_points);
        double *work = dg_allocate_zeros(work_size, sizeof *work);
        allocated = mapping && work;
#pragma omp for schedule(static)
        for (int32_t item = 0; item < count; item++)
            if (allocated)
                visit(context, item, mapping, work);
        destroy_mapping(mapping);
        free(work);
    }
    return allocated;
}

/* Puts a cell's support points, or with face >= 0 only those of that face, into one lane of `to`. */
static void place(const dg_mapping *mapping, const dg_cell *cell, int face, int lane, double *const to[3])
{
    int n[3] = {1, 1, 1};
    const double *xi[3];
    for (int d = 0; d < 3; d++) {
        const bool normal = face >= 0 && d == face / 2;
        n[d] = d < mapping->dim && !normal ? mapping->nodes.n : 1;
        xi[d] = mapping->nodes.point + (normal && face % 2 ? mapping->nodes.n - 1 : 0);
    }
    double *const x[3] = {to[0] + lane, to[1] + lane, to[2] + lane};
    dg_mesh_place(mapping->mesh, cell, n, xi, x, mapping->lanes);
}

/* Interpolating differences keeps the Jacobian of a small, distant cell accurate, and reproduces a
 * coordinate that is constant on a face through the origin exactly. */
static void subtract_origin(dg_mapping *mapping, int n_nodes, int origin_node)
{
    const ptrdiff_t lanes = mapping->lanes;
    for (int c = 0; c < mapping->dim; c++) {
        memcpy(mapping->origin[c], mapping->support[c] + origin_node * lanes, lanes * sizeof(double));
        memcpy(mapping->far_corner[c], mapping->support[c] + (n_nodes - 1) * lanes, lanes * sizeof(double));
        for (ptrdiff_t l = 0; l < lanes; l += DG_LANES) {
            const vec origin = vec_from_doubles(mapping->origin[c] + l);
            for (ptrdiff_t q = 0; q < n_nodes; q++)
                *(vec *)(mapping->support[c] + q * lanes + l) -= origin;
        }
    }
}

void dg_mapping_load_cells(dg_mapping *mapping, const int32_t *cells)
{
    for (int lane = 0; lane < mapping->lanes; lane++) {
        place(mapping, &mapping->mesh->cells[cells[lane]], -1, lane, mapping->support);
        mapping->cells[lane] = cells[lane];
        mapping->handedness[lane] = 1;
    }
    subtract_origin(mapping, dg_power(mapping->nodes.n, mapping->dim), 0);
    mapping->axis_aligned = dg_mesh_is_box(mapping->mesh);
}

void dg_mapping_load_columns(dg_mapping *mapping, const int32_t *cells)
{
    const int k = mapping->nodes.n, layer = dg_power(k, mapping->dim - 1), last = mapping->dim - 1;
    for (int lane = 0; lane < mapping->lanes; lane++) {
        dg_cell cell = mapping->mesh->cells[cells[lane]];
        cell.patch = cell.position[last] = 0;
        place(mapping, &cell, 2 * last, lane, mapping->x);
        for (int c = 0; c < mapping->dim; c++)
            for (int q = 0; q < k * layer; q++)
                mapping->support[c][q * mapping->lanes + lane] =
                    mapping->x[c][q % layer * mapping->lanes + lane] / mapping->mesh->spec.radii[0] *
                    (1 + mapping->nodes.point[q / layer]);
        mapping->handedness[lane] = 1;
    }
    subtract_origin(mapping, k * layer, 0);
    mapping->axis_aligned = false;
}

/* The cell's number for the node that is `height` above the far face, over frame point q. */
static int frame_node(dg_side side, int k, int q, int height)
{
    const int stride = dg_power(k, side.face / 2), on_face = dg_orient(side.orientation, k, q);
    return on_face % stride + stride * ((side.face % 2 ? height : k - 1 - height) + k * (on_face / stride));
}

void dg_mapping_load_sides(dg_mapping *mapping, const dg_side *sides)
{
    const int k = mapping->nodes.n, layer = dg_power(k, mapping->dim - 1), lanes = mapping->lanes;
    for (int lane = 0; lane < lanes; lane++) {
        const dg_side side = sides[lane];
        mapping->cells[lane] = side.cell;
        place(mapping, &mapping->mesh->cells[side.cell], -1, lane, mapping->x);
        dg_unwrap_side(mapping->mesh, &mapping->mesh->cells[side.cell], side.face, k * layer,
                       (double *const[]){mapping->x[0] + lane, mapping->x[1] + lane, mapping->x[2] + lane},
                       lanes);
        for (int q = 0; q < layer; q++)
            for (int height = 0; height < k; height++) {
                const int from = frame_node(side, k, q, height) * lanes + lane;
                for (int c = 0; c < mapping->dim; c++)
                    mapping->support[c][(height * layer + q) * lanes + lane] = mapping->x[c][from];
            }
        /* Every exchange of two axes, and every reversal of one, is a reflection. */
        const int reflections =
            mapping->dim - 1 - side.face / 2 + (side.face % 2 == 0) + __builtin_popcount(side.orientation);
        mapping->handedness[lane] = reflections % 2 ? -1 : 1;
    }
    subtract_origin(mapping, k * layer, (k - 1) * layer);
    mapping->axis_aligned = false;
}

static void count_points(dg_mapping *mapping, int dim, const dg_shape *const axes[3])
{
    mapping->n_points = 1;
    for (int d = 0; d < dim; d++)
        mapping->n_points *= axes[d]->n;
}

static void interpolate(dg_mapping *mapping, int dim, const dg_shape *const axes[3], int c, double *x)
{
    dg_tensor_evaluate(dim, axes, -1, mapping->lanes, mapping->support[c], x, mapping->work[0]);
    for (ptrdiff_t l = 0; l < mapping->lanes; l += DG_LANES) {
        const vec origin = vec_from_doubles(mapping->origin[c] + l);
        for (ptrdiff_t q = 0; q < mapping->n_points; q++)
            *(vec *)(x + q * mapping->lanes + l) += origin;
    }
}

/* Coordinate c of a box, which is exact at both ends. `stride` is that of direction c among the points. */
static void box_coordinate(dg_mapping *mapping, int c, int n, const double *xi, int stride)
{
    for (ptrdiff_t l = 0; l < mapping->lanes; l += DG_LANES) {
        const vec low = vec_from_doubles(mapping->origin[c] + l),
                  high = vec_from_doubles(mapping->far_corner[c] + l);
        for (ptrdiff_t q = 0, i = 0; q < mapping->n_points; i = i + 1 == n ? 0 : i + 1)
            for (const ptrdiff_t end = q + stride; q < end; q++)
                *(vec *)(mapping->x[c] + q * mapping->lanes + l) = (1 - xi[i]) * low + xi[i] * high;
    }
}

static void fill_regions(const dg_mapping *mapping, const int32_t *cells, double *regions)
{
    const dg_imported_mesh *imported = mapping->mesh->spec.imported;
    for (int lane = 0; imported && imported->n_regions > 1 && lane < mapping->lanes; lane++) {
        const double region = imported->regions[mapping->mesh->cells[cells[lane]].patch];
        for (int q = 0; q < mapping->n_points; q++)
            regions[q * mapping->lanes + lane] = region;
    }
}

void dg_mapping_inner_points(dg_mapping *mapping, const dg_shape *const axes[3])
{
    dg_shape moved[3];
    for (int d = 0; d < mapping->dim; d++) {
        double points[DG_MAX_POINTS];
        for (int i = 0; i < axes[d]->n; i++)
            points[i] = fmin(fmax(axes[d]->point[i], mapping->inset), 1 - mapping->inset);
        dg_lagrange_shape(mapping->nodes.n, mapping->nodes.point, axes[d]->n, points, &moved[d]);
    }
    count_points(mapping, mapping->dim, axes);
    for (int c = 0; c < mapping->dim; c++)
        interpolate(mapping, mapping->dim, (const dg_shape *[]){moved, moved + 1, moved + 2}, c,
                    mapping->inner[c]);
}

void dg_mapping_points(dg_mapping *mapping, const dg_shape *const axes[3])
{
    count_points(mapping, mapping->dim, axes);
    for (int c = 0, stride = 1; c < mapping->dim; stride *= axes[c++]->n)
        if (mapping->axis_aligned)
            box_coordinate(mapping, c, axes[c]->n, axes[c]->point, stride);
        else
            interpolate(mapping, mapping->dim, axes, c, mapping->x[c]);
    fill_regions(mapping, mapping->cells, mapping->region);
}

/* Turns the tangents dx/d(xi_d), which `cofactor` holds at entry i, into cofactors and determinant. */
DG_INLINE void invert_jacobian(int dim, dg_mapping *mapping, ptrdiff_t i, vec sign)
{
    vec t[3][3], cofactors[3][3];
#pragma GCC unroll 9
    for (int e = 0; e < dim * dim; e++)
        t[e / dim][e % dim] = *(const vec *)(mapping->cofactor[e / dim][e % dim] + i);
    const vec det = dg_cofactors(dim, t, cofactors);
#pragma GCC unroll 9
    for (int e = 0; e < dim * dim; e++)
        *(vec *)(mapping->cofactor[e / dim][e % dim] + i) = sign * cofactors[e / dim][e % dim];
    *(vec *)(mapping->det + i) = sign * det;
}

static void box_tangent(dg_mapping *mapping, int d, int c)
{
    for (ptrdiff_t l = 0; l < mapping->lanes; l += DG_LANES) {
        const vec size =
            vec_from_doubles(mapping->far_corner[c] + l) - vec_from_doubles(mapping->origin[c] + l);
        for (ptrdiff_t q = 0; q < mapping->n_points; q++)
            *(vec *)(mapping->cofactor[d][c] + q * mapping->lanes + l) = c == d ? size : vec_all(0);
    }
}

static void revolve(dg_mapping *mapping, const dg_shape *const axes[3])
{
    const int dim = mapping->dim;
    interpolate(mapping, dim, axes, 0, mapping->work[1]);
    for (int i = 0; i < mapping->n_points * mapping->lanes; i++) {
        const double r = fmax(mapping->work[1][i], NEAREST_TO_AXIS);
        const double girth = mapping->mesh->spec.symmetry == DG_AXIAL ? 2 * M_PI * r : 4 * M_PI * r * r;
        mapping->det[i] *= girth;
        for (int e = 0; e < dim * dim; e++)
            mapping->cofactor[e / dim][e % dim][i] *= girth;
    }
}

void dg_mapping_metric(dg_mapping *mapping, const dg_shape *const axes[3])
{
    const int dim = mapping->dim, lanes = mapping->lanes;
    count_points(mapping, dim, axes);
    for (int d = 0; d < dim; d++)
        for (int c = 0; c < dim; c++)
            if (mapping->axis_aligned)
                box_tangent(mapping, d, c);
            else
                dg_tensor_evaluate(dim, axes, d, lanes, mapping->support[c], mapping->cofactor[d][c],
                                   mapping->work[0]);
    for (ptrdiff_t l = 0; l < lanes; l += DG_LANES) {
        const vec sign = vec_from_doubles(mapping->handedness + l);
        for (ptrdiff_t q = 0; q < mapping->n_points; q++)
            if (dim == 3)
                invert_jacobian(3, mapping, q * lanes + l, sign);
            else if (dim == 2)
                invert_jacobian(2, mapping, q * lanes + l, sign);
            else
                invert_jacobian(1, mapping, q * lanes + l, sign);
    }
    if (mapping->mesh->spec.symmetry)
        revolve(mapping, axes);
}

/* Of point q of a grid, without its direction `across`. */
static double spot_of(int dim, const dg_shape *const axes[3], int across, int q)
{
    int64_t spot = 0;
    for (int d = 0, t = 0; d < dim; q /= axes[d++]->n)
        if (d != across)
            spot += dg_spot_part(axes[d]->point[q % axes[d]->n], t++);
    return (double)spot;
}

static bool lies_across_faces(const dg_shape *const axes[3], int d)
{
    bool ends = axes[d] != axes[(d + 1) % 3] && axes[d] != axes[(d + 2) % 3];
    for (int i = 0; i < axes[d]->n; i++)
        ends &= axes[d]->point[i] == 0 || axes[d]->point[i] == 1;
    return ends;
}

void dg_mapping_cell_addresses(dg_mapping *mapping, const dg_shape *const axes[3])
{
    int across = 0, stride = 1;
    while (across < mapping->dim && !lies_across_faces(axes, across))
        stride *= axes[across++]->n;
    for (int q = 0, i = 0; q < mapping->n_points; q++) {
        const int face = across < mapping->dim
                             ? 2 * across + (axes[across]->point[q / stride % axes[across]->n] == 1)
                             : DG_NO_FACE;
        const double spot = spot_of(mapping->dim, axes, across, q);
        for (int lane = 0; lane < mapping->lanes; lane++, i++) {
            mapping->address[i] = dg_pack_address((dg_address){mapping->cells[lane], face, 0, -1});
            mapping->spot[i] = spot;
        }
    }
}

void dg_mapping_side_addresses(dg_mapping *mapping, const dg_side *sides, const dg_shape *const axes[3])
{
    double addresses[DG_MAX_LANES];
    for (int lane = 0; lane < mapping->lanes; lane++)
        addresses[lane] =
            dg_pack_address((dg_address){sides[lane].cell, sides[lane].face, sides[lane].orientation, -1});
    for (int q = 0, i = 0; q < mapping->n_points; q++) {
        const double spot = spot_of(mapping->dim - 1, axes, -1, q);
        for (int lane = 0; lane < mapping->lanes; lane++, i++) {
            mapping->address[i] = addresses[lane];
            mapping->spot[i] = spot;
        }
    }
}

bool dg_leads_face(const dg_mesh *mesh, int32_t cell, int face)
{
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    const int64_t ours = mesh->cells[cell].index, theirs = mesh->cells[link->neighbour].index;
    return ours != theirs ? ours < theirs : face < link->face;
}

void dg_mapping_face_points(dg_mapping *mapping, const int32_t *cells, int face, const dg_shape *axis)
{
    const dg_mesh *mesh = mapping->mesh;
    const int dim = mapping->dim, lanes = mapping->lanes;
    uint8_t orientation[DG_MAX_LANES] = {0};
    int32_t neighbours[DG_MAX_LANES] = {0};
    dg_side sides[DG_MAX_LANES] = {0};
    for (int lane = 0; lane < lanes; lane++) {
        const dg_link *link = dg_mesh_link(mesh, cells[lane], face);
        const bool follows = link->kind == DG_CONFORMING && !dg_leads_face(mesh, cells[lane], face) &&
                             !dg_cell_face_is_turned(mesh, &mesh->cells[cells[lane]], face);
        sides[lane] = (dg_side){cells[lane], (uint8_t)face, 0};
        neighbours[lane] = dg_side_across(mesh, cells[lane], face).cell;
        orientation[lane] = follows ? link->orientation : 0;
        place(mapping, &mesh->cells[follows ? link->neighbour : cells[lane]], follows ? link->face : face,
              lane, mapping->support);
    }
    subtract_origin(mapping, dg_power(mapping->nodes.n, dim - 1), 0);

    const dg_shape *const axes[3] = {axis, axis, axis};
    count_points(mapping, dim - 1, axes);
    dg_mapping_side_addresses(mapping, sides, axes);
    fill_regions(mapping, cells, mapping->region);
    fill_regions(mapping, neighbours, mapping->outside[DG_OUTSIDE_REGION - DG_OUTSIDE_X]);
    for (int c = 0; c < dim; c++) {
        interpolate(mapping, dim - 1, axes, c, mapping->x[c]);
        memcpy(mapping->work[1], mapping->x[c], sizeof(double) * mapping->n_points * lanes);
        for (int lane = 0; lane < lanes; lane++)
            for (int q = 0; orientation[lane] && q < mapping->n_points; q++)
                mapping->x[c][q * lanes + lane] =
                    mapping->work[1][dg_orient(orientation[lane], axis->n, q) * lanes + lane];
    }
}
