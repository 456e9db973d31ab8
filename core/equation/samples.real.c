#include "core/equation/samples.h"

#include "core/base/assert.h"
#include "core/base/memory.h"
#include "core/formula/waves.h"

#include <string.h>

static size_t n_doubles(const dg_samples *samples)
{
    return (size_t)samples->n_points * DG_LANES;
}

/* Sets the time parts and the space parts, if all formulas have them. */
static bool separate(dg_samples *samples, const dg_formula *const *formulas, const dg_formula **space_parts)
{
    for (int f = 0; f < samples->n_formulas; f++)
        if (!dg_formula_separate(formulas[f], &space_parts[f], &samples->time_part[f])) {
            memset(samples->time_part, 0, sizeof samples->time_part);
            return false;
        }
    return true;
}

static dg_program *program_for(int n_formulas, const dg_formula *const *formulas, const dg_lattice *lattice,
                               bool holds)
{
    return holds ? dg_program_new_aiming(n_formulas, formulas, DG_STORE_HELD)
                 : dg_program_new_on_lattice(n_formulas, formulas, lattice);
}

/* Expanding pays above all where metric terms then join the stored parts. `chosen` gets the outputs. */
static dg_program *cheaper_program(int n_formulas, const dg_formula *const *formulas,
                                   const dg_lattice *lattice, bool holds, const dg_formula **chosen)
{
    const size_t size = n_formulas * sizeof(dg_formula *);
    for (int f = 0; f < n_formulas; f++)
        if (!(chosen[f] = dg_formula_expand(formulas[f])) ||
            (lattice && !holds && !(chosen[f] = dg_formula_split_waves(chosen[f]))))
            return NULL;
    dg_program *plain = program_for(n_formulas, formulas, lattice, holds);
    if (!plain || !memcmp((const void *)chosen, (const void *)formulas, size))
        return plain;
    dg_program *expanded = program_for(n_formulas, chosen, lattice, holds);
    const bool expand = !expanded || dg_program_cost(expanded) < dg_program_cost(plain);
    dg_program_destroy(expand ? plain : expanded);
    if (!expand)
        memcpy((void *)chosen, (const void *)formulas, size);
    return expand ? expanded : plain;
}

bool dg_samples_init(dg_samples *samples, int n_formulas, const dg_formula *const *formulas, size_t n_blocks,
                     int n_points, const dg_lattice *lattice)
{
    dg_assert(n_formulas <= DG_MAX_SAMPLED);
    *samples = (dg_samples){.n_formulas = n_formulas, .n_points = n_points};
    unsigned variables = 0;
    for (int f = 0; f < n_formulas; f++) {
        if (!formulas[f])
            return false;
        variables |= dg_formula_variables(formulas[f]);
        samples->factor[f] = 1;
    }
    if (variables & ~(DG_SPACE_BITS | DG_TIME_BIT))
        lattice = NULL;
    const dg_formula *space_parts[DG_MAX_SAMPLED] = {0}, *outputs[DG_MAX_SAMPLED] = {0};
    const bool separable = separate(samples, formulas, space_parts);
    const bool holds = !separable && dg_formulas_hold(n_formulas, formulas);
    samples->program = separable ? dg_program_new_on_lattice(n_formulas, space_parts, lattice)
                                 : cheaper_program(n_formulas, formulas, lattice, holds, outputs);
    if (!samples->program)
        return false;
    const bool uniform = !(variables & ~(1U << DG_T));
    const size_t n_prepared = dg_program_prepared_size(samples->program, n_doubles(samples));
    const bool thin =
        lattice && !uniform && 2 * n_prepared * sizeof(double) < sizeof(vec) * n_formulas * n_points;
    if (!separable || thin) {
        samples->block_size = n_prepared;
        samples->prepared = dg_allocate(n_blocks, samples->block_size * sizeof(double));
        if (holds)
            samples->holder = dg_holder_new(samples->program, n_formulas, outputs, samples->prepared,
                                            n_blocks, n_doubles(samples), lattice);
        return samples->prepared && (samples->holder || !holds);
    }
    samples->block_size = uniform ? 0 : (size_t)n_formulas * n_points;
    samples->stored = dg_allocate(uniform ? 1 : n_blocks, sizeof(vec) * n_formulas * n_points);
    for (int f = 0; samples->stored && uniform && f < n_formulas; f++)
        for (int q = 0; q < n_points; q++)
            samples->stored[f * n_points + q] = vec_all((real)dg_formula_value(space_parts[f], NULL, 0));
    return samples->stored != NULL;
}

void dg_samples_release(dg_samples *samples)
{
    dg_holder_destroy(samples->holder);
    dg_program_destroy(samples->program);
    free(samples->stored);
    free(samples->prepared);
}

static void point_outputs(const dg_samples *samples, vec *work, double **outputs)
{
    for (int f = 0; f < samples->n_formulas; f++)
        outputs[f] = (double *)work + f * n_doubles(samples);
}

/* Rounds the outputs in `work` to real. `to` may be `work`. */
static const vec *narrow(const dg_samples *samples, const vec *work, vec *to)
{
    if (sizeof(real) == sizeof(double) && to == work)
        return to;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)samples->n_formulas * samples->n_points; i++)
        to[i] = vec_from_doubles((const double *)work + i * DG_LANES);
    return to;
}

void dg_samples_fill(dg_samples *samples, size_t block, const double *const *inputs, vec *work)
{
    if (!samples->block_size)
        return;
    if (samples->holder) {
        dg_holder_fill(samples->holder, block, inputs);
        return;
    }
    if (samples->prepared) {
        dg_program_prepare(samples->program, n_doubles(samples), inputs,
                           samples->prepared + block * samples->block_size);
        return;
    }
    double *outputs[DG_MAX_SAMPLED];
    point_outputs(samples, work, outputs);
    dg_program_run(samples->program, n_doubles(samples), inputs, outputs);
    narrow(samples, work, samples->stored + block * samples->block_size);
}

void dg_samples_set_time(dg_samples *samples, double t)
{
    if (samples->holder)
        dg_holder_set_time(samples->holder, t);
    if (samples->prepared)
        dg_program_set_time(samples->program, t);
    for (int f = 0; f < samples->n_formulas && samples->time_part[f]; f++)
        samples->factor[f] = dg_formula_value(samples->time_part[f], NULL, t);
}

const vec *dg_samples_evaluate(const dg_samples *samples, size_t block, vec *work)
{
    double *outputs[DG_MAX_SAMPLED];
    point_outputs(samples, work, outputs);
    if (samples->holder)
        dg_holder_finish(samples->holder, block, outputs);
    else
        dg_program_finish(samples->program, n_doubles(samples),
                          samples->prepared + block * samples->block_size, outputs);
    return narrow(samples, work, work);
}
