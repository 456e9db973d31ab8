/* Looks for a mode that diffusion alone makes grow, by Lanczos's method on the operator itself.
 *
 * Each cell is scaled to the same fastest rate, so small cells and good conductors hide no others. What is
 * far slower than another direction of its own cell can be missed. */
#ifndef DG_STABILITY_GROWTH_H
#define DG_STABILITY_GROWTH_H

#include "core/equation/equation.h"

/* Collective, with the same answer on any partition and for any loop, basis and precision. It takes the
 * equation's diffusivity at time t, and its raises and shares, with this `penalty`. It costs up to a few
 * hundred stages. */
dg_status dg_diffusion_grows(const dg_equation *equation, double penalty, double t, bool *grows,
                             dg_error *error);

#endif
