/* A copy of the solution and its budget, from which a step can be taken again on a finer mesh. */
#ifndef DG_ADAPT_SNAPSHOT_H
#define DG_ADAPT_SNAPSHOT_H

#include "core/system/system.h"

/* Start with {0}, and release it before the system changes. */
typedef struct {
    void *fields[DG_MAX_SPECIES];
    dg_exact_sum *totals; /* [species][account] */
} dg_snapshot;

/* Collective. */
dg_status dg_snapshot_take(dg_snapshot *snapshot, const dg_system *system, dg_error *error);

/* The system is then fit to be read, but not to take stages. */
void dg_snapshot_restore(const dg_snapshot *snapshot, dg_system *system);

void dg_snapshot_release(dg_snapshot *snapshot);

#endif
