/* The patches of each type of mesh: how they are joined, and where their points lie. */
#ifndef DG_MESH_ATLAS_H
#define DG_MESH_ATLAS_H

#include "core/formula/program.h"
#include "core/mesh/links.h"

struct dg_atlas {
    dg_patches patches;
    dg_program *map;
    const char **boundary_names;
    dg_link links[6 * 6]; /* of a box or a shell */
};

/* The spec's cells of level 0 along direction d of a patch, and its number of patches. */
int64_t dg_patch_extent(const dg_mesh_spec *spec, int d);
int32_t dg_patch_count(const dg_mesh_spec *spec);

/* Sets the mesh's atlas, the degree of its shapes and its boundaries from its spec. False if memory runs out.
 */
bool dg_atlas_attach(dg_mesh *mesh);
void dg_atlas_destroy(dg_atlas *atlas);

/* The exact positions of a cell's grid of reference points xi[d][0 .. n[d]), the first direction fastest:
 * coordinate c of point q goes to x[c][q * stride]. n[d] is at most DG_MAX_POINTS. Thread-safe. */
void dg_mesh_place(const dg_mesh *mesh, const dg_cell *cell, const int n[3], const double *const xi[3],
                   double *const x[3], int stride);
/* The same for one reference point; x is 0 beyond the dimension. */
void dg_mesh_point(const dg_mesh *mesh, const dg_cell *cell, const double xi[3], double x[3]);

/* A shell cell's last coordinate is radial and points outward, from radii[0] to radii[1]. Cells of the same
 * level and the same other positions differ only by these radii and a rotation, in whichever patch. */
void dg_mesh_radii(const dg_mesh *mesh, const dg_cell *cell, double radii[2]);

/* Coordinate d of the straight box at a cell's reference coordinate xi. */
double dg_box_coordinate(const dg_mesh *mesh, const dg_cell *cell, int d, double xi);

#endif
