/* `scheme: auto`: the scheme that covers a unit of time with the least work.
 *
 * Stiffness comes and goes with the solution, so the choice is made again as the run goes on. It counts work
 * in stages and never reads a clock, so it is the same on any ranks and after a restart. */
#ifndef DG_STEPPER_CHOICE_H
#define DG_STEPPER_CHOICE_H

#include "core/stepper/inside.h"

bool dg_choice_is_due(const dg_stepper *stepper);

/* Collective. Given a plan for the scheme in use, may put another in its place. */
void dg_choose_scheme(dg_stepper *stepper);

#endif
