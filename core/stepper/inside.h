/* The inside of a stepper, for this folder alone. */
#ifndef DG_STEPPER_INSIDE_H
#define DG_STEPPER_INSIDE_H

#include "core/limiter/limiter.h"
#include "core/reaction/gauge.h"
#include "core/stability/limit.h"
#include "core/stepper/imex_step.h"
#include "core/stepper/implicit_step.h"
#include "core/stepper/state.h"
#include "core/stepper/super_step.h"

#include <float.h>

struct dg_stepper {
    dg_system *system;
    dg_time_settings settings; /* with the scheme in use, never auto */
    bool chooses;              /* that scheme */
    bool has_solution;         /* else the plan knows nothing of the reactions */
    dg_watch *watch;
    dg_step_limit *limit;
    dg_limiter *limiter;
    dg_solver_settings solver;
    dg_stepper_state state;
    dg_step_report report;

    /* The plan for the coming step. It follows from `state` and the solution alone, and replaces the first
     * once the step is taken. */
    bool planned;
    dg_stepper_state next;
    dg_step_bounds bounds;
    dg_piece piece;

    dg_list responses;            /* see reaction/responses.h */
    bool regrows[DG_MAX_SPECIES]; /* likewise */

    /* What some schemes need. Each is made when it is first used. */
    dg_kinetics kinetics;
    dg_gauge *gauge;
    double constant_rate; /* of constant kinetics */
    dg_super_step super_step;
    dg_registers registers;
    dg_imex_step imex;
    dg_implicit_step implicit;
};

static inline bool dg_is_automatic(const dg_stepper *stepper)
{
    return stepper->settings.step == 0;
}

static inline double dg_duration(const dg_stepper *stepper)
{
    return stepper->settings.end - stepper->settings.start;
}

/* A shorter step would hardly move the clock. */
static inline double dg_resolution(const dg_stepper *stepper)
{
    return DBL_EPSILON * fmax(fabs(stepper->state.clock.time), dg_duration(stepper));
}

/* Whether the coming step is the first of the run, or the first after a switch. */
static inline bool dg_is_fresh(const dg_stepper *stepper)
{
    return stepper->state.steps == 0 || stepper->state.clock.time <= stepper->piece.first;
}

#endif
