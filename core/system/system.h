/* A transport problem on a mesh, with its solution. Functions are collective unless they say otherwise,
 * and every figure is the same to the bit on any ranks and threads. */
#ifndef DG_SYSTEM_SYSTEM_H
#define DG_SYSTEM_SYSTEM_H

#include "core/equation/engine.h"

typedef struct {
    dg_equation equation;
    dg_space *space;
    dg_engine *engine;
    int64_t ghost_bytes_per_stage; /* sent by all ranks together */
} dg_system;

/* The mesh and all that the problem points to must outlive the system. The solution starts as zero.
 * With `runnable` false there is only the space and the geometry's check: no fields and no engine. */
dg_status dg_system_new(const dg_mesh *mesh, const dg_problem *problem,
                        const dg_discretization *discretization, bool runnable, dg_system **system,
                        dg_error *error);
void dg_system_destroy(dg_system *system);

/* Not collective. About how many bytes all ranks together need for a mesh of n_cells. */
double dg_system_memory(const dg_mesh_spec *spec, double n_cells, const dg_problem *problem,
                        const dg_discretization *discretization);

void dg_system_stage(dg_system *system, const dg_stage *stage);

/* Not collective, and cheap enough for every step: it reads one node of each cell, to which a stage spreads
 * what is not finite. */
bool dg_system_looks_finite(const dg_system *system);

/* Not collective. The coefficients of `count` owned cells, as [cell][node], without loss. */
void dg_system_get_state(const dg_system *system, int32_t first, int32_t count, double *state);
void dg_system_put_state(dg_system *system, int32_t first, int32_t count, const double *state);

/* To be called after u was changed by anything but a stage. */
void dg_system_refresh(dg_system *system);

#endif
