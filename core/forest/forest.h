/* The distributed forest of binary trees, quadtrees or octrees. This module alone knows p4est. */
#ifndef DG_FOREST_FOREST_H
#define DG_FOREST_FOREST_H

#include "core/forest/coarse.h"

typedef struct dg_forest dg_forest;

/* All but `list` are collective. A partition is even, except that it keeps families of siblings whole. */
typedef struct {
    int max_depth; /* of a tree */
    /* All cells of one level, from the mesh's spec and atlas. NULL on all ranks if memory runs out. */
    dg_forest *(*create)(const dg_mesh *mesh, int level);
    void (*destroy)(dg_forest *forest);
    /* Splits the marked owned cells, or with NULL all; restores 2:1 balance; partitions anew. */
    void (*split)(dg_forest *forest, const bool *marked);
    /* Replaces the mesh's cells and counts. False if memory runs out; collective only with ghosts. */
    bool (*list)(dg_forest *forest, bool with_ghosts, dg_mesh *mesh);
} dg_forest_methods;

extern const dg_forest_methods dg_forest_2d, dg_forest_3d, dg_lean_forest;

/* p4est has no 1D, and keeps every tree on every rank. */
static inline const dg_forest_methods *dg_forest_for(const dg_mesh_spec *spec)
{
    const double most_trees = 4096;
    if (spec->dim == 1 || (spec->type != DG_MESH_IMPORTED && dg_coarse_count(spec) > most_trees))
        return &dg_lean_forest;
    return spec->dim == 3 ? &dg_forest_3d : &dg_forest_2d;
}

#endif
