/* Newton's method, damped by a line search.
 *
 * Where that cannot be trusted to find the state that the equation itself tends to, a steady solve takes
 * implicit steps in a pseudo-time, which grow until they are Newton's. That is so if a nonlinear reaction
 * grows, if no side sets a species' level, or if the search fails. Such steps keep whatever the equation
 * conserves. */
#ifndef DG_STEADY_NEWTON_H
#define DG_STEADY_NEWTON_H

#include "core/steady/linear_solver.h"
#include "core/steady/request.h"
#include "core/steady/residual.h"

/* Both are collective, and need a residual that was started. The first is the rate 1 / dt of the first step
 * in pseudo-time, or 0. */
double dg_first_pace(const dg_residual *residual);
dg_status dg_newton(dg_residual *residual, dg_linear_solver *linear, const dg_solve_request *request,
                    dg_solve_report *report, dg_error *error);

#endif
