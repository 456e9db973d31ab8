#include "core/formula/routine.h"

#include "core/base/memory.h"

/* A routine works through its arrays in chunks, so that intermediate results stay in the first cache. */
enum { CACHED_VECTORS = 16384 / sizeof(vec), SHORTEST_CHUNK = 8, STACK_VECTORS = 131072 / sizeof(vec) };

typedef enum { NOWHERE, UNIFORM, SOURCE, TARGET, SLOT } store;

typedef struct {
    store in;
    int index;
} place;

typedef struct {
    dg_op op;
    place result, operand[DG_MAX_FACTORS];
    const dg_lookup *lookup;
    const dg_operation *operation;
} instruction;

typedef struct {
    place at;
    int readers; /* that are still to come */
    bool joins;  /* a product that its one reader computes */
} usage;

typedef struct {
    dg_routine *routine;
    usage *of; /* by id */
    dg_list free_slots;
} compiler;

static place take_slot(compiler *c)
{
    if (c->free_slots.count)
        return (place){SLOT, ((const int *)c->free_slots.items)[--c->free_slots.count]};
    return (place){SLOT, c->routine->n_slots++};
}

/* A slot is free for the result as soon as its last reader has it. */
static place read_operand(compiler *c, const dg_formula *node)
{
    usage *use = &c->of[node->id];
    if (--use->readers == 0 && use->at.in == SLOT)
        dg_list_append(&c->free_slots, &use->at.index, sizeof(int));
    return use->at;
}

static void emit(compiler *c, const dg_formula *node)
{
    instruction step = {.operation = &dg_operations[node->op], .op = node->op, .lookup = node->lookup};
    unsigned products = 0;
    for (int o = 0, count = 0; o < dg_node_arity(node); o++) {
        const dg_formula *term = node->operand[o];
        const bool joins = c->of[term->id].joins;
        step.operand[count++] = read_operand(c, joins ? term->operand[0] : term);
        if (joins)
            step.operand[count++] = read_operand(c, term->operand[1]);
        products |= (unsigned)joins << o;
    }
    if (products)
        step.operation = &dg_joined_sums[node->op == DG_OP_SUBTRACT][products - 1];
    place *at = &c->of[node->id].at;
    step.result = *at = at->in == TARGET ? *at : take_slot(c);
    dg_list_append(&c->routine->instructions, &step, sizeof step);
    c->routine->n_costly += dg_is_costly(node->op);
}

static bool is_computed(const usage *use)
{
    return use->at.in == TARGET || (use->at.in == NOWHERE && use->readers);
}

static void place_ends(compiler *c, dg_node_set all, dg_node_set sources, dg_node_set targets,
                       const int *uniform_place)
{
    for (int i = 0; i < all.count; i++)
        if (!dg_node_varies(all.nodes[i]))
            c->of[all.nodes[i]->id].at = (place){UNIFORM, uniform_place[all.nodes[i]->id]};
    for (int s = 0; s < sources.count; s++)
        if (sources.nodes[s])
            c->of[sources.nodes[s]->id].at = (place){SOURCE, s};
    for (int t = 0; t < targets.count; t++)
        if (c->of[targets.nodes[t]->id].at.in == NOWHERE)
            c->of[targets.nodes[t]->id].at = (place){TARGET, t};
}

static void join_products(compiler *c, const dg_formula *sum)
{
    for (int o = 0; o < 2; o++) {
        usage *use = &c->of[sum->operand[o]->id];
        use->joins = sum->operand[o]->op == DG_OP_MULTIPLY && use->at.in == NOWHERE && use->readers == 1;
    }
}

static void emit_all(compiler *c, dg_node_set all, dg_node_set targets)
{
    for (int i = all.count - 1; i >= 0; i--)
        for (int o = 0; is_computed(&c->of[all.nodes[i]->id]) && o < dg_node_arity(all.nodes[i]); o++)
            c->of[all.nodes[i]->operand[o]->id].readers++;
    for (int i = 0; i < all.count; i++)
        if (is_computed(&c->of[all.nodes[i]->id]) &&
            (all.nodes[i]->op == DG_OP_ADD || all.nodes[i]->op == DG_OP_SUBTRACT))
            join_products(c, all.nodes[i]);
    for (int i = 0; i < all.count; i++)
        if (is_computed(&c->of[all.nodes[i]->id]) && !c->of[all.nodes[i]->id].joins)
            emit(c, all.nodes[i]);
    for (int t = 0; t < targets.count; t++) {
        const instruction copy = {
            DG_OP_COPY, {TARGET, t}, {c->of[targets.nodes[t]->id].at}, NULL, &dg_operations[DG_OP_COPY]};
        if (copy.operand[0].in != TARGET || copy.operand[0].index != t)
            dg_list_append(&c->routine->instructions, &copy, sizeof copy);
    }
}

