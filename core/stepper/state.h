/* What a stepper tells of itself. */
#ifndef DG_STEPPER_STATE_H
#define DG_STEPPER_STATE_H

#include "core/formula/variables.h"
#include "core/time/clock.h"
#include "core/time/scheme.h"

/* With the solution, all that a restart needs. It is the same on every rank. */
typedef struct {
    dg_clock clock;
    int64_t steps, stages, iterations; /* the last of the solver */
    double window[2];             /* the times between which the step limit holds, if coefficients vary */
    double proposal;              /* the step that the last one's error asks for, or 0 */
    double scale[DG_MAX_SPECIES]; /* the size of each species, to which the tolerance is relative */
    int64_t choice;               /* with scheme auto: 1 + the scheme in use; else 0 */
    double reaction_rate, reaction_step; /* as last gauged: see reaction/gauge.h; the step that is accurate */
    double peak[DG_MAX_SPECIES];         /* the gauge's scales */
    double mass_moved[DG_MAX_SPECIES];   /* between cells, to keep the bounds */
} dg_stepper_state;

typedef enum {
    DG_SET_BY_USER,
    DG_SET_BY_ADVECTION,
    DG_SET_BY_DIFFUSION,
    DG_SET_BY_DATA,
    DG_SET_BY_ERROR,
    DG_SET_BY_REACTIONS
} dg_step_cause;

/* About the step last taken, or at first about the one to come. */
typedef struct {
    dg_step_cause cause;    /* DG_SET_BY_DATA: by how fast the formulas change, or by the end of the run */
    double step;            /* the regular one; at a restart the clock still has the step before */
    double limit;           /* the estimate of the largest stable step; may be infinite */
    double advection_limit; /* the same for advection alone; may be infinite */
    int stages;
    dg_scheme scheme; /* never DG_CHEAPEST */
} dg_step_report;

typedef struct dg_stepper dg_stepper;

#endif
