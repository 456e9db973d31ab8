/* The geometry of a batch of cells or faces, on any grid of reference points, in double.
 *
 * A cell is the polynomial through the exact positions of its Gauss-Lobatto points. Load a batch, then
 * evaluate it. What a lane gets depends on that lane's cell alone. dg_mapping_visit gives each thread a
 * mapping. */
#ifndef DG_GEOMETRY_MAPPING_H
#define DG_GEOMETRY_MAPPING_H

#include "core/space/space.h"

/* One side of a face, seen in a frame: the face's coordinates come first, and the last coordinate points
 * out of the cell, so that the face is where it equals 1. Frame point q is the cell's face point
 * dg_orient(orientation, k, q). In their frames, faces of any numbers and orientations can share a batch. */
typedef struct {
    int32_t cell; /* owned or ghost */
    uint8_t face, orientation;
} dg_side;

typedef struct {
    /* Results, each [point][lane]. */
    int n_points;
    double *x[3];
    /* cofactor[d][c] = det * d(xi_d)/d(x_c). Row d is the area vector of the surface xi_d = constant,
     * towards larger xi_d. */
    double *cofactor[3][3];
    double *det; /* of the Jacobian; in a side's frame too it is positive unless the cell is folded */
    double *inner[3], *region;
    double *normal[3], *outside[8];    /* for inputs.h to fill */
    double *address, *spot;            /* see address.h */
    const double *inputs[DG_N_INPUTS]; /* all of those, as a formula program takes them */

    const dg_mesh *mesh;
    int dim, lanes;
    dg_rule nodes;      /* of the polynomial, whose degree is lower where that is exact */
    double *support[3]; /* [node][lane]: positions less the origin */
    double origin[3][DG_MAX_LANES];
    double far_corner[3][DG_MAX_LANES]; /* of a box */
    double handedness[DG_MAX_LANES];    /* -1 where a frame mirrors the cell */
    int32_t cells[DG_MAX_LANES];
    double inset; /* of the inner points, in reference coordinates */
    bool axis_aligned;
    double *work[2];
} dg_mapping;

/* One direction of a grid: n reference points. It can be shared by all mappings of the space. */
void dg_mapping_axis(const dg_space *space, int n, const double *points, dg_shape *axis);

/* One entry a lane. Of two sides on a periodic face that is turned, one is moved to the other. */
void dg_mapping_load_cells(dg_mapping *mapping, const int32_t *cells);
void dg_mapping_load_sides(dg_mapping *mapping, const dg_side *sides);

/* Shell cells, turned into the first patch and stretched to the radii 1 and 2. */
void dg_mapping_load_columns(dg_mapping *mapping, const int32_t *cells);

/* On the grid of the axes, the first sets x and the region, and the second sets cofactor and det. With a
 * symmetry those two carry the factor 2 pi r or 4 pi r^2, so every integral is the whole body's. */
void dg_mapping_points(dg_mapping *mapping, const dg_shape *const axes[3]);
void dg_mapping_metric(dg_mapping *mapping, const dg_shape *const axes[3]);

/* Sets `inner`: the grid's points, but those on a face or next to it moved into the cell. */
void dg_mapping_inner_points(dg_mapping *mapping, const dg_shape *const axes[3]);

/* Sets the addresses on a grid in the cells that are loaded. If one axis is not the others' and has only
 * ends, the points count as on those faces. */
void dg_mapping_cell_addresses(dg_mapping *mapping, const dg_shape *const axes[3]);

/* The same on one side a lane, whose frame has these axes along the face. */
void dg_mapping_side_addresses(dg_mapping *mapping, const dg_side *sides, const dg_shape *const axes[3]);

/* Sets x, the addresses and both cells' regions on one face of owned cells, with `axis` along each of its
 * coordinates. The two cells of a conforming face get the same bits, so they agree on a coefficient that
 * jumps there; on a periodic face that is turned, each keeps its own points. It replaces what was loaded. */
void dg_mapping_face_points(dg_mapping *mapping, const int32_t *cells, int face, const dg_shape *axis);

/* The side across a conforming face of an owned cell; for any other face, the cell's own side. */
static inline dg_side dg_side_across(const dg_mesh *mesh, int32_t cell, int face)
{
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    return link->kind == DG_CONFORMING ? (dg_side){link->neighbour, link->face, link->orientation}
                                       : (dg_side){cell, (uint8_t)face, 0};
}

/* Whether this side of a conforming face is the one whose points both sides use. No partition changes it. */
bool dg_leads_face(const dg_mesh *mesh, int32_t cell, int face);

/* Calls `visit` for the items 0 to count - 1, shared among the threads by a static schedule. Each thread
 * brings a mapping, for grids of up to max_points a direction, and `work_size` doubles, aligned for SIMD and
 * zero at first. False if memory runs out. */
typedef void dg_visitor(void *context, int32_t item, dg_mapping *mapping, double *work);
bool dg_mapping_visit(const dg_space *space, int max_points, size_t work_size, int32_t count,
                      dg_visitor *visit, void *context);

#endif
