/* Advances a system in time, a step at a time: joins a scheme, the clock and the step limit.
 *
 * Functions are collective unless they say otherwise. All ranks get the same status, and the steps are the
 * same to the bit on any ranks and threads. */
#ifndef DG_STEPPER_STEPPER_H
#define DG_STEPPER_STEPPER_H

#include "core/base/list.h"
#include "core/limiter/limiter.h"
#include "core/linear/settings.h"
#include "core/stepper/state.h"
#include "core/system/system.h"
#include "core/time/settings.h"

/* `resume` is NULL, or the state at a checkpoint; the settings may differ from those it was made with.
 * Without it the solution is not read, and the system need not be started until the first step. Refuses a
 * coefficient that is not finite, and a negative diffusivity or transfer, naming the point. */
dg_status dg_stepper_new(dg_system *system, const dg_time_settings *settings, const dg_stepper_state *resume,
                         dg_stepper **stepper, dg_error *error);
void dg_stepper_destroy(dg_stepper *stepper); /* not collective */

/* Once the initial state is set, lets the report count the reactions. */
dg_status dg_stepper_see_solution(dg_stepper *stepper, dg_error *error);

/* Not collective. Both are valid from dg_stepper_new on, and each step updates them in place. */
const dg_stepper_state *dg_stepper_state_of(const dg_stepper *stepper);
const dg_step_report *dg_stepper_report(const dg_stepper *stepper);

/* Not collective. For the scheme implicit, before its first step. */
void dg_stepper_use_solver(dg_stepper *stepper, dg_solver_settings settings);

/* Not collective. From now on each step ends with the limiter, which may be NULL. */
void dg_stepper_use_limiter(dg_stepper *stepper, dg_limiter *limiter);

/* Applies it to the initial state, and refuses one that has no room within the bounds. */
dg_status dg_stepper_limit_initial(dg_stepper *stepper, dg_error *error);

/* Takes one step towards `target`, which is at most the end, and not beyond a switch of the formulas. On
 * arrival clock.time == target exactly. Nothing else may change the solution once steps have begun. The 2N
 * schemes need no collective call in an ordinary step, so it is for the caller to watch
 * dg_system_looks_finite. A coefficient that has turned bad gives DG_FAILED, and leaves the state and the
 * solution as they were. */
dg_status dg_stepper_step(dg_stepper *stepper, double target, dg_error *error);

/* Not collective. The fields like u that a scheme needs beside the system's own. */
int dg_stepper_extra_fields(dg_scheme scheme);

/* Those of all the reactions: see reaction/responses.h. */
const dg_list *dg_stepper_responses(const dg_stepper *stepper);

#endif
