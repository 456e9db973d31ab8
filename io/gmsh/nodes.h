/* The nodes of an MSH file. Once they are sorted, a node's place among them is its number as a vertex. */
#ifndef DG_IO_GMSH_NODES_H
#define DG_IO_GMSH_NODES_H

#include "io/gmsh/content.h"

dg_status dg_gmsh_sort_nodes(dg_gmsh_content *content, dg_error *error);

/* -1 if there is none with this tag. */
int32_t dg_gmsh_find_node(const dg_gmsh_content *content, int64_t tag);

/* The first `count` of an element's. */
dg_status dg_gmsh_find_nodes(const dg_gmsh_content *content, const dg_gmsh_element *element, int count,
                             int32_t *nodes, dg_error *error);

/* Those at an element's corners, numbered as in shape.h. */
dg_status dg_gmsh_find_vertices(const dg_gmsh_content *content, const dg_gmsh_element *element,
                                int32_t vertices[8], dg_error *error);

/* Refuses a 2D mesh unless one coordinate is constant on it. If that is x or y, z takes its place. */
dg_status dg_gmsh_flatten(dg_gmsh_content *content, dg_error *error);

/* Gmsh applies Mesh.ScalingFactor to the nodes, but not to the shifts of the periods. This does. */
void dg_gmsh_scale_periods(dg_gmsh_content *content);

#endif
