/* Splits formulas into their parts in time, in space and in both, and runs those. */
#include "core/formula/program.h"

#include "core/base/assert.h"
#include "core/base/memory.h"
#include "core/formula/stored_parts.h"

#define PREPARED_AT_ONCE 32 /* vectors */
#define MAX_MOVING 12

/* A node that does not vary from point to point. Its operands are earlier ones. */
typedef struct {
    dg_op op; /* a variable is t */
    int operand[DG_MAX_OPERANDS];
    const dg_lookup *lookup;
} uniform_step;

/* A stored node. If it is thin, it has `size` vectors and `at` says which each of the grid's takes. */
typedef struct {
    ptrdiff_t size;
    uint16_t *at;
} part;

/* Computes the moving parts that have the same coordinates, from the stored ones. */
typedef struct {
    dg_routine routine;
    int first, count;
    uint16_t *at; /* [stored part][vector of these parts] */
} thin_pass;

struct dg_program {
    int n_uniforms, n_parts, n_species;
    unsigned variables;
    double cost;
    uniform_step *steps;
    vec *uniforms;
    dg_storage_aim aim;
    const dg_formula *stored[DG_MAX_PREPARED];
    part parts[DG_MAX_PREPARED];
    int n_moving, n_passes;
    part moving[MAX_MOVING]; /* thin nodes that change in time: `finish` has them as further sources */
    ptrdiff_t moving_size;
    thin_pass passes[DG_SPACE_BITS];
    dg_routine whole, prepare, finish;
};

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
        program->steps[u].lookup = node->lookup;
        for (int o = 0; o < dg_node_arity(node); o++)
            program->steps[u].operand[o] = place[node->operand[o]->id];
    }
    return true;
}

static bool index_thin_parts(part *parts, dg_node_set nodes, const dg_lattice *lattice)
{
    for (int s = 0; s < nodes.count; s++) {
        if (!dg_node_is_thin(nodes.nodes[s], lattice))
            continue;
        const unsigned variables = nodes.nodes[s]->variables;
        const int n = dg_lattice_size(lattice, ~0U);
        part *p = &parts[s];
        *p = (part){dg_lattice_size(lattice, variables), dg_allocate(n, sizeof *p->at)};
        if (!p->at)
            return false;
        for (int i = 0; i < n; i++)
            p->at[i] = dg_lattice_place(lattice, variables, i);
    }
    return true;
}

static void add_moving(dg_program *program, const dg_formula *node, unsigned coordinates,
                       const dg_lattice *lattice, const dg_formula **moving)
{
    for (int m = 0; m < program->n_moving; m++)
        if (moving[m] == node)
            return;
    if (program->n_moving < MAX_MOVING && dg_node_moves_thinly(node, lattice) &&
        (node->variables & DG_SPACE_BITS) == coordinates)
        moving[program->n_moving++] = node;
}

/* Those with these coordinates that the whole lattice needs. Any beyond the limit are computed on all of it.
 */
static void list_moving(dg_program *program, dg_node_set all, dg_node_set outputs, unsigned coordinates,
                        const dg_lattice *lattice, const dg_formula **moving)
{
    for (int f = 0; f < outputs.count; f++)
        add_moving(program, outputs.nodes[f], coordinates, lattice, moving);
    for (int i = 0; i < all.count; i++)
        for (int o = 0; !dg_node_is_thin(all.nodes[i], lattice) && o < dg_node_arity(all.nodes[i]); o++)
            add_moving(program, all.nodes[i]->operand[o], coordinates, lattice, moving);
}

static bool index_pass(const dg_program *program, unsigned coordinates, const dg_lattice *lattice,
                       thin_pass *pass)
{
    const ptrdiff_t size = dg_lattice_size(lattice, coordinates);
    pass->at = dg_allocate(program->n_parts, size * sizeof *pass->at);
    for (int s = 0; pass->at && s < program->n_parts; s++)
        for (int i = 0; i < dg_lattice_size(lattice, ~0U); i++)
            pass->at[s * size + dg_lattice_place(lattice, coordinates, i)] =
                dg_lattice_place(lattice, program->stored[s]->variables, i);
    return pass->at != NULL;
}

