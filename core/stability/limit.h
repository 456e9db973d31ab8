/* The largest stable step, as the coefficients change in time.
 *
 * Coefficients that are steady or of the form f(x) g(t) are surveyed once, and scaled by g. Others are
 * surveyed at both ends of a window of many steps, within which they are nearly linear in time: the rates
 * are convex in the coefficients, so the ends bound them. */
#ifndef DG_STABILITY_LIMIT_H
#define DG_STABILITY_LIMIT_H

#include "core/stability/watch.h"
#include "core/time/settings.h"

typedef struct dg_step_limit dg_step_limit;

/* What holds during a step. The steps may be infinite. */
typedef struct {
    double stable;    /* the largest stable step of the scheme */
    double advection; /* the same if there were only advection */
    double reactions; /* and if there were only reactions */
    double decay;     /* the largest decay rate, which the stages of rkl2 must reach */
    double diffusion; /* its share that is diffusion's */
} dg_step_bounds;

/* Collective. All three arguments must outlive it. The settings' scheme may change between steps. */
dg_status dg_step_limit_new(const dg_system *system, const dg_time_settings *settings, dg_watch *watch,
                            dg_step_limit **limit, dg_error *error);
void dg_step_limit_destroy(dg_step_limit *limit);

/* Collective, but it sends messages only when it moves the window. Gives the bounds from t to t + *dt, or
 * to the next switch; with an automatic step, it first shortens *dt to the settings' share of the stable
 * step. `window` starts as {t, t}. Refuses a coefficient that is negative or not finite during the step. */
dg_status dg_step_limit_apply(dg_step_limit *limit, double t, double *dt, double window[2],
                              dg_step_bounds *bounds, dg_error *error);

/* Not collective. The bounds of that step for any scheme, beside reactions whose eigenvalues are of up to the
 * size `reaction_rate`. */
dg_step_bounds dg_step_limit_for(const dg_step_limit *limit, dg_scheme scheme, double reaction_rate);

#endif
