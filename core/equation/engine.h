/* What the system asks of a loop: to carry out stages on its two registers. */
#ifndef DG_EQUATION_ENGINE_H
#define DG_EQUATION_ENGINE_H

#include "core/equation/equation.h"
#include "core/time/stage.h"

/* What must be done to a batch before any species' stage changes it. Threads do it for different batches at
 * once. */
typedef struct {
    void (*run)(void *context, const dg_stage *stage, int32_t batch);
    void *context;
} dg_batch_task;

/* The first member of each loop's own state. Its functions are collective. */
typedef struct dg_engine dg_engine;
struct dg_engine {
    void (*stage)(dg_engine *engine, const dg_stage *stage);
    /* NULL, or the stage of all a system's engines, which visits each batch once. Unlike `stage` it takes the
     * capacities into account itself. `first` may be NULL. */
    void (*stage_together)(dg_engine *const *engines, int count, const dg_stage *stage,
                           const dg_batch_task *first);
    void (*refresh)(dg_engine *engine); /* u was changed from outside */
    void (*destroy)(dg_engine *engine);
    int64_t
        ghost_bytes[2]; /* that other ranks get from this one in a stage; and those that they read in place */
};

#endif
