/* Fills the lanes of a batch with face data that lies in other batches' lanes.
 *
 * Face data lives in slots: arrays [component][face point] of vectors, one face a lane. A gather reads
 * whole vectors and permutes them, two slots at a time, so its cost follows the number of different slots
 * and not the number of lanes. */
#ifndef DG_HALO_GATHER_H
#define DG_HALO_GATHER_H

#include "core/base/list.h"
#include "core/kernels/simd.h"

#include <stddef.h>

#define DG_NO_SLOT (-1)

/* A set of slots. The first `n_shared` lie in the node's window (window.h), and the rest are the rank's own.
 */
typedef struct {
    vec *shared, *own;
    int32_t n_shared, size; /* the second in vectors */
} dg_slots;

DG_INLINE vec *dg_slot(const dg_slots *slots, int32_t slot)
{
    return slot < slots->n_shared ? slots->shared + (ptrdiff_t)slot * slots->size
                                  : slots->own + (ptrdiff_t)(slot - slots->n_shared) * slots->size;
}

/* Where a lane comes from: its point q is that face's point dg_orient(orientation, k, q). */
typedef struct {
    int32_t slot; /* DG_NO_SLOT: the lane gets finite numbers of no meaning */
    uint8_t lane, orientation;
} dg_source;

typedef struct {
    int32_t slot[2];
    uint8_t orientation[2];
    uint16_t lanes;             /* that this step fills */
    uint8_t from[DG_MAX_LANES]; /* for vec_route_of */
} dg_gather_step;

/* A range of a table's steps. */
typedef struct {
    int32_t first, count;
} dg_gather;

typedef struct {
    int lanes, n_points;
    uint16_t *oriented; /* [orientation][point] */
    dg_list steps;      /* check steps.failed when all gathers are planned */
} dg_gather_table;

/* For faces of k^(dim - 1) points. False if memory runs out; release the table either way. */
bool dg_gather_table_init(dg_gather_table *table, int dim, int k, int lanes);
void dg_gather_table_release(dg_gather_table *table);

/* One source for each lane. */
dg_gather dg_gather_plan(dg_gather_table *table, const dg_source *sources);

#endif
