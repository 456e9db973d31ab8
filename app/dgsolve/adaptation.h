/* When a run changes its mesh. That follows from the solution and the count of steps alone, so a restart
 * changes none of it. Functions are collective. */
#ifndef DG_APP_DGSOLVE_ADAPTATION_H
#define DG_APP_DGSOLVE_ADAPTATION_H

#include "app/dgsolve/simulation.h"

/* dg_stepper_step, on a mesh that follows the solution if the case has mesh.adapt. */
dg_status dg_step_and_adapt(dg_simulation *s, double target, dg_error *error);

/* After a steady solve: splits the cells that miss the tolerance. If any were, the solution is the first
 * guess on the new mesh. */
dg_status dg_refine_steady_state(dg_simulation *s, bool *refined, dg_error *error);

/* Not collective. Says once that memory has held the mesh back, if it has. */
void dg_warn_of_memory(dg_simulation *s);

/* Not collective. A line of the report, on what became of the mesh. */
void dg_report_adaptation(const dg_simulation *s);

#endif
