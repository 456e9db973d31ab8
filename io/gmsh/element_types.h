/* Gmsh's types of element, and the order of their nodes. */
#ifndef DG_IO_GMSH_ELEMENT_TYPES_H
#define DG_IO_GMSH_ELEMENT_TYPES_H

#include "core/mesh/imported.h"

#define DG_GMSH_MAX_NODES ((DG_MAX_SHAPE_DEGREE + 1) * (DG_MAX_SHAPE_DEGREE + 1) * (DG_MAX_SHAPE_DEGREE + 1))

typedef struct {
    const char *name; /* of the shape; NULL if the type is not known */
    int dim, degree, n_nodes;
    bool is_box; /* a point, line, quadrilateral or hexahedron */
} dg_gmsh_type;

dg_gmsh_type dg_gmsh_type_of(int32_t number);

/* For a quadrilateral or hexahedron: where each of Gmsh's nodes lies in the grid of (degree + 1)^dim, with
 * the first direction fastest. An incomplete element has only the first ones, on its corners and edges. */
void dg_gmsh_node_places(int dim, int degree, int places[DG_GMSH_MAX_NODES]);

/* Fills one coordinate of an incomplete element's grid from its edges. */
void dg_gmsh_complete(int dim, int degree, double *x);

#endif
