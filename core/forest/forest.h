/* The distributed forest of quadtrees or octrees. This module alone knows p4est. */
#ifndef DG_FOREST_FOREST_H
#define DG_FOREST_FOREST_H

#include "core/forest/coarse.h"

typedef struct dg_forest dg_forest;

/* All but `list` are collective. A partition is even, except that it keeps families of siblings whole. */
typedef struct {
    int max_depth; /* of a tree */
    /* All cells of one level. The coarse mesh must outlive the forest. */
    dg_forest *(*create)(MPI_Comm comm, const dg_coarse_mesh *coarse, int level);
    void (*destroy)(dg_forest *forest);
    /* Splits the marked owned cells, or with NULL all; restores 2:1 balance; partitions anew. */
    void (*split)(dg_forest *forest, const bool *marked);
    /* Replaces the mesh's cells and counts. False if memory runs out; collective only with ghosts. */
    bool (*list)(dg_forest *forest, bool with_ghosts, dg_mesh *mesh);
} dg_forest_methods;

extern const dg_forest_methods dg_forest_2d, dg_forest_3d;

static inline const dg_forest_methods *dg_forest_for(int dim)
{
    return dim == 3 ? &dg_forest_3d : &dg_forest_2d;
}

#endif
