/* The steps of the scheme imex: time/additive.h with the reactions implicit, node by node, and all else
 * explicit. Unlike a splitting it keeps a balance of transport and reactions, however stiff those are.
 *
 * Functions are collective. */
#ifndef DG_STEPPER_IMEX_STEP_H
#define DG_STEPPER_IMEX_STEP_H

#include "core/reaction/newton.h"
#include "core/stepper/registers.h"
#include "core/time/piece.h"

typedef struct {
    dg_registers *registers;
    dg_kinetics *kinetics;
    dg_newton newton;
    vec *damping; /* [batch] */
    vec *work;    /* [thread] */
} dg_imex_step;

/* What it is given must outlive it. Release it either way; a zeroed one can be released too. */
dg_status dg_imex_step_init(dg_imex_step *step, dg_registers *registers, dg_kinetics *kinetics,
                            dg_error *error);
void dg_imex_step_release(dg_imex_step *step);

/* After dg_registers_begin. `scales` are the species' sizes. False if Newton's method fails somewhere. */
bool dg_imex_step_try(dg_imex_step *step, const dg_piece *piece, double t, double dt, double tolerance,
                      const double *scales);

#endif
