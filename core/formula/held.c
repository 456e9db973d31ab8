#include "core/formula/held.h"

#include "core/base/memory.h"
#include "core/formula/routine.h"

#include <string.h>

/* A stepwise lookup, and its value when the parts were last renewed. */
typedef struct {
    const dg_formula *node;
    double value;
} key;

struct dg_holder {
    dg_program *renewal; /* its outputs are the stored parts */
    int n_parts;
    size_t n_blocks, n, origin_size;
    double *prepared;
    double *origins; /* [block][origin_size]: what the renewal stores */
    bool *filled;    /* [block] */
    bool fresh;
    dg_list keys;
};

bool dg_formulas_hold(int count, const dg_formula *const *formulas)
{
    dg_list list = {0};
    bool found = false;
    dg_node_collect(count, formulas, &list);
    const dg_formula *const *nodes = list.items;
    for (size_t i = 0; i < list.count; i++)
        found |= nodes[i]->held && dg_node_varies(nodes[i]);
    free(list.items);
    return found;
}

static bool list_keys(dg_holder *holder, const dg_formula *const *parts)
{
    dg_list list = {0};
    const bool listed = dg_node_collect(holder->n_parts, parts, &list);
    const dg_formula *const *nodes = list.items;
    for (size_t i = 0; i < list.count; i++)
        if (nodes[i]->lookup && nodes[i]->lookup->stepwise && nodes[i]->variables == DG_TIME_BIT)
            dg_list_append(&holder->keys, &(key){nodes[i], 0}, sizeof(key));
    free(list.items);
    return listed && !holder->keys.failed;
}

dg_holder *dg_holder_new(const dg_program *program, double *prepared, size_t n_blocks, size_t n,
                         const dg_lattice *lattice)
{
    const dg_formula *parts[DG_MAX_PREPARED];
    dg_holder *holder = malloc(sizeof *holder);
    if (!holder)
        return NULL;
    *holder = (dg_holder){.n_parts = dg_program_parts(program, parts), .n_blocks = n_blocks, .n = n};
    holder->prepared = prepared;
    holder->renewal = dg_program_new_on_lattice(holder->n_parts, parts, lattice);
    holder->origin_size = holder->renewal ? dg_program_prepared_size(holder->renewal, n) : 0;
    holder->origins = dg_allocate(n_blocks, holder->origin_size * sizeof(double));
    holder->filled = dg_allocate_zeros(n_blocks, sizeof(bool));
    if (holder->renewal && holder->origins && holder->filled && list_keys(holder, parts))
        return holder;
    dg_holder_destroy(holder);
    return NULL;
}

void dg_holder_destroy(dg_holder *holder)
{
    if (!holder)
        return;
    dg_program_destroy(holder->renewal);
    free(holder->origins);
    free(holder->filled);
    free(holder->keys.items);
    free(holder);
}

void dg_holder_fill(dg_holder *holder, size_t block, const double *const *inputs)
{
    dg_program_prepare(holder->renewal, holder->n, inputs, holder->origins + block * holder->origin_size);
    memset(holder->prepared + block * holder->n_parts * holder->n, 0,
           holder->n_parts * holder->n * sizeof(double));
    holder->filled[block] = true;
#pragma omp atomic write
    holder->fresh = false;
}

static void renew(const dg_holder *holder, size_t block)
{
    double *outputs[DG_MAX_PREPARED];
    for (int s = 0; s < holder->n_parts; s++)
        outputs[s] = holder->prepared + (block * holder->n_parts + s) * holder->n;
    dg_program_finish(holder->renewal, holder->n, holder->origins + block * holder->origin_size, outputs);
}

void dg_holder_set_time(dg_holder *holder, double t)
{
    key *keys = holder->keys.items;
    for (size_t i = 0; i < holder->keys.count; i++) {
        const double value = dg_formula_value(keys[i].node, NULL, t);
        holder->fresh &= value == keys[i].value;
        keys[i].value = value;
    }
    if (holder->fresh)
        return;
    dg_program_set_time(holder->renewal, t);
#pragma omp parallel for schedule(static)
    for (size_t block = 0; block < holder->n_blocks; block++)
        if (holder->filled[block])
            renew(holder, block);
    holder->fresh = true;
}
