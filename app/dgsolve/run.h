/* The time loop. */
#ifndef DG_APP_DGSOLVE_RUN_H
#define DG_APP_DGSOLVE_RUN_H

#include "app/dgsolve/advice.h"
#include "app/dgsolve/recorder.h"
#include "app/dgsolve/verdict.h"

/* Collective. Steps to the end, or until a stop or a failure. `recorder` may be NULL, for no files.
 * `stopped` tells of a stop, whose reason is then in the error's message although the status is DG_OK. */
dg_status dg_run(const dg_job *job, dg_simulation *s, dg_recorder *recorder, dg_advice *advice, bool *stopped,
                 dg_error *error);

/* Collective. Writes summary.json for a run that ended with that status, and fills in `verdict`. Returns
 * that status, or else its own. */
dg_status dg_run_conclude(const dg_job *job, const dg_simulation *s, dg_status status, bool stopped,
                          dg_verdict *verdict, dg_error *error);

#endif
