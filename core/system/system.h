/* The species on a mesh, with their solution. Functions are collective unless they say otherwise, and every
 * figure is the same to the bit on any ranks and threads. */
#ifndef DG_SYSTEM_SYSTEM_H
#define DG_SYSTEM_SYSTEM_H

#include "core/equation/engine.h"
#include "core/system/node_terms.h"

typedef struct {
    dg_space *space;
    int n_species;
    dg_equation *equations; /* [species] */
    dg_engine *engines[DG_MAX_SPECIES];
    dg_node_terms *node_terms;                 /* NULL if there are none */
    int64_t ghost_bytes[2];                    /* as an engine's, of all ranks together */
    double *volumes, *point_volumes, *weights; /* what the equations share */
} dg_system;

/* The space, and the check of the geometry. The mesh and all that the problems point to must outlive the
 * system. */
dg_status dg_system_new(const dg_mesh *mesh, int n_species, const dg_problem *problems,
                        const dg_discretization *discretization, dg_system **system, dg_error *error);
void dg_system_destroy(dg_system *system);

/* Adds all that stages need; the penalties must be final. The solution starts as zero. Refuses a capacity
 * that is not positive and a point source outside the mesh. */
dg_status dg_system_start(dg_system *system, dg_error *error);

/* Not collective. About how many bytes all ranks together need for a mesh of n_cells. */
double dg_system_memory(const dg_mesh_spec *spec, double n_cells, int n_species, const dg_problem *problems,
                        const dg_discretization *discretization);

/* A step is the first of these, stages, and the last. Only the first can send a message outside a stage. */
dg_status dg_system_begin_step(dg_system *system, double t, double dt, dg_error *error);
void dg_system_stage(dg_system *system, const dg_stage *stage);
void dg_system_end_step(dg_system *system);

/* Copies u and du, which must hold L(u), to the saved fields of time/stage.h. */
dg_status dg_system_save(dg_system *system, dg_error *error);

/* Starts the step anew from those: du = dt L(u), u += du. */
void dg_system_euler_step(dg_system *system, double dt);

/* To be called after u was changed by anything but a stage. */
void dg_system_refresh(dg_system *system);

/* The same after u was put back to the step's start. It clears what the stages have left, finite or not. */
void dg_system_undo_stages(dg_system *system);

/* Not collective. See dg_field_looks_finite. */
bool dg_system_looks_finite(const dg_system *system);

/* Each species' integral of all its sources, at the present state. */
dg_status dg_system_sources(const dg_system *system, double t, double *integrals, dg_error *error);

#endif
