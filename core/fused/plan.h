/* Where each face of each batch finds what lies across it.
 *
 * After its update a batch exports its traces into slots (halo/gather.h): the value, and with diffusion the
 * outward slope. In the next stage a lane takes its neighbour's trace from another lane of its own batch,
 * or from a slot. Across a boundary or a hanging face, a short pass has put the finished flux into a slot
 * instead. The slots are numbered: the exports of all the node's frontiers if it has a window, the other
 * exports, fluxes, ghosts. */
#ifndef DG_FUSED_PLAN_H
#define DG_FUSED_PLAN_H

#include "core/geometry/mapping.h"
#include "core/halo/exchange.h"
#include "core/halo/gather.h"
#include "core/halo/window.h"

typedef struct {
    int32_t own;   /* the slot to export to; opposite faces share one if no lane exports both */
    int32_t outer; /* the one slot with all that comes from outside the batch, or DG_NO_SLOT: use `gather` */
    dg_gather gather;
    uint16_t exported; /* lanes whose trace is read outside the batch */
    uint16_t given;    /* lanes that get a flux rather than a trace */
    uint16_t coarse;   /* those of them that meet finer cells */
    /* Routes the batch's traces on the opposite face, and the outer ones, to the lanes that need them. */
    uint8_t from[DG_MAX_LANES];
    uint16_t taken; /* the lanes of the outer ones that it reads: see vec_crossing */
} dg_face_plan;

/* A batch of faces seen from one side, for the pass that computes fluxes. */
typedef struct {
    dg_side sides[DG_MAX_LANES]; /* a lane with no face of its own repeats another */
    dg_gather traces;
    int32_t fluxes; /* the slot to fill */
} dg_side_batch;

typedef struct {
    const dg_space *space;
    int n_components, slot_size;
    int32_t n_slots;
    dg_face_plan *faces; /* [batch][face] */
    dg_gather_table gathers;
    dg_list boundary;        /* of dg_side_batch, by boundary */
    int32_t *boundary_start; /* [boundary], and the end */
    dg_list hanging;         /* of dg_side_batch: a coarse side, the fine side of each subface, and again */
    dg_exchange *exchange;   /* it sends from the window if there is one, and receives into the own slots */
    dg_window window;
} dg_plan;

/* Both are collective. With `all_traces`, every face has a slot of its own with every lane's trace. Release
 * the plan after a failure too. */
dg_status dg_plan_init(dg_plan *plan, const dg_space *space, int n_components, bool all_traces,
                       dg_error *error);
void dg_plan_release(dg_plan *plan);

static inline const dg_face_plan *dg_plan_faces(const dg_plan *plan, int32_t batch)
{
    return plan->faces + (size_t)batch * 2 * plan->space->dim;
}

#endif
