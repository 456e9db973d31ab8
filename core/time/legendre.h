/* The second-order Runge-Kutta-Legendre scheme of Meyer, Balsara and Aslam (2014).
 *
 * With s stages, a step multiplies a mode by 1 - b + b P_s(1 + 4 z / (s^2 + s - 2)), where P_s is the
 * Legendre polynomial and z = lambda dt. So the stable interval of the real axis grows as s^2. */
#ifndef DG_TIME_LEGENDRE_H
#define DG_TIME_LEGENDRE_H

#include "core/time/stage.h"

#define DG_MOST_CHOSEN_STAGES 500 /* of an automatic step: rounding errors grow as their square */

/* The scheme is stable for -reach <= z <= 0. */
double dg_legendre_reach(int s);

/* The fewest stages, at least 2, that have this reach. */
int dg_legendre_stages(double reach);

/* The stage that leaves L(t, u) in du, and u as it is. */
dg_stage dg_legendre_slope(double t);

/* Stage j, from 2 to s, of the step from t to t + dt.
 * Stage 1 needs no operator: du = dg_legendre_first(s) dt L(t, u), then u += du. */
dg_stage dg_legendre_stage(int s, int j, double t, double dt);
double dg_legendre_first(int s);

/* The local error of a step, from the change of u and the sum of its slopes at both ends: the distance from
 * the trapezoidal rule, which is of the same order. The factor is that of the code RKC. */
static inline double dg_legendre_error(double change, double slopes, double dt)
{
    return 0.8 * (0.5 * dt * slopes - change);
}

/* By what to multiply a step whose error was `excess` times the tolerance. */
double dg_legendre_adapt(double excess);

#endif
