/* The fused stage: one pass over the batches does the cell and face integrals, the inverse mass and the
 * update. Each batch writes only itself, so the result depends on neither threads nor partition. */
#ifndef DG_FUSED_ENGINE_H
#define DG_FUSED_ENGINE_H

#include "core/equation/engine.h"

/* Collective. */
dg_status dg_fused_engine_new_double(const dg_equation *equation, dg_engine **engine, dg_error *error);
dg_status dg_fused_engine_new_float(const dg_equation *equation, dg_engine **engine, dg_error *error);

#endif
