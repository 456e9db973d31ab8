/* The face loop's share of the memory estimate. */
#ifndef DG_TRANSPORT_FACE_LOOP_STORAGE_H
#define DG_TRANSPORT_FACE_LOOP_STORAGE_H

#include "core/transport/problem.h"

/* About how many bytes it keeps for each cell, beside the fields. Only a plain box counts as affine. */
double dg_face_loop_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                                   const dg_discretization *discretization);

#endif
