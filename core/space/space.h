/* The polynomials on a mesh, and how their coefficients lie in memory.
 *
 * The owned cells form batches, one cell a SIMD lane. A field is an array [batch][node][lane] of float or
 * double, with the first direction's nodes fastest. */
#ifndef DG_SPACE_SPACE_H
#define DG_SPACE_SPACE_H

#include "core/kernels/basis.h"
#include "core/mesh/mesh.h"

typedef struct {
    const dg_mesh *mesh;
    int dim, degree, k;  /* k = degree + 1 */
    int n_nodes;         /* k^dim */
    int n_face_nodes;    /* k^(dim - 1) */
    int geometry_degree; /* of a curved cell: the degree, unless it is raised before the first mapping */
    dg_basis basis;
    dg_rule rule; /* the k-point rule of the mass matrix */
    dg_precision precision;
    int lanes;
    dg_shape *to_points,
        *from_points; /* between the basis and that rule's points; NULL if they are its nodes */
    int32_t n_batches;
    int32_t n_frontier; /* the first batches, and only they, have cells that touch a ghost */
    /* [batch][lane]: the cell. Spare lanes repeat the batch's first cell, so they start with valid numbers.
     * They may drift from it, and nothing may be decided by them. */
    int32_t *batch_cells;
    uint8_t *n_filled;   /* [batch]: lanes before the spare ones */
    int32_t *cell_place; /* [owned cell]: batch * lanes + lane */
} dg_space;

/* Not collective. Batches are blocks of neighbours, such as 2 x 2 x 2, wherever the mesh has them. */
dg_status dg_space_new(const dg_mesh *mesh, int degree, dg_basis basis, dg_quadrature quadrature,
                       dg_precision precision, dg_space **space, dg_error *error);
void dg_space_destroy(dg_space *space);

static inline const int32_t *dg_space_cells(const dg_space *space, int32_t batch)
{
    return space->batch_cells + (size_t)batch * space->lanes;
}

static inline int dg_number_bytes(dg_precision precision)
{
    return precision == DG_FLOAT ? sizeof(float) : sizeof(double);
}

#endif
