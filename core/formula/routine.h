/* A straight list of array operations that computes some nodes from others. */
#ifndef DG_FORMULA_ROUTINE_H
#define DG_FORMULA_ROUTINE_H

#include "core/formula/node.h"

/* Whether a node differs from point to point. */
static inline bool dg_node_varies(const dg_formula *node)
{
    return node->variables & ~DG_TIME_BIT;
}

typedef struct {
    dg_list instructions;
    int n_costly;
    int n_slots;        /* arrays of intermediate results */
    ptrdiff_t chunk;    /* their length in vectors */
    uint16_t *in_order; /* 0, 1, 2, ... for a chunk */
    vec *spare;         /* room for slots that are too many for the stack */
} dg_routine;

typedef struct {
    int count;
    const dg_formula *const *nodes;
} dg_node_set;

/* `all` holds at least the nodes from the sources to the targets, operands first. A source may be NULL.
 * uniform_place[id] is where a node that does not vary will be found. False if memory runs out; release the
 * routine either way. */
bool dg_routine_compile(dg_routine *routine, dg_node_set all, dg_node_set sources, dg_node_set targets,
                        const int *uniform_place);
void dg_routine_release(dg_routine *routine);

/* The arrays have n entries; a source with no `at` has them in order. The costly operations share the
 * prefetching, which they hide. */
void dg_routine_run(const dg_routine *routine, ptrdiff_t n, const vec *uniforms, const dg_operand *sources,
                    double *const *targets, dg_prefetch ahead);

#endif
