/* Gives the ghost cells a few numbers from their owners: for set-up, and for what happens once a step. */
#ifndef DG_HALO_GHOST_CELLS_H
#define DG_HALO_GHOST_CELLS_H

#include "core/mesh/mesh.h"

/* Collective. `values` is [owned, then ghost cell][count]. */
dg_status dg_fill_ghost_cells(const dg_mesh *mesh, int count, double *values, dg_error *error);

/* The same for many times: `fill` is collective, and cannot fail. NULL if memory runs out. */
typedef struct dg_halo dg_halo;
dg_halo *dg_halo_new(const dg_mesh *mesh, int count);
void dg_halo_fill(const dg_halo *halo, double *values);
void dg_halo_destroy(dg_halo *halo);

#endif
