/* The face loop's share of the memory estimate. */
#ifndef DG_FACE_FORM_BYTES_H
#define DG_FACE_FORM_BYTES_H

#include "core/equation/problem.h"

/* About how many bytes it keeps for each cell, beside the fields. Only a plain box counts as affine. */
double dg_face_form_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                                   const dg_discretization *discretization);

#endif
