/* The coefficients of all species as one dataset, [cell][species][node], with its checksum. */
#ifndef DG_IO_RESULTS_STATE_ARRAY_H
#define DG_IO_RESULTS_STATE_ARRAY_H

#include "core/system/system.h"
#include "io/file/h5.h"

dg_h5_array dg_state_array(dg_system *system, bool writing);

/* Collective. The same on any partition. */
dg_status dg_state_checksum(const dg_system *system, uint64_t *sum, dg_error *error);

#endif
