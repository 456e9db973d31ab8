/* One row of the benchmark: a choice along each axis, and what was measured for it. */
#ifndef DG_APP_DGBENCH_EXPERIMENT_H
#define DG_APP_DGBENCH_EXPERIMENT_H

#include "app/dgbench/axes.h"
#include "core/include/dgsolve_types.h"

#include <stdbool.h>

typedef struct {
    int choice[DG_N_AXES];
    double unknowns, seconds; /* of one application */
    double operations, bytes; /* by the models of operations.h and docs/dgbench.md */
} dg_experiment;

/* Why the choices make no sense together, or NULL. */
const char *dg_experiment_fault(const dg_experiment *experiment);

/* Collective. Takes a mesh of about `unknowns`, or for 0 of the part's usual size. */
dg_status dg_experiment_run(dg_experiment *experiment, double unknowns, double seconds, dg_error *error);

#endif
