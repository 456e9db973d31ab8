/* The time-stepping schemes, each as a sequence of the stages of stage.h. */
#ifndef DG_TIME_SCHEME_H
#define DG_TIME_SCHEME_H

#include "core/time/stage.h"

typedef enum {
    DG_CK54,
    DG_WILLIAMSON33,
    DG_NDB144,
    DG_RKL2,
    DG_IMEX,
    DG_IMPLICIT,
    DG_N_SCHEMES,
    DG_CHEAPEST = DG_N_SCHEMES /* a setting: the stepper chooses one of those */
} dg_scheme;

static inline bool dg_scheme_is_2n(dg_scheme scheme)
{
    return scheme < DG_RKL2;
}

/* Whether it is that of additive.h. */
static inline bool dg_scheme_is_additive(dg_scheme scheme)
{
    return scheme > DG_RKL2 && scheme < DG_N_SCHEMES;
}

/* In the order above, then NULL. */
extern const char *const dg_scheme_names[DG_N_SCHEMES + 2];

int dg_scheme_order(dg_scheme scheme);

/* The stages of a step; 0 for rkl2, which takes as many as its step needs. */
int dg_scheme_stages(dg_scheme scheme);

/* For the 2N schemes: stage i, from 0, of the step from t to t + dt. */
dg_stage dg_scheme_stage(dg_scheme scheme, int i, double t, double dt);

/* For those, and the explicit part of imex: how far the stability region reaches from 0, at an angle from the
 * negative real axis of up to pi / 2. */
double dg_scheme_reach(dg_scheme scheme, double angle);

#endif
