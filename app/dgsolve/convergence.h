/* A convergence study: the case on meshes that are each twice as fine as the one before. */
#ifndef DG_APP_DGSOLVE_CONVERGENCE_H
#define DG_APP_DGSOLVE_CONVERGENCE_H

#include "app/dgsolve/verdict.h"

/* Collective. Writes convergence.json, and the usual files for the finest mesh. The verdict is on the
 * last run made. */
dg_status dg_convergence_study(dg_job *job, dg_verdict *verdict, dg_error *error);

#endif