static bool plan_thin_passes(dg_program *program, dg_node_set all, dg_node_set outputs,
                             const dg_lattice *lattice, const int *uniform_place, const dg_formula **moving)
{
    for (unsigned coordinates = 1; lattice && coordinates < DG_SPACE_BITS; coordinates++) {
        const int first = program->n_moving;
        list_moving(program, all, outputs, coordinates, lattice, moving);
        if (program->n_moving == first)
            continue;
        thin_pass *pass = &program->passes[program->n_passes++];
        *pass = (thin_pass){.first = first, .count = program->n_moving - first};
        program->moving_size += (ptrdiff_t)pass->count * dg_lattice_size(lattice, coordinates);
        if (!index_pass(program, coordinates, lattice, pass) ||
            !dg_routine_compile(&pass->routine, all, (dg_node_set){program->n_parts, program->stored},
                                (dg_node_set){pass->count, moving + first}, uniform_place))
            return false;
    }
    return index_thin_parts(program->moving, (dg_node_set){program->n_moving, moving}, lattice);
}

static bool compile(dg_program *program, dg_node_set all, dg_node_set outputs, const dg_lattice *lattice,
                    int *by_id)
{
    const dg_formula *variables[DG_N_INPUTS] = {0},
                     *known[DG_MAX_PREPARED + DG_MAX_SPECIES + MAX_MOVING] = {0};
    const dg_stored_parts plan = dg_cheapest_parts(all, outputs, lattice, program->aim, by_id);
    for (int s = 0; s < plan.count; s++)
        known[s] = program->stored[s] = plan.nodes[s];
    for (int i = 0; i < all.count; i++) {
        const int v = all.nodes[i]->op == DG_OP_VARIABLE ? (int)all.nodes[i]->value : DG_T;
        if (v >= DG_SPECIES) {
            known[plan.count + v - DG_SPECIES] = all.nodes[i];
            program->n_species =
                v - DG_SPECIES < program->n_species ? program->n_species : v - DG_SPECIES + 1;
        } else if (v != DG_T) {
            variables[v] = all.nodes[i];
        }
    }
    const dg_node_set inputs = {DG_N_INPUTS, variables}, stored = {plan.count, plan.nodes};
    program->n_parts = plan.count;
    program->cost = plan.cost;
    for (int f = 0; f < outputs.count; f++)
        program->variables |= outputs.nodes[f]->variables;
    return index_thin_parts(program->parts, stored, lattice) && list_uniforms(program, all, by_id) &&
           plan_thin_passes(program, all, outputs, lattice, by_id, known + plan.count + program->n_species) &&
           dg_routine_compile(&program->whole, all, inputs, outputs, by_id) &&
           dg_routine_compile(&program->prepare, all, inputs, stored, by_id) &&
           dg_routine_compile(&program->finish, all,
                              (dg_node_set){plan.count + program->n_species + program->n_moving, known},
                              outputs, by_id);
}

