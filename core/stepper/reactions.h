/* What the reactions allow the steps of an explicit scheme. Functions are collective. */
#ifndef DG_STEPPER_REACTIONS_H
#define DG_STEPPER_REACTIONS_H

#include "core/stepper/inside.h"

/* Makes the kinetics, unless they are there or the system has no reactions. */
dg_status dg_need_kinetics(dg_stepper *stepper, dg_error *error);

/* Sets the reaction_rate and reaction_step of the plan, which would be `dt` long without reactions. */
dg_status dg_gauge_reactions(dg_stepper *stepper, double dt, dg_error *error);

/* Whether a step of a 2N scheme is judged afterwards, as the reactions' rate may change during it. */
bool dg_judges_reactions(const dg_stepper *stepper);

/* After such a step, which ended at `to`: the longest that it should have been. */
double dg_judge_reactions(dg_stepper *stepper, double to, double dt);

/* Collective. Finds the responses, and the species that may regrow. */
dg_status dg_inspect_reactions(dg_stepper *stepper, dg_error *error);

/* -least and largest of each species. */
typedef struct {
    double of[DG_MAX_SPECIES][2];
} dg_extremes;

/* Both are collective, and do nothing with a fixed step or without responses. The second tells whether the
 * try since the first has passed over one. */
void dg_measure_extremes(const dg_stepper *stepper, dg_extremes *extremes);
bool dg_has_overstepped(const dg_stepper *stepper, const dg_extremes *before, double dt);

#endif
