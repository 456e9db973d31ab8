/* Gmsh's types of element, and the order of their nodes. */
#ifndef DG_IO_GMSH_ELEMENT_TYPES_H
#define DG_IO_GMSH_ELEMENT_TYPES_H

#include "core/import/shape.h"

typedef struct {
    int degree;             /* 0 if the type is not known */
    dg_element_shape shape; /* a pyramid has no `simplex` */
    int n_corners, n_nodes;
    bool incomplete; /* it has nodes only on its corners and edges */
} dg_gmsh_type;

dg_gmsh_type dg_gmsh_type_of(int32_t number);

/* Where each of Gmsh's nodes lies in the grid of (degree + 1)^dim. An incomplete element has only the first
 * ones. With the degree 1 these are the numbers of its corners. Not for points or pyramids. */
void dg_gmsh_node_places(dg_element_shape shape, int degree, int *places);

#endif
