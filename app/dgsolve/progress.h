/* A bar with the time left on a terminal, and plain lines in a log. */
#ifndef DG_APP_DGSOLVE_PROGRESS_H
#define DG_APP_DGSOLVE_PROGRESS_H

#include "core/stepper/stepper.h"

typedef struct {
    double start, end;   /* of the case */
    double resumed;      /* the simulated time at which this run began */
    double began, shown; /* wall-clock times */
    int tenths;          /* that the log has reported; 10 for a line a minute only */
} dg_progress;

dg_progress dg_progress_start(double start, double end, double time, bool log_tenths);
void dg_progress_update(dg_progress *progress, const dg_stepper_state *state);

#endif
