/* Finding the checkpoint to continue from. */
#ifndef DG_APP_DGSOLVE_RESTART_H
#define DG_APP_DGSOLVE_RESTART_H

#include "app/dgsolve/simulation.h"

/* Collective. Resumes the simulation from the newest whole checkpoint in the job's folder, if it has any,
 * and hands over the list of frames up to there. Only a damaged checkpoint gives way to the one before,
 * never one that the system fails to read. A failure leaves the folder as it was. */
dg_status dg_restart(const dg_job *job, dg_simulation *s, bool *resumed, dg_list *frames, dg_error *error);

#endif
