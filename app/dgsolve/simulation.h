/* A case on one mesh: the system, its stepper, its figures and its timers. No files.
 * Functions are collective unless they say otherwise. */
#ifndef DG_APP_DGSOLVE_SIMULATION_H
#define DG_APP_DGSOLVE_SIMULATION_H

#include "app/dgsolve/job.h"
#include "core/adapt/adaptor.h"
#include "core/adapt/handover.h"
#include "core/adapt/snapshot.h"
#include "core/analysis/figures.h"
#include "core/flow/solution.h"
#include "core/stability/safe_penalty.h"
#include "core/steady/solver.h"
#include "core/stepper/stepper.h"
#include "io/results/history.h"
#include "io/results/summary.h"

typedef enum {
    DG_TIMER_CASE,
    DG_TIMER_MESH,
    DG_TIMER_SOLVER,
    DG_TIMER_STEPPING,
    DG_TIMER_ADAPTING,
    DG_TIMER_FIGURES,
    DG_TIMER_FIELDS,
    DG_TIMER_CHECKPOINTS,
    DG_N_TIMERS
} dg_timer;

/* With mesh.adapt; else all is 0. See adaptation.h. */
typedef struct {
    dg_adaptor *adaptor;
    dg_snapshot snapshot;
    double widest[DG_MAX_SPECIES]; /* the largest range so far */
    bool warned;                   /* of memory */
    /* Since the last start or restart. */
    int64_t changes, most_cells;
    double work;  /* cells times stages */
    double unmet; /* the largest score, when last assessed, of a cell that could not be split */
} dg_adaptation;

typedef struct {
    const dg_case *c;
    dg_time_settings settings;
    dg_mesh *mesh;
    dg_flow_solution flow; /* zeroed if the case has none */
    dg_system *system;
    dg_probes *probes;
    dg_limiter *limiter; /* NULL without bounds */
    dg_stepper *stepper;
    const dg_stepper_state *state;
    bool runnable;      /* false in a large dry run, which has no solution and no figures */
    dg_figures figures; /* as last measured */
    dg_penalty_finding penalty;
    dg_solver *solver; /* of a steady run, until it has solved */
    dg_solve_report solve;
    bool resumed;
    dg_adaptation adaptation;
    double seconds[DG_N_TIMERS], charged_until;
    dg_seconds earlier_seconds; /* of the runs before a restart */
    int64_t earlier_stages;
} dg_simulation;

/* Not collective. About how many bytes all ranks together need. */
double dg_simulation_memory(const dg_case *c, double n_cells);

/* Refuses a case whose mesh, split `levels` more times, would not fit into memory. */
dg_status dg_simulation_check_memory(const dg_job *job, int levels, dg_error *error);

/* Sets up the initial state, and measures it; for a large dry run, only what tells the size and the step.
 * The timers count from `since`. Destroy the simulation after a failure too. */
dg_status dg_simulation_new(const dg_job *job, int levels, const dg_time_settings *settings, double since,
                            dg_simulation *s, dg_error *error);
void dg_simulation_destroy(dg_simulation *s);

/* Not collective. What a steady run asks of its solver. */
dg_solve_request dg_steady_request(const dg_simulation *s);

/* Gives a steady run its solver. The first mesh has it from the start. */
dg_status dg_simulation_prepare_solver(dg_simulation *s, dg_error *error);

/* Takes over a mesh, and rebuilds all that depends on it. The run goes on from `state` with the solution that
 * is handed over; without those two, the solution is 0 until dg_simulation_resume. After a failure the
 * simulation is still on its old mesh. */
dg_status dg_simulation_move(dg_simulation *s, dg_mesh *mesh, const dg_handover *handover,
                             const dg_stepper_state *state, dg_error *error);

/* Not collective. The case's mesh, which lasts as long as the simulation. */
static inline const dg_mesh *dg_simulation_base(const dg_simulation *s)
{
    return s->adaptation.adaptor ? dg_adaptor_base(s->adaptation.adaptor) : s->mesh;
}

/* Goes on from a checkpoint whose solution is already in the system. */
dg_status dg_simulation_resume(dg_simulation *s, const dg_stepper_state *state, dg_error *error);

/* Brings the figures up to date. */
dg_status dg_simulation_measure(dg_simulation *s, dg_error *error);

/* The same, with what only a summary has. */
dg_status dg_simulation_measure_all(dg_simulation *s, dg_error *error);

/* Not collective. Gives the time since the last call to a timer, and returns it. */
double dg_simulation_charge(dg_simulation *s, dg_timer timer);

/* Not collective. The state as last measured, as that of a finished run. */
dg_summary dg_simulation_summary(const dg_simulation *s);

#endif
