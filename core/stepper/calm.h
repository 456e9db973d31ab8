/* How calm a solution is, where no error estimate tells. */
#ifndef DG_STEPPER_CALM_H
#define DG_STEPPER_CALM_H

#include "core/system/system.h"

/* Collective, between steps. The least time in which a species would change by its own size, at its present
 * slope. It costs a stage, and spoils du. */
double dg_time_to_change(dg_system *system, double t);

#endif
