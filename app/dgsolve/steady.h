/* A run with `time: steady`. */
#ifndef DG_APP_DGSOLVE_STEADY_H
#define DG_APP_DGSOLVE_STEADY_H

#include "app/dgsolve/advice.h"
#include "app/dgsolve/recorder.h"

/* Collective. As dg_run. It records one row and one frame, and a stop leaves its last iterate in the
 * checkpoint. */
dg_status dg_steady_run(const dg_job *job, dg_simulation *s, dg_recorder *recorder, dg_advice *advice,
                        bool *stopped, dg_error *error);

#endif
