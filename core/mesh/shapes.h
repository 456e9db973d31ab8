/* The patches of each type of mesh: how they are joined, and where their points lie. */
#ifndef DG_MESH_SHAPES_H
#define DG_MESH_SHAPES_H

#include "core/formula/program.h"
#include "core/mesh/links.h"

struct dg_shapes {
    dg_patches patches;
    dg_program *map;
    const char **boundary_names;
    dg_link links[6 * 6]; /* of a box or a shell */
};

/* The spec's cells of level 0 along direction d of a patch, and its number of patches. */
int64_t dg_patch_extent(const dg_mesh_spec *spec, int d);
int32_t dg_patch_count(const dg_mesh_spec *spec);

/* Sets the mesh's shapes, their degree and its boundaries from its spec. False if memory runs out. */
bool dg_shapes_attach(dg_mesh *mesh);
void dg_shapes_destroy(dg_shapes *shapes);

/* Coordinate d of the straight box at a cell's reference coordinate xi. */
double dg_box_coordinate(const dg_mesh *mesh, const dg_cell *cell, int d, double xi);

#endif
