/* The slots that a batch reads and that the batches just before it did not: those worth prefetching. */
#ifndef DG_FUSED_FRESH_SLOTS_H
#define DG_FUSED_FRESH_SLOTS_H

#include "core/fused/plan.h"

typedef struct {
    int32_t first, count;
} dg_slot_run;

typedef struct {
    dg_list runs;  /* of dg_slot_run */
    size_t *start; /* [batch], and the end */
} dg_fresh_slots;

/* With `reads_own`, a batch also reads the slots that
 * it exported to. False if memory runs out; release the result either way. */
bool dg_fresh_slots_init(dg_fresh_slots *fresh, const dg_plan *plan, bool reads_own);
void dg_fresh_slots_release(dg_fresh_slots *fresh);

#endif
