/* One rank's share of a mesh of lines, quadrilaterals or hexahedra: its cells, their neighbours and shapes.
 *
 * A cell is the image of [0, 1]^dim, with a positive Jacobian. Face 2 d + s is where coordinate d equals s.
 * A face's own coordinates are the cell's other ones, in ascending order. */
#ifndef DG_MESH_MESH_H
#define DG_MESH_MESH_H

#include "core/formula/formula.h"

#include <stdint.h>

typedef enum { DG_MESH_CARTESIAN, DG_MESH_HYPERSHELL, DG_MESH_IMPORTED } dg_mesh_type;

/* With a symmetry, x is the radius of a body of revolution, or of a ball. */
typedef enum { DG_PLANAR, DG_AXIAL, DG_SPHERICAL } dg_symmetry;

typedef struct dg_imported_mesh dg_imported_mesh;

/* `levels` times, split the cells at whose centre `where` is positive. */
typedef struct {
    const dg_formula *where;
    int levels;
} dg_refine_rule;

/* How the mesh follows the solution: see adapt/adaptor.h. */
typedef struct {
    int levels; /* 0 for a mesh that stays as it is */
    double tolerance;
} dg_adapt_settings;

/* What it points to must outlive the mesh. */
typedef struct {
    dg_mesh_type type;
    int dim;
    int64_t cells[3];                 /* cartesian: a direction. hypershell: along a patch's edge, radial */
    double lower[3], upper[3];        /* cartesian */
    bool periodic[3];                 /* cartesian */
    const dg_formula *map[3];         /* cartesian; NULL for a straight box */
    double radii[2];                  /* hypershell */
    const dg_imported_mesh *imported; /* the same on every rank */
    int n_rules;
    const dg_refine_rule *rules;
    int extra_levels; /* every cell is split this many times after the rules */
    double max_cells; /* more are refused before they are made; 0 for all that the mesh has room for */
    dg_symmetry symmetry;
    dg_adapt_settings adapt;
} dg_mesh_spec;

/* A patch is a logically rectangular part of the mesh: the whole box, one of a shell's 2 dim patches, or
 * one imported element. */
typedef struct {
    int64_t index; /* among all cells, in an order that no partition changes */
    int32_t rank;  /* of its owner */
    int32_t patch;
    int32_t level;       /* how often it was split, from the cells that the spec counts */
    int32_t position[3]; /* among the patch's cells of that level; 0 beyond dim */
} dg_cell;

typedef enum { DG_BOUNDARY, DG_CONFORMING, DG_COARSER, DG_FINER } dg_link_kind;

/* What lies across a face. In 1D, cells of different levels conform too. */
typedef struct {
    uint8_t kind;
    uint8_t face;        /* the neighbour's number for it */
    uint8_t orientation; /* takes our face coordinates to the neighbour's: see dg_orient */
    uint8_t subface;     /* DG_COARSER: our part of its face. Bit t: the upper half of its coordinate t */
    /* DG_BOUNDARY: the boundary's number. DG_CONFORMING, DG_COARSER: the neighbour, an entry of `cells`.
     * DG_FINER: fine_cells[neighbour + s] lies across our subface s. */
    int32_t neighbour;
} dg_link;

typedef struct dg_atlas dg_atlas;

typedef struct {
    MPI_Comm comm; /* the mesh's own duplicate */
    dg_mesh_spec spec;
    int dim;
    int64_t n_global, first_index; /* the owned cells have consecutive indices */
    int32_t n_owned, n_ghosts;     /* ghosts are other ranks' cells that share a face with an owned one */
    dg_cell *cells;                /* the owned ones, then the ghosts, each by ascending index */
    dg_link *links;                /* [owned cell][face] */
    int32_t *fine_cells;
    int n_boundaries; /* of the whole mesh; periodic sides are none */
    const char *const *boundary_names;
    int shape_degree; /* the degree of a cell's exact shape, or 0 if that is no polynomial */
    dg_atlas *atlas;
} dg_mesh;

/* Whether every cell is a box along the axes, with the same metric at all its points, and as large as its
 * conforming neighbours. */
static inline bool dg_spec_is_box(const dg_mesh_spec *spec)
{
    return spec->type == DG_MESH_CARTESIAN && !spec->map[0] && !spec->symmetry &&
           (spec->dim > 1 || (!spec->n_rules && !spec->adapt.levels));
}

static inline bool dg_mesh_is_box(const dg_mesh *mesh)
{
    return dg_spec_is_box(&mesh->spec);
}

static inline const dg_link *dg_mesh_link(const dg_mesh *mesh, int32_t cell, int face)
{
    return &mesh->links[(size_t)cell * 2 * mesh->dim + face];
}

/* The cells across a link: none, one, or one for each subface. Returns their number. */
static inline int dg_link_neighbours(const dg_mesh *mesh, const dg_link *link, const int32_t **cells)
{
    *cells = link->kind == DG_FINER ? mesh->fine_cells + link->neighbour : &link->neighbour;
    return link->kind == DG_FINER ? 1 << (mesh->dim - 1) : link->kind != DG_BOUNDARY;
}

/* The neighbour's number for our point q = i + k j of a face with k points a direction. Bit 2 of the
 * orientation swaps i and j; after that, bit 0 reverses i and bit 1 reverses j. 2D has only bit 0. */
static inline int dg_orient(int orientation, int k, int q)
{
    const int i = orientation & 4 ? q / k : q % k, j = orientation & 4 ? q % k : q / k;
    return (orientation & 1 ? k - 1 - i : i) + k * (orientation & 2 ? k - 1 - j : j);
}

/* The orientation as the neighbour sees it. */
static inline int dg_orient_back(int orientation)
{
    return orientation == 5 || orientation == 6 ? 11 - orientation : orientation;
}

static inline int dg_orientation_count(int dim)
{
    return dim == 3 ? 8 : 2;
}

#endif
