/* The steps of the scheme implicit: the implicit part of time/additive.h, for the whole equation. All
 * functions are collective. */
#ifndef DG_STEPPER_IMPLICIT_STEP_H
#define DG_STEPPER_IMPLICIT_STEP_H

#include "core/steady/solver.h"
#include "core/stepper/registers.h"
#include "core/time/piece.h"

typedef struct {
    dg_registers *registers;
    dg_solver *solver;
    double tolerance; /* of a solve */
    void *given[DG_MAX_SPECIES];
} dg_implicit_step;

/* The registers must outlive it. Release it either way; a zeroed one can be released too. */
dg_status dg_implicit_step_init(dg_implicit_step *step, dg_registers *registers, dg_solver_settings settings,
                                dg_error *error);
void dg_implicit_step_release(dg_implicit_step *step);

/* After dg_registers_begin. The report is of the last solve, with the iterations of all; the try has a result
 * only if that converged. */
dg_status dg_implicit_step_try(dg_implicit_step *step, const dg_piece *piece, double t, double dt,
                               dg_solve_report *report, dg_error *error);

#endif
