/* What the system asks of a loop: to carry out stages on its two registers. */
#ifndef DG_EQUATION_ENGINE_H
#define DG_EQUATION_ENGINE_H

#include "core/equation/equation.h"
#include "core/time/stage.h"

/* The first member of each loop's own state. `stage` and `refresh` are collective. */
typedef struct dg_engine dg_engine;
struct dg_engine {
    void (*stage)(dg_engine *engine, const dg_stage *stage);
    void (*refresh)(dg_engine *engine); /* u was changed from outside */
    void (*destroy)(dg_engine *engine);
    int64_t ghost_bytes; /* that this rank sends in a stage */
};

#endif
