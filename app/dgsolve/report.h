/* How a run describes itself. Nothing here is collective. */
#ifndef DG_APP_DGSOLVE_REPORT_H
#define DG_APP_DGSOLVE_REPORT_H

#include "app/dgsolve/simulation.h"

/* The mesh, the method, the step, the machine and the output. */
void dg_report_setup(const dg_job *job, const dg_simulation *s);

/* The figures, the throughput and the timer table. */
void dg_report_results(const dg_simulation *s);

/* Which file to open. */
void dg_report_output(const dg_job *job);

#endif
