/* Warnings about a run that is set up badly, and the reasons for one that fails. */
#ifndef DG_APP_DGSOLVE_ADVICE_H
#define DG_APP_DGSOLVE_ADVICE_H

#include "app/dgsolve/simulation.h"

/* What has been said already. Start with {0}. */
typedef struct {
    bool step, diffusion, inflow, growth, exact;
    double first_size; /* of the solution, when it was first not zero */
} dg_advice;

/* Collective. */
void dg_advise_on_binding(void);
dg_status dg_advise_on_setup(const dg_simulation *s, dg_error *error);

/* The rest is not collective, and gives every rank the same result. */

/* Cheap enough for every step. */
void dg_advise_on_step(dg_advice *advice, const dg_simulation *s);

/* On inflow, growth and `exact`, from the figures as last measured. */
void dg_advise_on_figures(dg_advice *advice, const dg_simulation *s);

/* Whether the figures as last measured are not finite, or have exploded under far too large a step. */
bool dg_has_diverged(const dg_simulation *s);

/* Records when and why, as far as that can be told. */
dg_status dg_explain_divergence(const dg_simulation *s, double time, dg_error *error);

#endif
