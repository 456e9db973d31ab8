/* Pieces of cells and faces, on the mesh's exact shape, and boxes that hold them. */
#ifndef DG_CHECKS_PIECE_H
#define DG_CHECKS_PIECE_H

#include "core/formula/interval.h"
#include "core/mesh/mesh.h"

#define DG_WHOLE_CELL (-1) /* in place of a face */
#define DG_ALL_CELLS (-1)  /* in place of a boundary */

/* A box of reference coordinates; on a face it is flat. Any rank can use a piece of any cell. */
typedef struct {
    dg_cell cell;
    double low[3], high[3];
} dg_piece;

typedef struct {
    dg_interval x[3], region;
} dg_extent;

static inline bool dg_is_part_of(const dg_mesh *mesh, int32_t cell, int face, int boundary)
{
    if (face == DG_WHOLE_CELL || boundary == DG_ALL_CELLS)
        return face == DG_WHOLE_CELL && boundary == DG_ALL_CELLS;
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    return link->kind == DG_BOUNDARY && link->neighbour == boundary;
}

/* An owned cell, or one of its faces. */
dg_piece dg_piece_of(const dg_mesh *mesh, int32_t cell, int face);

static inline dg_piece dg_half_of(dg_piece piece, int d, int half)
{
    (half ? piece.low : piece.high)[d] = (piece.low[d] + piece.high[d]) / 2;
    return piece;
}

void dg_piece_centre(const dg_mesh *mesh, const dg_piece *piece, double x[3]);
double dg_piece_region(const dg_mesh *mesh, const dg_piece *piece);

/* The piece's grid of n points from 0 to 1 in each direction in which it is not flat. Returns their number.
 */
int dg_piece_place(const dg_mesh *mesh, const dg_piece *piece, int n, const double *points,
                   double *const x[3]);

/* About its volume or area, without the girth of a symmetry. */
double dg_piece_measure(const dg_mesh *mesh, const dg_piece *piece);
double dg_girth(const dg_mesh *mesh, double x);

/* About the outward unit normal at the face's centre. */
void dg_face_normal(const dg_mesh *mesh, int32_t cell, int face, double normal[3]);

/* Exact on a straight box. */
dg_extent dg_piece_extent(const dg_mesh *mesh, const dg_piece *piece);

static inline bool dg_is_straight(const dg_mesh *mesh)
{
    return mesh->spec.type == DG_MESH_CARTESIAN && !mesh->spec.map[0];
}

/* Consecutive cells are close together, so a check can pass over a group of them at once. */
#define DG_GROUP 64

typedef struct {
    const dg_mesh *mesh;
    int32_t count;
    dg_extent *extents; /* made at first use; release with free() */
} dg_groups;

/* Start with {mesh}. False if memory runs out. */
bool dg_groups_make(dg_groups *groups);

/* Collective. That of the whole mesh. */
dg_extent dg_groups_extent(const dg_groups *groups);

static inline int32_t dg_group_end(const dg_groups *groups, int32_t group)
{
    return group + 1 < groups->count ? (group + 1) * DG_GROUP : groups->mesh->n_owned;
}

#endif
