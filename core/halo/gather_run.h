/* Carries out a gather that gather.h has planned. */
#ifndef DG_HALO_GATHER_RUN_H
#define DG_HALO_GATHER_RUN_H

#include "core/halo/gather.h"

/* Slots have n_components * n_points vectors each, and so has `out`. */
#define dg_gather_run DG_REAL(dg_gather_run)
void dg_gather_run(const dg_gather_table *table, dg_gather gather, const dg_slots *slots, int n_components,
                   vec *out);

#endif
