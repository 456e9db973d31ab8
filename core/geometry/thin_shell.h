/* The degree of geometry that a flow in a thin shell needs.
 *
 * An interpolated sphere sags between its nodes, by an amount that goes with the cell's width. Where cells
 * are far wider than thick, a tangential wind crosses such a surface as if it blew upwards. */
#ifndef DG_GEOMETRY_THIN_SHELL_H
#define DG_GEOMETRY_THIN_SHELL_H

#include "core/mesh/mesh.h"

/* From the spec alone, so that no partition or refinement changes it. At least `degree`. */
int dg_degree_for_tangential_flow(const dg_mesh_spec *spec, int degree);

#endif
