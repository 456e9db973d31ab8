/* How far cells are from parallelepipeds, and what that asks of the interior penalty. */
#ifndef DG_GEOMETRY_DISTORTION_H
#define DG_GEOMETRY_DISTORTION_H

#include "core/space/space.h"

/* Measured on Gmsh meshes, shells and graded boxes, diffusion grew only with less than `safe_penalty`. But
 * ordinary meshes do well with this share of it (docs/meshes.md), so only less is worth a warning. */
#define DG_RISKY_PENALTY_SHARE 0.5

/* The penalty takes volume / area for a cell's thickness over a face. A thinner spot needs a larger one. */
typedef struct {
    double ratio;        /* the most by which a cell is thinner than that at a point of a face; 1 if affine */
    double safe_penalty; /* ratio * degree / (degree + 1) */
    double centre[3];    /* of the first such cell */
} dg_distortion;

/* Collective, with the same result on any partition. `volumes` are those of dg_cell_volumes. */
dg_status dg_mesh_distortion(const dg_space *space, const double *volumes, dg_distortion *worst,
                             dg_error *error);

#endif
