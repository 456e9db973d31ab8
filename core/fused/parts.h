/* What the fused loop keeps for one species. */
#ifndef DG_FUSED_PARTS_H
#define DG_FUSED_PARTS_H

#include "core/equation/engine.h"
#include "core/fused/boundary.h"
#include "core/fused/fresh_slots.h"
#include "core/fused/hanging.h"
#include "core/fused/pass.h"

typedef struct {
    dg_engine base;
    const dg_equation *equation;
    dg_line_matrices matrices;
    dg_plan plan;
    dg_fresh_slots fresh;
    dg_cell_tables cell_tables;
    dg_metric metric;
    dg_boundaries boundaries;
    dg_hanging hanging;
    dg_kernel *advance, *renew;
    dg_slots traces, exports; /* they swap after each stage */
    bool exceeds_cache;
    int n_threads;
    size_t work_size;
    vec *work;       /* [thread]; the first species' serves all that go together */
    dg_pass *passes; /* [thread] */
} dg_fused_engine;

/* A thread's scratch arrays, in the order in which they lie in its work. */
typedef struct {
    vec *gathered, *kernel, *cell_tables;
} dg_fused_scratch;

static inline size_t dg_gathered_size(const dg_space *space)
{
    return (size_t)4 * space->dim * space->n_face_nodes;
}

#endif
