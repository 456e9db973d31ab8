/* Where formulas are watched: a few points of the mesh or of one side, and a box around all of it. */
#ifndef DG_STABILITY_SITES_H
#define DG_STABILITY_SITES_H

#include "core/base/memory.h"
#include "core/formula/interval.h"
#include "core/mesh/mesh.h"

#define DG_N_WATCHED 64
#define DG_INSIDE (-1) /* in place of a side's number */

typedef struct {
    _Alignas(DG_CACHE_LINE) double x[3][DG_N_WATCHED];
    double region[DG_N_WATCHED];
} dg_sites;

/* Both are collective. The results depend on the cells' indices alone, and so on no partition. */
void dg_choose_sites(const dg_mesh *mesh, int side, dg_sites *sites);
void dg_find_box(const dg_mesh *mesh, int side, dg_interval box[3]);

/* A number from 0 to 1 that looks random. */
double dg_fraction(uint64_t key);

#endif
