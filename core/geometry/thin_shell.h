/* The degree of geometry that a thin shell needs.
 *
 * An interpolated sphere sags between its nodes, by an amount that goes with the cell's width. Where cells
 * are far wider than thick, a tangential wind crosses such a surface as if it blew upwards, and a formula in
 * the radius is taken at the wrong height. */
#ifndef DG_GEOMETRY_THIN_SHELL_H
#define DG_GEOMETRY_THIN_SHELL_H

#include "core/mesh/mesh.h"

/* From the spec alone, so that no partition or refinement changes it. At least `degree`. */
int dg_degree_for_thin_shell(const dg_mesh_spec *spec, int degree, bool has_flow);

#endif