bool dg_routine_compile(dg_routine *routine, dg_node_set all, dg_node_set sources, dg_node_set targets,
                        const int *uniform_place)
{
    *routine = (dg_routine){.n_slots = 0};
    if (!targets.count)
        return true;
    usage *of = calloc((size_t)all.nodes[all.count - 1]->id + 1, sizeof *of);
    if (!of)
        return false;
    compiler c = {.routine = routine, .of = of};
    place_ends(&c, all, sources, targets, uniform_place);
    emit_all(&c, all, targets);
    free(of);
    free(c.free_slots.items);

    const int n_arrays = routine->n_slots + targets.count;
    routine->chunk = n_arrays * SHORTEST_CHUNK <= CACHED_VECTORS  ? CACHED_VECTORS / n_arrays
                     : n_arrays * SHORTEST_CHUNK <= STACK_VECTORS ? SHORTEST_CHUNK
                                                                  : 1;
    if (!(routine->in_order = dg_allocate(routine->chunk, sizeof(uint16_t))))
        return false;
    for (ptrdiff_t i = 0; i < routine->chunk; i++)
        routine->in_order[i] = (uint16_t)i;
    if (routine->n_slots > STACK_VECTORS &&
        !(routine->spare = dg_allocate((size_t)routine->n_slots, sizeof(vec))))
        return false;
    return !routine->instructions.failed;
}

void dg_routine_release(dg_routine *routine)
{
    free(routine->instructions.items);
    free(routine->in_order);
    free(routine->spare);
}

typedef struct {
    const vec *uniforms;
    const dg_operand *sources;
    double *const *targets;
    vec *slots;
    ptrdiff_t chunk, first;
} arrays;

static vec *writable(const arrays *a, place at)
{
    return at.in == SLOT ? a->slots + at.index * a->chunk : (vec *)a->targets[at.index] + a->first;
}

static dg_operand readable(const arrays *a, const uint16_t *in_order, place at)
{
    static const uint16_t zeros[CACHED_VECTORS];
    if (at.in == UNIFORM)
        return (dg_operand){a->uniforms + at.index, zeros};
    if (at.in != SOURCE)
        return (dg_operand){writable(a, at), in_order};
    const dg_operand source = a->sources[at.index];
    return source.at ? (dg_operand){source.values, source.at + a->first}
                     : (dg_operand){source.values + a->first, in_order};
}

static void run_chunks(const dg_routine *routine, ptrdiff_t n, arrays a, dg_prefetch ahead)
{
    const instruction *steps = routine->instructions.items;
    const ptrdiff_t share = routine->n_costly ? (ahead.count + routine->n_costly - 1) / routine->n_costly : 0;
    for (a.first = 0; a.first < n; a.first += a.chunk) {
        const ptrdiff_t length = n - a.first < a.chunk ? n - a.first : a.chunk;
        ptrdiff_t fetched = 0;
        for (size_t s = 0; s < routine->instructions.count; s++) {
            const dg_operation *operation = steps[s].operation;
            dg_operand operands[DG_MAX_FACTORS];
            for (int o = 0; o < operation->arity; o++)
                operands[o] = readable(&a, routine->in_order, steps[s].operand[o]);
            dg_prefetch part = {0};
            if (fetched < ahead.count && dg_is_costly(steps[s].op))
                part = (dg_prefetch){ahead.from + a.first * ahead.count + fetched * length,
                                     share < ahead.count - fetched ? share : ahead.count - fetched};
            fetched += part.count;
            if (steps[s].lookup)
                steps[s].lookup->on_arrays(steps[s].lookup, length, operands, writable(&a, steps[s].result));
            else
                operation->on_arrays(length, operands, writable(&a, steps[s].result), part);
        }
    }
}

void dg_routine_run(const dg_routine *routine, ptrdiff_t n, const vec *uniforms, const dg_operand *sources,
                    double *const *targets, dg_prefetch ahead)
{
    if (routine->spare) {
#pragma omp critical(dg_routine_spare)
        run_chunks(routine, n, (arrays){uniforms, sources, targets, routine->spare, routine->chunk, 0},
                   ahead);
    } else if (routine->instructions.count) {
        vec slots[routine->n_slots * routine->chunk + 1];
        run_chunks(routine, n, (arrays){uniforms, sources, targets, slots, routine->chunk, 0}, ahead);
    }
}
