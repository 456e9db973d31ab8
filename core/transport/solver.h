/* A transport problem on a mesh, with its solution. Functions are collective unless they say otherwise,
 * and every figure is the same to the bit on any ranks and threads. */
#ifndef DG_TRANSPORT_SOLVER_H
#define DG_TRANSPORT_SOLVER_H

#include "core/transport/engine.h"

typedef struct {
    dg_system system;
    dg_space *space;
    dg_engine *engine;
    int64_t ghost_bytes_per_stage; /* sent by all ranks together */
} dg_solver;

/* The mesh and all that the problem points to must outlive the solver. The solution starts as zero.
 * With `runnable` false there is only the space and the geometry's check: no fields and no engine. */
dg_status dg_solver_new(const dg_mesh *mesh, const dg_problem *problem,
                        const dg_discretization *discretization, bool runnable, dg_solver **solver,
                        dg_error *error);
void dg_solver_destroy(dg_solver *solver);

/* Not collective. About how many bytes all ranks together need for a mesh of n_cells. */
double dg_solver_memory(const dg_mesh_spec *spec, double n_cells, const dg_problem *problem,
                        const dg_discretization *discretization);

/* Interpolates the initial formula at time t. Refuses one that is not finite, naming the point. */
dg_status dg_solver_set_initial(dg_solver *solver, double t, dg_error *error);

void dg_solver_stage(dg_solver *solver, const dg_stage *stage);

/* Not collective, and cheap enough for every step: it reads one node of each cell, to which a stage spreads
 * what is not finite. */
bool dg_solver_looks_finite(const dg_solver *solver);

/* Not collective. The coefficients of `count` owned cells, as [cell][node], without loss. */
void dg_solver_get_state(const dg_solver *solver, int32_t first, int32_t count, double *state);
void dg_solver_put_state(dg_solver *solver, int32_t first, int32_t count, const double *state);

/* To be called after u was changed by anything but a stage. */
void dg_solver_refresh(dg_solver *solver);

#endif
