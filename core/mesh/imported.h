/* An unstructured coarse mesh, checked, linked and ordered. Every rank holds it whole. */
#ifndef DG_MESH_IMPORTED_H
#define DG_MESH_IMPORTED_H

#include "core/mesh/mesh.h"
#include "core/mesh/polynomial.h"

#define DG_MAX_SHAPE_DEGREE 10
#define DG_NAME_SIZE 256

/* The cells come in compact runs of this many. Wherever the mesh allows, a run is a block of 2 x 2 x 2 or
 * 4 x 2 cells in Morton order, and neighbours have parallel axes. */
#define DG_IMPORTED_RUN 8

/* The boundary made of the faces that are in no group. */
#define DG_UNNAMED_BOUNDARY "unnamed"

struct dg_imported_mesh {
    int dim, degree;
    int n_nodes;                           /* of a cell: (degree + 1)^dim */
    double nodes[DG_MAX_SHAPE_DEGREE + 1]; /* their reference coordinates, evenly spaced */
    int32_t n_cells;
    int n_boundaries;
    bool has_turned_periods; /* see turned_periods.h */
    uint64_t checksum;       /* of all below: it changes with any position, link or boundary name */
    double *points;          /* [cell][coordinate][node], with the first direction's nodes fastest */
    dg_link *links;          /* [cell][face] */
    char (*names)[DG_NAME_SIZE];
};

/* With room for the arrays, and no boundaries yet. NULL if memory runs out. */
dg_imported_mesh *dg_imported_new(int dim, int degree, int32_t n_cells, int max_boundaries);
void dg_imported_destroy(dg_imported_mesh *mesh);

/* Sets the checksum. */
void dg_imported_seal(dg_imported_mesh *mesh);

/* Collective. Gives the other ranks a copy of the first rank's mesh. After a failure no rank has one. */
dg_status dg_imported_share(MPI_Comm comm, dg_imported_mesh **mesh, dg_error *error);

/* A side is one cell's face, with the number cell * 2 dim + face. The position of its node
 * q = i + (degree + 1) j; x is 0 beyond the dimension. */
void dg_side_node(const dg_imported_mesh *mesh, int32_t side, int q, double x[3]);

/* That number q for a corner of the side. */
static inline int dg_corner_node(const dg_imported_mesh *mesh, int corner)
{
    return mesh->degree * (corner % 2 + (mesh->degree + 1) * (corner / 2));
}

static inline double *dg_imported_points(const dg_imported_mesh *mesh, int32_t cell)
{
    return mesh->points + (size_t)cell * mesh->dim * mesh->n_nodes;
}

static inline dg_polynomial dg_imported_shape(const dg_imported_mesh *mesh, int32_t cell)
{
    return (dg_polynomial){mesh->dim, mesh->degree + 1, mesh->nodes, dg_imported_points(mesh, cell)};
}

#endif
