/* What a scheme with error control says of one species after a try. */
#ifndef DG_STEPPER_STEP_ERROR_H
#define DG_STEPPER_STEP_ERROR_H

/* Root mean squares over the nodes. */
typedef struct {
    double error, solution;
} dg_step_error;

#endif
