/* The choice of the coming step's length. */
#ifndef DG_STEPPER_PLAN_H
#define DG_STEPPER_PLAN_H

#include "core/stepper/inside.h"

/* Collective. Makes the stepper's plan and its report. */
dg_status dg_plan_step(dg_stepper *stepper, dg_error *error);

/* Those of a step of the plan's scheme. */
int dg_count_stages(const dg_stepper *stepper, double dt);

#endif
