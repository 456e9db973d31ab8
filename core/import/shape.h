/* One element of any shape but a pyramid, and the quadrilaterals or hexahedra that it splits into.
 *
 * Every such shape is a simplex times some intervals, and a part of [0, 1]^dim. So its corners are numbered
 * as the cube's, with bit d for coordinate d, and its nodes are some of the grid of (degree + 1)^dim. */
#ifndef DG_IMPORT_SHAPE_H
#define DG_IMPORT_SHAPE_H

#include "core/mesh/imported.h"

#define DG_MAX_SHAPE_NODES ((DG_MAX_SHAPE_DEGREE + 1) * (DG_MAX_SHAPE_DEGREE + 1) * (DG_MAX_SHAPE_DEGREE + 1))

/* The first `simplex` coordinates add up to 1 at most. That is 1 for a line, quadrilateral or hexahedron, 2
 * for a triangle or prism, and 3 for a tetrahedron. */
typedef struct {
    int dim, simplex;
} dg_element_shape;

typedef struct {
    dg_element_shape shape;
    int degree;
    double x[3][DG_MAX_SHAPE_NODES]; /* [coordinate][node of the grid], with the first direction fastest */
} dg_element;

static inline bool dg_shape_has_corner(dg_element_shape shape, int corner)
{
    return __builtin_popcount(corner & ((1 << shape.simplex) - 1)) <= 1;
}

/* An element has a child at each corner, which reaches to the middles of the edges and faces there, and to
 * the centre. Each corner of the child is thus the mean of some of the element's: returns a bit for each. */
unsigned dg_child_corner(dg_element_shape shape, int child, int corner);

/* Fills the nodes inside the faces and the cell from those on the edges. A face depends on its own edges
 * alone, so neighbours agree on it. */
void dg_element_complete(dg_element *element);

/* The nodes of a child, [coordinate][node]; with the child -1, of a whole quadrilateral or hexahedron. They
 * give its shape exactly if `degree` is at least the element's: the child is a multilinear image in the
 * reference element, which turns a total degree p into a degree p in each direction. */
void dg_element_place(const dg_element *element, int child, int degree, double *points);

#endif
