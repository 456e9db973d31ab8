/* Takes the solution and its budget from one system to another on the next mesh.
 *
 * Polynomials are split and merged in reference coordinates, which on a box keeps the mass. Where cells are
 * curved or the capacity varies, the two meshes weigh the same function differently, by their own error. That
 * is made good by one factor on |u| for the whole mesh, so a uniform state stays uniform and a clean region
 * clean. */
#ifndef DG_ADAPT_HANDOVER_H
#define DG_ADAPT_HANDOVER_H

#include "core/base/list.h"
#include "core/system/system.h"

typedef struct {
    const dg_system *from;
    int32_t count;
    double *rows; /* [cell][species][node]; release it with free() */
} dg_handover;

/* Collective. The solution on the cells that dg_plan_cells has listed. */
dg_status dg_handover_pack(const dg_system *from, const dg_list *cells, dg_handover *handover,
                           dg_error *error);

/* Collective. Gives it to a started system on the mesh of those cells. */
dg_status dg_handover_deliver(const dg_handover *handover, dg_system *to, dg_error *error);

#endif
