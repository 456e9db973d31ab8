#include "core/formula/held.h"

#include "core/base/memory.h"
#include "core/formula/routine.h"

#include <string.h>

/* A stepwise lookup, and its value when the parts were last renewed. */
typedef struct {
    const dg_formula *node;
    double value;
} key;

/* An output of the form part a + part b times g(t). */
typedef struct {
    int a, b;
    const dg_formula *g;
    double weight;
} line;

struct dg_holder {
    const dg_program *program;
    dg_list lines;       /* one for each output, or none */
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

static int number_of(const dg_holder *holder, const dg_formula *const *parts, const dg_formula *node)
{
    int s = holder->n_parts - 1;
    while (s >= 0 && parts[s] != node)
        s--;
    return s;
}

static void list_line(dg_holder *holder, const dg_formula *const *parts, const dg_formula *output)
{
    for (int order = 0; output->op == DG_OP_ADD && order < 4; order++) {
        const dg_formula *product = output->operand[order / 2];
        if (product->op != DG_OP_MULTIPLY || product->operand[order % 2]->variables != DG_TIME_BIT)
            continue;
        const line found = {number_of(holder, parts, output->operand[1 - order / 2]),
                            number_of(holder, parts, product->operand[1 - order % 2]),
                            product->operand[order % 2], 0};
        if (found.a >= 0 && found.b >= 0) {
            dg_list_append(&holder->lines, &found, sizeof found);
            return;
        }
    }
}

dg_holder *dg_holder_new(const dg_program *program, int n_outputs, const dg_formula *const *outputs,
                         double *prepared, size_t n_blocks, size_t n, const dg_lattice *lattice)
{
    const dg_formula *parts[DG_MAX_PREPARED];
    dg_holder *holder = malloc(sizeof *holder);
    if (!holder)
        return NULL;
    *holder = (dg_holder){program, .n_parts = dg_program_parts(program, parts), .n_blocks = n_blocks, .n = n};
    holder->prepared = prepared;
    for (int o = 0; o < n_outputs; o++)
        list_line(holder, parts, outputs[o]);
    holder->lines.count = holder->lines.count == (size_t)n_outputs ? holder->lines.count : 0;
    holder->renewal = lattice ? dg_program_new_on_lattice(holder->n_parts, parts, lattice)
                              : dg_program_new_aiming(holder->n_parts, parts, DG_STORE_LITTLE);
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
    free(holder->lines.items);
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
    line *lines = holder->lines.items;
    for (size_t o = 0; o < holder->lines.count; o++)
        lines[o].weight = dg_formula_value(lines[o].g, NULL, t);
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

void dg_holder_finish(const dg_holder *holder, size_t block, double *const *outputs)
{
    const double *prepared = holder->prepared + block * holder->n_parts * holder->n;
    const line *lines = holder->lines.items;
    const size_t n = holder->n / DG_LANES;
    if (!holder->lines.count)
        dg_program_finish(holder->program, holder->n, prepared, outputs);
    for (size_t o = 0; o < holder->lines.count; o++) {
        const vec *a = (const vec *)prepared + lines[o].a * n, *b = (const vec *)prepared + lines[o].b * n;
        const double weight = lines[o].weight;
        vec *result = (vec *)outputs[o];
        for (size_t i = 0; i < n; i++)
            result[i] = a[i] + b[i] * weight;
    }
}
