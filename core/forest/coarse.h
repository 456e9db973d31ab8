/* The coarse mesh: the roots of the forest's trees, as few as the cell counts allow, and how they touch. */
#ifndef DG_FOREST_COARSE_H
#define DG_FOREST_COARSE_H

#include "core/mesh/links.h"

/* The trees around each edge, or each corner, of the coarse mesh. */
typedef struct {
    int32_t count;
    int32_t *of_tree; /* [tree][its edge or corner]: which star that is */
    int32_t *offsets; /* star s has the entries from offsets[s] to offsets[s + 1] */
    int32_t *trees;   /* [entry] */
    int8_t *parts;    /* [entry]: the tree's number for it; plus 12 for an edge that runs backwards */
} dg_stars;

/* The connections are coded as p4est wants them. */
typedef struct {
    int depth; /* splits from a tree down to the cells of level 0 */
    int32_t n_trees;
    dg_cell *trees;      /* as order.h lists them; positions count trees */
    int32_t *neighbours; /* [tree][face] */
    int8_t *faces;       /* [tree][face]: the neighbour's face and the orientation */
    dg_stars edges, corners;
} dg_coarse_mesh;

int dg_coarse_depth(const dg_mesh_spec *spec);
double dg_coarse_count(const dg_mesh_spec *spec); /* of trees */

/* Only balancing needs stars. NULL if memory runs out. */
dg_coarse_mesh *dg_coarse_new(const dg_patches *patches, int depth, bool with_stars);
void dg_coarse_destroy(dg_coarse_mesh *coarse);

#endif
