/* Finds what lies across the faces of cells, from their positions and from how the patches are joined. */
#ifndef DG_MESH_LINKS_H
#define DG_MESH_LINKS_H

#include "core/mesh/mesh.h"

typedef struct {
    int dim;
    int32_t count;
    int32_t extent[3];    /* cells of level 0 a direction, the same in every patch; 1 beyond dim */
    const dg_link *links; /* [patch][face]: DG_BOUNDARY, or DG_CONFORMING with a patch for a neighbour */
} dg_patches;

/* Links the first n_owned of the cells, which are 2:1 balanced and include all their neighbours. Both results
 * are to be released with free(), also after false, which means that memory ran out. */
bool dg_link_cells(const dg_patches *patches, const dg_cell *cells, int32_t n_owned, int32_t n_cells,
                   dg_link **links, int32_t **fine_cells);

/* Moves a cell to the place of equal size across a face, and says how the two meet. */
dg_link dg_step_across(const dg_patches *patches, dg_cell *cell, int face);

/* A child has the number of the corner that it shares with its parent. */
static inline int dg_child_number(const dg_cell *cell)
{
    return (cell->position[0] & 1) | (cell->position[1] & 1) << 1 | (cell->position[2] & 1) << 2;
}

static inline dg_cell dg_child_of(dg_cell cell, int child)
{
    cell.level++;
    for (int d = 0; d < 3; d++)
        cell.position[d] = 2 * cell.position[d] + (child >> d & 1);
    return cell;
}

static inline dg_cell dg_parent_of(dg_cell cell)
{
    cell.level--;
    for (int d = 0; d < 3; d++)
        cell.position[d] /= 2;
    return cell;
}

/* Bit d of a corner's number is its coordinate d. The cell's number for corner q of a face: */
static inline int dg_face_corner(int face, int q)
{
    const int d = face / 2;
    return (q & ((1 << d) - 1)) | face % 2 << d | q >> d << (d + 1);
}

/* The neighbour's number for a corner that lies on our face. */
static inline int dg_corner_across(const dg_link *link, int face, int corner)
{
    const int d = face / 2, q = (corner & ((1 << d) - 1)) | corner >> (d + 1) << d;
    return dg_face_corner(link->face, dg_orient(link->orientation, 2, q));
}

/* Two right-handed cells on opposite sides of a face see it as each other's mirror image. */
static inline bool dg_faces_oppose(int face, int other_face, int orientation)
{
    return (face / 2 + face + other_face / 2 + other_face + __builtin_popcount(orientation)) % 2;
}

/* The orientation under which two faces list the same vertices, or -1. */
int dg_match_vertices(int dim, const int32_t *ours, const int32_t *theirs);

#endif
