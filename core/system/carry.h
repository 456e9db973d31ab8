/* What happens to the registers outside an engine, in either precision. */
#ifndef DG_SYSTEM_CARRY_H
#define DG_SYSTEM_CARRY_H

#include "core/equation/equation.h"

/* Starts a stage on one batch. Leaves in du all that the stage carries over, plus dt times `rates`:
 * coefficients [node][lane]. If the equation has no `carried`, it adds to du what the engine's own carrying
 * turns into that. */
void dg_carry_batch_double(const dg_equation *equation, const dg_stage *stage, int32_t batch,
                           const double *rates);
void dg_carry_batch_float(const dg_equation *equation, const dg_stage *stage, int32_t batch,
                          const double *rates);

/* du = dt saved[1], u = saved[0] + du */
void dg_euler_step_double(const dg_equation *equation, double dt);
void dg_euler_step_float(const dg_equation *equation, double dt);

#endif
