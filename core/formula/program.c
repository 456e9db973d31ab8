/* Splits formulas into their parts in time, in space and in both, and chooses what to store. */
#include "core/formula/program.h"

#include "core/base/memory.h"
#include "core/formula/routine.h"

#include <limits.h>

/* A node that does not vary from point to point. Its operands are earlier ones. */
typedef struct {
    dg_op op; /* a variable is t */
    int operand[DG_MAX_OPERANDS];
} uniform_step;

struct dg_program {
    int n_uniforms, n_prepared, cost;
    uniform_step *steps;
    vec *uniforms;
    dg_routine whole, prepare, finish;
};

/* What dg_program_prepare stores. Reading a stored array costs about as much as a sine, so it can pay to
 * store fewer and to compute more. Every choice gives the same bits. */
typedef enum { STORE_LARGEST_PARTS, STORE_COSTLY_PARTS, STORE_INPUTS, N_POLICIES } policy;

enum { CHEAP = 1, COSTLY = 8 };

typedef struct {
    int count, cost;
    const dg_formula *nodes[DG_MAX_PREPARED];
} storage;

static int cost_of(const dg_formula *node)
{
    return dg_is_costly(node->op) ? COSTLY : CHEAP;
}

static bool is_stored(const dg_formula *node, policy rule)
{
    if (node->variables & DG_TIME_BIT)
        return false;
    return node->op == DG_OP_VARIABLE || rule == STORE_LARGEST_PARTS ||
           (rule == STORE_COSTLY_PARTS && cost_of(node) == COSTLY);
}

/* needed[id] becomes rule + 1 for the nodes that dg_program_finish would meet. */
static storage storage_by(policy rule, dg_node_set all, dg_node_set outputs, int *needed)
{
    const int mark = (int)rule + 1;
    storage plan = {0};
    for (int f = 0; f < outputs.count; f++)
        needed[outputs.nodes[f]->id] = mark;
    for (int i = all.count - 1; i >= 0; i--) {
        const dg_formula *node = all.nodes[i];
        if (needed[node->id] != mark || !dg_node_varies(node))
            continue;
        if (!is_stored(node, rule)) {
            plan.cost += cost_of(node);
            for (int o = 0; o < dg_node_arity(node); o++)
                needed[node->operand[o]->id] = mark;
        } else if (plan.count < DG_MAX_PREPARED) {
            plan.cost += COSTLY;
            plan.nodes[plan.count++] = node;
        } else {
            return (storage){.cost = INT_MAX};
        }
    }
    return plan;
}

static storage cheapest_storage(dg_node_set all, dg_node_set outputs, int *work)
{
    storage best = {.cost = INT_MAX};
    for (policy rule = 0; rule < N_POLICIES; rule++) {
        const storage plan = storage_by(rule, all, outputs, work);
        if (plan.cost <= best.cost)
            best = plan;
    }
    return best;
}

/* Sets place[id] for each of them. */
static bool list_uniforms(dg_program *program, dg_node_set all, int *place)
{
    size_t count = 0;
    for (int i = 0; i < all.count; i++)
        count += !dg_node_varies(all.nodes[i]);
    program->steps = dg_allocate_zeros(count, sizeof(uniform_step));
    program->uniforms = dg_allocate(count, sizeof(vec));
    if (!program->steps || !program->uniforms)
        return false;
    for (int i = 0; i < all.count; i++) {
        const dg_formula *node = all.nodes[i];
        if (dg_node_varies(node))
            continue;
        const int u = place[node->id] = program->n_uniforms++;
        program->uniforms[u] = vec_all(node->value);
        program->steps[u].op = node->op;
        for (int o = 0; o < dg_node_arity(node); o++)
            program->steps[u].operand[o] = place[node->operand[o]->id];
    }
    return true;
}

static bool compile(dg_program *program, dg_node_set all, dg_node_set outputs, int *by_id)
{
    const dg_formula *variables[DG_N_INPUTS] = {0};
    for (int i = 0; i < all.count; i++)
        if (all.nodes[i]->op == DG_OP_VARIABLE && dg_node_varies(all.nodes[i]))
            variables[(int)all.nodes[i]->value] = all.nodes[i];
    const storage plan = cheapest_storage(all, outputs, by_id);
    const dg_node_set inputs = {DG_N_INPUTS, variables}, stored = {plan.count, plan.nodes};
    program->n_prepared = plan.count;
    program->cost = plan.cost;
    return list_uniforms(program, all, by_id) &&
           dg_routine_compile(&program->whole, all, inputs, outputs, by_id) &&
           dg_routine_compile(&program->prepare, all, inputs, stored, by_id) &&
           dg_routine_compile(&program->finish, all, stored, outputs, by_id);
}

dg_program *dg_program_new(int n_outputs, const dg_formula *const *formulas)
{
    dg_list list = {0};
    dg_program *program = calloc(1, sizeof *program);
    bool made = program && dg_node_collect(n_outputs, formulas, &list);
    if (made && list.count) {
        const dg_node_set all = {(int)list.count, list.items};
        int *by_id = calloc((size_t)all.nodes[all.count - 1]->id + 1, sizeof *by_id);
        made = by_id && compile(program, all, (dg_node_set){n_outputs, formulas}, by_id);
        free(by_id);
    }
    free(list.items);
    if (!made) {
        dg_program_destroy(program);
        return NULL;
    }
    dg_program_set_time(program, 0);
    return program;
}

void dg_program_destroy(dg_program *program)
{
    if (!program)
        return;
    dg_routine_release(&program->whole);
    dg_routine_release(&program->prepare);
    dg_routine_release(&program->finish);
    free(program->steps);
    free(program->uniforms);
    free(program);
}

void dg_program_set_time(dg_program *program, double t)
{
    for (int u = 0; u < program->n_uniforms; u++) {
        const uniform_step *step = &program->steps[u];
        if (step->op == DG_OP_CONSTANT)
            continue;
        double operands[DG_MAX_OPERANDS];
        for (int o = 0; o < DG_MAX_OPERANDS; o++)
            operands[o] = program->uniforms[step->operand[o]][0];
        program->uniforms[u] = vec_all(step->op == DG_OP_VARIABLE ? t : dg_operate(step->op, operands));
    }
}

void dg_program_run(const dg_program *program, size_t n, const double *const *inputs, double *const *outputs)
{
    dg_routine_run(&program->whole, (ptrdiff_t)n / DG_LANES, program->uniforms, inputs, outputs,
                   (dg_prefetch){0});
}

int dg_program_n_prepared(const dg_program *program)
{
    return program->n_prepared;
}

int dg_program_cost(const dg_program *program)
{
    return program->cost;
}

void dg_program_prepare(const dg_program *program, size_t n, const double *const *inputs, double *prepared)
{
    double *stored[DG_MAX_PREPARED];
    for (int s = 0; s < program->n_prepared; s++)
        stored[s] = prepared + s * n;
    dg_routine_run(&program->prepare, (ptrdiff_t)n / DG_LANES, program->uniforms, inputs, stored,
                   (dg_prefetch){0});
}

void dg_program_finish(const dg_program *program, size_t n, const double *prepared, double *const *outputs)
{
    const double *stored[DG_MAX_PREPARED];
    for (int s = 0; s < program->n_prepared; s++)
        stored[s] = prepared + s * n;
    /* Callers keep blocks of points one after another, so the next call most likely reads what follows. */
    const dg_prefetch next = {(const vec *)(prepared + program->n_prepared * n), program->n_prepared};
    dg_routine_run(&program->finish, (ptrdiff_t)n / DG_LANES, program->uniforms, stored, outputs, next);
}
