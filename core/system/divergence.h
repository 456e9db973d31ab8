/* The divergence of the velocity as the discrete problem sees it: minus what advection makes of u = 1.
 *
 * Since velocity . grad u = div(velocity u) - u div(velocity), adding u times this to the conservative form
 * gives the advective one. That keeps a constant to rounding, on any mesh and in either loop. A closed side
 * counts as closed, and the flow passes all others. */
#ifndef DG_SYSTEM_DIVERGENCE_H
#define DG_SYSTEM_DIVERGENCE_H

#include "core/equation/engine.h"

/* The divergence is -factor times the field `equation.du`. */
typedef struct {
    dg_equation equation;
    dg_condition *conditions;
    const dg_formula *time_part; /* of a velocity f(x) g(t), which needs no engine after the start */
    dg_engine *engine;
    double factor;
} dg_divergence;

/* Both are collective. The divergence must not be moved. Release it either way; a zeroed one can be released
 * too. */
dg_status dg_divergence_init(dg_divergence *divergence, const dg_equation *equation, dg_error *error);
void dg_divergence_set_time(dg_divergence *divergence, double t);
void dg_divergence_release(dg_divergence *divergence);

#endif
