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

/* A physical group of cells. One that has no name has its number for a name. */
typedef struct {
    int64_t number;
    char name[DG_NAME_SIZE];
} dg_cell_group;

typedef struct {
    int32_t region, group; /* an entry of `groups` */
} dg_membership;

struct dg_imported_mesh {
    int dim, degree;
    int n_nodes;                           /* of a cell: (degree + 1)^dim */
    double nodes[DG_MAX_SHAPE_DEGREE + 1]; /* their reference coordinates, evenly spaced */
    int32_t n_cells;
    int n_boundaries;
    bool has_turned_periods; /* see turned_periods.h */
    uint64_t checksum;       /* of the next three: any position, link or boundary name changes it */
    double *points;          /* [cell][coordinate][node], with the first direction's nodes fastest */
    dg_link *links;          /* [cell][face] */
    char (*names)[DG_NAME_SIZE];

    /* A region is all cells that are in the same set of groups, which may be the empty one. */
    int n_regions; /* at least 1 */
    int n_groups, n_memberships;
    uint64_t region_checksum;   /* of the next three */
    int32_t *regions;           /* [cell]; a dg_cell's is regions[cell.patch] */
    dg_cell_group *groups;      /* by ascending number; none is empty */
    dg_membership *memberships; /* by region, and then by group */
};

/* With room for the arrays, no boundaries and one region. NULL if memory runs out. */
dg_imported_mesh *dg_imported_new(int dim, int degree, int32_t n_cells, int max_boundaries);
void dg_imported_destroy(dg_imported_mesh *mesh);

/* Sets those counts, and makes zeroed room for the arrays. False if memory runs out. */
bool dg_imported_reserve_groups(dg_imported_mesh *mesh, int n_groups, int n_memberships);

/* Sets the checksums. */
void dg_imported_seal(dg_imported_mesh *mesh);

/* The first entry of `groups` with this name, or else with this number; -1 if there is none. */
int dg_imported_find_group(const dg_imported_mesh *mesh, const char *name);

/* Whether a region is in an entry of `groups`, or in another of the same name. */
bool dg_region_is_in(const dg_imported_mesh *mesh, int region, int group);

/* The lowest number of a region's groups, or 0 if it is in none. */
int32_t dg_region_number(const dg_imported_mesh *mesh, int region);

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
