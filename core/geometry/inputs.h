/* The one door from the mesh to a formula.
 *
 * Each function sets the mapping's `inputs` (formula/variables.h) at the points of a batch. Of those that
 * cost something it sets only the `variables`, a set such as dg_program_variables gives. */
#ifndef DG_GEOMETRY_INPUTS_H
#define DG_GEOMETRY_INPUTS_H

#include "core/formula/program.h"
#include "core/geometry/face_geometry.h"

/* On a grid in the cells that are loaded. */
void dg_inputs_in_cells(dg_mapping *mapping, const dg_shape *const axes[3], unsigned variables);

/* On faces, in the frames of `inside`, with the metric and the outward normal. `outside` is what lies across,
 * or `inside` again; `subface` is the part of it that the inside covers, or DG_WHOLE_FACE. */
void dg_inputs_on_sides(dg_mapping *mapping, const dg_face_axes *axes, const dg_side *inside,
                        const dg_side *outside, int subface, unsigned variables);

/* The same on one face of owned cells. Only a conforming face has an outside of its own. */
void dg_inputs_on_face(dg_mapping *mapping, const dg_face_axes *axes, const int32_t *cells, int face,
                       unsigned variables);

/* After dg_inputs_on_sides: the outside takes the inside's place, and the normal stays. */
void dg_inputs_across(dg_mapping *mapping, const dg_face_axes *axes, const dg_side *outside, int subface,
                      unsigned variables);

/* Runs a program on the inputs. Output i, of up to DG_MAX_OUTPUTS, goes to values + i * n_points * lanes. */
#define DG_MAX_OUTPUTS 12
void dg_inputs_run(const dg_program *program, int n_outputs, const dg_mapping *mapping, double *values);

#endif