static dg_program *make(int n_outputs, const dg_formula *const *formulas, const dg_lattice *lattice,
                        dg_storage_aim aim)
{
    dg_list list = {0};
    dg_program *program = calloc(1, sizeof *program);
    if (program)
        program->aim = aim;
    bool made = program && dg_node_collect(n_outputs, formulas, &list);
    if (made && list.count) {
        const dg_node_set all = {(int)list.count, list.items};
        int *by_id = calloc((size_t)all.nodes[all.count - 1]->id + 1, sizeof *by_id);
        made = by_id && compile(program, all, (dg_node_set){n_outputs, formulas}, lattice, by_id);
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

dg_program *dg_program_new(int n_outputs, const dg_formula *const *formulas)
{
    return make(n_outputs, formulas, NULL, DG_STORE_FOR_SPEED);
}

dg_program *dg_program_new_on_lattice(int n_outputs, const dg_formula *const *formulas,
                                      const dg_lattice *lattice)
{
    return make(n_outputs, formulas, lattice, DG_STORE_FOR_SPEED);
}

dg_program *dg_program_new_aiming(int n_outputs, const dg_formula *const *formulas, dg_storage_aim aim)
{
    return make(n_outputs, formulas, NULL, aim);
}

int dg_program_parts(const dg_program *program, const dg_formula *parts[DG_MAX_PREPARED])
{
    for (int s = 0; s < program->n_parts; s++)
        parts[s] = program->stored[s];
    return program->n_parts;
}

void dg_program_destroy(dg_program *program)
{
    if (!program)
        return;
    dg_routine_release(&program->whole);
    dg_routine_release(&program->prepare);
    dg_routine_release(&program->finish);
    for (int s = 0; s < program->n_parts; s++)
        free(program->parts[s].at);
    for (int m = 0; m < program->n_moving; m++)
        free(program->moving[m].at);
    for (int p = 0; p < program->n_passes; p++) {
        dg_routine_release(&program->passes[p].routine);
        free(program->passes[p].at);
    }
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
        program->uniforms[u] =
            vec_all(step->op == DG_OP_VARIABLE ? t : dg_operate_with(step->op, step->lookup, operands));
    }
}

/* On n vectors, from the vector `first` of the inputs. */
static void run_on_inputs(const dg_program *program, const dg_routine *routine, ptrdiff_t first, ptrdiff_t n,
                          const double *const *inputs, double *const *outputs)
{
    dg_operand sources[DG_N_INPUTS];
    for (unsigned rest = program->variables & ~(DG_TIME_BIT | DG_SPECIES_BIT); rest; rest &= rest - 1) {
        const int v = __builtin_ctz(rest);
        dg_assert(inputs[v]);
        sources[v] = (dg_operand){(const vec *)inputs[v] + first, NULL};
    }
    dg_routine_run(routine, n, program->uniforms, sources, outputs, (dg_prefetch){0});
}

void dg_program_run(const dg_program *program, size_t n, const double *const *inputs, double *const *outputs)
{
    dg_assert(!program->n_species);
    run_on_inputs(program, &program->whole, 0, (ptrdiff_t)n / DG_LANES, inputs, outputs);
}

static ptrdiff_t vectors_of(const part *p, size_t n)
{
    return p->at ? p->size : (ptrdiff_t)n / DG_LANES;
}

size_t dg_program_prepared_size(const dg_program *program, size_t n)
{
    size_t size = 0;
    for (int s = 0; s < program->n_parts; s++)
        size += vectors_of(&program->parts[s], n) * DG_LANES;
    return size;
}

unsigned dg_program_variables(const dg_program *program)
{
    return program->variables;
}

double dg_program_cost(const dg_program *program)
{
    return program->cost;
}

void dg_program_prepare(const dg_program *program, size_t n, const double *const *inputs, double *prepared)
{
    vec values[DG_MAX_PREPARED][PREPARED_AT_ONCE];
    double *outputs[DG_MAX_PREPARED];
    for (int s = 0; s < program->n_parts; s++)
        outputs[s] = (double *)values[s];
    for (ptrdiff_t first = 0, left = (ptrdiff_t)n / DG_LANES; left > 0;
         first += PREPARED_AT_ONCE, left -= PREPARED_AT_ONCE) {
        const ptrdiff_t count = left < PREPARED_AT_ONCE ? left : PREPARED_AT_ONCE;
        run_on_inputs(program, &program->prepare, first, count, inputs, outputs);
        vec *stored = (vec *)prepared;
        for (const part *p = program->parts; p < program->parts + program->n_parts;
             stored += vectors_of(p++, n))
            for (ptrdiff_t i = 0; i < count; i++)
                stored[p->at ? p->at[first + i] : first + i] = values[p - program->parts][i];
    }
}

void dg_program_finish(const dg_program *program, size_t n, const double *prepared, double *const *outputs)
{
    dg_assert(!program->n_species);
    dg_program_react(program, n, prepared, NULL, outputs);
}

/* Puts the moving parts in `room`, and after the other sources. */
static void run_thin_passes(const dg_program *program, dg_operand *sources, vec *room)
{
    for (const thin_pass *pass = program->passes; pass && pass < program->passes + program->n_passes;
         pass++) {
        const ptrdiff_t size = program->moving[pass->first].size;
        dg_operand stored[DG_MAX_PREPARED];
        double *targets[MAX_MOVING];
        for (int s = 0; s < program->n_parts; s++)
            stored[s] = (dg_operand){sources[s].values, pass->at + s * size};
        for (int i = 0, m = pass->first; i < pass->count; i++, m++, room += size) {
            targets[i] = (double *)room;
            sources[program->n_parts + program->n_species + m] = (dg_operand){room, program->moving[m].at};
        }
        dg_routine_run(&pass->routine, size, program->uniforms, stored, targets, (dg_prefetch){0});
    }
}

void dg_program_react(const dg_program *program, size_t n, const double *prepared,
                      const double *const *species, double *const *outputs)
{
    dg_operand stored[DG_MAX_PREPARED + DG_MAX_SPECIES + MAX_MOVING];
    for (int s = 0; species && s < program->n_species; s++)
        stored[program->n_parts + s] = (dg_operand){(const vec *)species[s], NULL};
    /* Callers keep blocks of points one after another, so the next call most likely reads what follows. */
    dg_prefetch next = {(const vec *)prepared, 0};
    for (int s = 0; s < program->n_parts; s++) {
        stored[s] = (dg_operand){next.from, program->parts[s].at};
        next.from += vectors_of(&program->parts[s], n);
        next.count += !program->parts[s].at;
    }
    vec moving[program->moving_size + 1];
    run_thin_passes(program, stored, moving);
    dg_routine_run(&program->finish, (ptrdiff_t)n / DG_LANES, program->uniforms, stored, outputs, next);
}
