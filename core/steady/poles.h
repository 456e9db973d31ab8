/* Keeps Newton's step from leaping over a pole of a reaction.
 *
 * A rate such as u / (K + u) has a second branch below -K, with roots that mean nothing. A leap shows in that
 * a divisor changes its sign, or the rate is not finite, or it changes against its slope at both ends of the
 * step. */
#ifndef DG_STEADY_POLES_H
#define DG_STEADY_POLES_H

#include "core/steady/jacobian.h"

/* Collective. At the points where it leaps, the step is cut short: mostly where a species reaches 0. */
dg_status dg_stop_short_of_poles(const dg_jacobian *jacobian, const double *u, double *step, bool *stopped,
                                 dg_error *error);

#endif
