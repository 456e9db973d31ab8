/* A stage of the fused loop: the functions of equation/engine.h. */
#ifndef DG_FUSED_STAGE_H
#define DG_FUSED_STAGE_H

#include "core/fused/parts.h"

void DG_REAL(dg_fused_stage)(dg_engine *engine, const dg_stage *stage);
void DG_REAL(dg_fused_stage_together)(dg_engine *const *engines, int count, const dg_stage *stage,
                                      const dg_batch_task *first);
void DG_REAL(dg_fused_refresh)(dg_engine *engine);

#endif
