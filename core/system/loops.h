/* Picks the loop that runs an equation. */
#ifndef DG_SYSTEM_LOOPS_H
#define DG_SYSTEM_LOOPS_H

#include "core/equation/engine.h"

/* Collective. The equation has its fields u and du. */
dg_status dg_engine_new(const dg_equation *equation, dg_engine **engine, dg_error *error);

/* About how many bytes a cell takes in its loop, beyond the fields. */
double dg_engine_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                                const dg_discretization *discretization);

#endif
