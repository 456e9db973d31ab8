/* Takes the step that is planned, with any scheme, and takes it again shorter for as long as it fails. */
#ifndef DG_STEPPER_ATTEMPT_H
#define DG_STEPPER_ATTEMPT_H

#include "core/stepper/inside.h"

/* The length of the plan's step towards a target. */
double dg_next_step(const dg_stepper *stepper, double target);

/* Collective. The plan's clock gets the step that passed, and is not moved. */
dg_status dg_attempt_step(dg_stepper *stepper, double target, dg_error *error);

#endif
