/* How a run ended, and whether it meets the case's `expect`. Nothing here is collective. */
#ifndef DG_APP_DGSOLVE_VERDICT_H
#define DG_APP_DGSOLVE_VERDICT_H

#include "app/dgsolve/job.h"
#include "io/results/summary.h"

/* It outlives the simulation. */
typedef struct {
    dg_outcome outcome;
    const char *message;                    /* why it stopped or failed */
    dg_case_expect figures[DG_MAX_SPECIES]; /* as found */
} dg_verdict;

dg_verdict dg_verdict_on(const dg_summary *summary);

/* Tells of each bound, and returns whether all hold. */
bool dg_report_expectations(const dg_job *job, const dg_verdict *verdict);

#endif
