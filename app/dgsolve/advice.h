/* Warnings about a run that is set up badly. */
#ifndef DG_APP_DGSOLVE_ADVICE_H
#define DG_APP_DGSOLVE_ADVICE_H

#include "app/dgsolve/simulation.h"

/* What has been said already. Start with {0}. */
typedef struct {
    bool step, diffusion, inflow, growth, exact, rounding, pole;
    double first_size; /* of the solution, when it was first not zero */
    bool reactions;
    unsigned schemes; /* a bit for each that has been in use */
} dg_advice;

/* Collective. */
void dg_advise_on_binding(void);
dg_status dg_advise_on_setup(const dg_simulation *s, dg_error *error);

/* The rest is not collective, and gives every rank the same result. */

/* Cheap enough for every step. */
void dg_advise_on_step(dg_advice *advice, const dg_simulation *s);

/* On inflow, growth, poles, `exact` and, at the end, rounding, from the figures as last measured. */
void dg_advise_on_figures(dg_advice *advice, const dg_simulation *s);

/* Above 1 the step is estimated to be unstable. */
double dg_step_over_limit(const dg_simulation *s);

/* Whether a species, as last measured, is 1e8 times the initial solution. */
bool dg_has_exploded(const dg_simulation *s, int species);

#endif
