/* What the solver asks of a loop: to carry out stages on its two registers. */
#ifndef DG_TRANSPORT_ENGINE_H
#define DG_TRANSPORT_ENGINE_H

#include "core/time/stage.h"
#include "core/transport/problem.h"

/* The discrete problem. It outlives the engine. */
typedef struct {
    const dg_space *space;
    dg_problem problem;
    dg_discretization discretization;
    dg_rule rule;    /* of the operator's integrals */
    double *volumes; /* of owned and ghost cells, by that rule */
    void *u, *du;    /* fields */
} dg_system;

/* The first member of each loop's own state. `stage` and `refresh` are collective. */
typedef struct dg_engine dg_engine;
struct dg_engine {
    void (*stage)(dg_engine *engine, const dg_stage *stage);
    void (*refresh)(dg_engine *engine); /* u was changed from outside */
    void (*destroy)(dg_engine *engine);
    int64_t ghost_bytes; /* that this rank sends in a stage */
};

/* Collective. */
dg_status dg_fused_engine_new_double(const dg_system *system, dg_engine **engine, dg_error *error);
dg_status dg_fused_engine_new_float(const dg_system *system, dg_engine **engine, dg_error *error);
dg_status dg_face_engine_new_double(const dg_system *system, dg_engine **engine, dg_error *error);
dg_status dg_face_engine_new_float(const dg_system *system, dg_engine **engine, dg_error *error);

#endif
