/* The steps of rkl2 on a system. All functions are collective. */
#ifndef DG_STEPPER_SUPER_STEP_H
#define DG_STEPPER_SUPER_STEP_H

#include "core/stepper/step_error.h"
#include "core/system/system.h"
#include "core/time/piece.h"

/* Start with the system and false. */
typedef struct {
    dg_system *system;
    bool prepared; /* du is the slope at the current time */
    dg_piece piece;
} dg_super_step;

/* Keeps the state at time t. Evaluates the operator once, unless `prepared`. */
dg_status dg_super_step_begin(dg_super_step *step, const dg_piece *piece, double t, dg_error *error);

/* Goes from the state that was kept to t + dt in s stages, with s - 1 evaluations. May be repeated. */
void dg_super_step_try(dg_super_step *step, int s, double t, double dt);

/* The errors [species] of that try, which ended at time `to`. Evaluates the operator once, and sets
 * `prepared`. */
void dg_super_step_errors(dg_super_step *step, double to, double dt, dg_step_error *errors);

#endif
