#include "core/system/node_terms.h"

#include "core/base/memory.h"
#include "core/equation/nodal_program.h"
#include "core/kernels/simd.h"
#include "core/system/carry.h"
#include "core/system/divergence.h"
#include "core/system/point_sources.h"
#include "core/system/speed_jumps.h"
#include "core/system/split_form.h"

#include <omp.h>
#include <string.h>

typedef struct {
    dg_point_sources points;
    dg_divergence divergence;
    dg_speed_jumps jumps;
    dg_split_form *split; /* or NULL */
    bool *active;         /* [batch]: whether stages have any term there */
    bool everywhere;
} species_terms;

struct dg_node_terms {
    const dg_space *space;
    int n_species;
    dg_equation *equations;
    species_terms of[DG_MAX_SPECIES];
    dg_nodal_program reactions; /* an output for each species that has one */
    bool reacts, dense;         /* in stages; and whether they have terms in most batches */
    double *work;               /* [thread] */
};

/* A thread's arrays for one batch, each [point][lane]. */
typedef struct {
    const double *u[DG_MAX_SPECIES];
    double *rates[DG_MAX_SPECIES];
    const double *volumes;
    double *spare; /* two of them */
} batch_arrays;

static size_t work_size(const dg_node_terms *terms)
{
    return (3 * (size_t)terms->n_species + 3) * dg_batch_size(terms->space);
}

static void read_and_react(const dg_node_terms *terms, int32_t batch, bool reacts, batch_arrays *a)
{
    const size_t size = dg_batch_size(terms->space);
    double *work = terms->work + omp_get_thread_num() * work_size(terms), *outputs[DG_MAX_SPECIES];
    for (int s = 0, n_outputs = 0; s < terms->n_species; s++, work += 3 * size) {
        a->u[s] = dg_field_values(terms->space, terms->equations[s].u, batch, work);
        a->rates[s] = work + 2 * size;
        if (reacts && terms->equations[s].problem.reaction)
            outputs[n_outputs++] = a->rates[s];
        else
            memset(a->rates[s], 0, size * sizeof(double));
    }
    a->volumes = dg_batch_volumes(terms->equations, batch, work);
    a->spare = work + size;
    if (reacts)
        dg_nodal_program_run(&terms->reactions, batch, a->u, outputs);
}

/* Completes a species' rates, and gives their integral over each lane's cell. */
static void complete(const dg_node_terms *terms, int s, int32_t batch, const batch_arrays *a,
                     double *integrals)
{
    const dg_space *space = terms->space;
    const size_t size = dg_batch_size(space);
    const dg_divergence *divergence = &terms->of[s].divergence;
    double *rates = a->rates[s];
    if (divergence->equation.du) {
        const double *change = dg_field_values(space, divergence->equation.du, batch, a->spare);
#pragma omp simd
        for (size_t i = 0; i < size; i++)
            rates[i] -= divergence->factor * change[i] * a->u[s][i];
    }
    dg_speed_jumps_add(&terms->of[s].jumps, batch, a->u[s], a->volumes, rates, a->spare);
    dg_point_sources_add(&terms->of[s].points, batch, a->volumes, rates);
    const dg_split_form *split = terms->of[s].split;
    const bool advective = terms->equations[s].problem.advective;
    if (split)
        dg_split_form_add_wells(split, batch, a->volumes, a->u[s], rates);
    if (split && advective)
        dg_split_form_add(split, batch, a->volumes, a->u[s], rates);
    dg_weighted_sums(space, a->volumes, rates, integrals);
    if (split && !advective) /* its integral is 0, and rounding should not pass for a source */
        dg_split_form_add(split, batch, a->volumes, a->u[s], rates);
}

static void carry_species(const dg_node_terms *terms, int s, const dg_stage *stage, int32_t batch,
                          const batch_arrays *a)
{
    const dg_equation *equation = &terms->equations[s];
    const size_t size = dg_batch_size(terms->space);
    double integrals[DG_MAX_LANES], *rates = a->rates[s];
    complete(terms, s, batch, a, integrals);
    dg_ledger_note_sources(equation->ledger, batch, integrals);
    if (equation->capacities)
#pragma omp simd
        for (size_t i = 0; i < size; i++)
            rates[i] /= equation->capacities[batch * size + i];
    dg_values_to_coefficients(terms->space, rates, a->spare);
    const dg_stage own = dg_stage_of(equation, stage);
    (terms->space->precision == DG_FLOAT ? dg_carry_batch_float : dg_carry_batch_double)(equation, &own,
                                                                                         batch, rates);
}

static void carry_batch(void *context, const dg_stage *stage, int32_t batch)
{
    const dg_node_terms *terms = context;
    batch_arrays a;
    bool read = false;
    for (int s = 0; s < terms->n_species; s++) {
        if (!terms->of[s].active[batch])
            continue;
        if (!read)
            read_and_react(terms, batch, terms->reacts, &a);
        read = true;
        carry_species(terms, s, stage, batch, &a);
    }
}

static void set_time(dg_node_terms *terms, double t)
{
    if (terms->reactions.program)
        dg_program_set_time(terms->reactions.program, t);
    for (int s = 0; s < terms->n_species; s++) {
        dg_point_sources_set_time(&terms->of[s].points, t);
        dg_speed_jumps_set_time(&terms->of[s].jumps, t);
        if (terms->of[s].split)
            dg_split_form_set_time(terms->of[s].split, t);
        if (terms->of[s].divergence.equation.du)
            dg_divergence_set_time(&terms->of[s].divergence, t);
    }
}

/* Carrying du here rounds once more than the engine does. Which cells share a batch with a point source
 * depends on the partition, so for those alone it is left to the engine, wherever that makes a difference. */
static void decide_who_carries(dg_node_terms *terms, const dg_stage *stage)
{
    const bool rounds_alike = stage->a == 0 || stage->n_saved;
    for (int s = 0; s < terms->n_species; s++)
        terms->equations[s].carried = rounds_alike || terms->of[s].everywhere ? terms->of[s].active : NULL;
}

dg_batch_task dg_node_terms_task(dg_node_terms *terms, const dg_stage *stage)
{
    set_time(terms, stage->time);
    decide_who_carries(terms, stage);
    return (dg_batch_task){carry_batch, terms};
}

void dg_node_terms_stage(dg_node_terms *terms, const dg_stage *stage)
{
    dg_node_terms_task(terms, stage);
#pragma omp parallel if (terms->dense)
    {
        const uint64_t mode = dg_flush_denormals();
#pragma omp for schedule(static)
        for (int32_t batch = 0; batch < terms->space->n_batches; batch++)
            carry_batch(terms, stage, batch);
        dg_restore_denormals(mode);
    }
}

dg_status dg_node_terms_integrate(dg_node_terms *terms, double t, double *integrals, dg_error *error)
{
    const dg_space *space = terms->space;
    const size_t n_threads = omp_get_max_threads();
    dg_exact_sum *sums = dg_allocate_zeros(terms->n_species * n_threads, sizeof *sums);
    if (dg_agree_on_memory(space->mesh->comm, sums, error)) {
        free(sums);
        return error->status;
    }
    set_time(terms, t);
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        batch_arrays a;
        read_and_react(terms, batch, terms->reactions.program != NULL, &a);
        for (int s = 0; s < terms->n_species; s++) {
            double own[DG_MAX_LANES];
            complete(terms, s, batch, &a, own);
            for (int lane = 0; lane < space->n_filled[batch]; lane++)
                dg_exact_sum_add(&sums[s * n_threads + omp_get_thread_num()], own[lane]);
        }
    }
    for (int s = 0; s < terms->n_species; s++)
        integrals[s] += dg_exact_sum_of_threads(sums + s * n_threads, (int)n_threads, space->mesh->comm);
    free(sums);
    return DG_OK;
}

static void mark_batches(dg_node_terms *terms)
{
    terms->dense = false;
    for (int s = 0; s < terms->n_species; s++) {
        const bool everywhere = terms->of[s].everywhere =
            terms->of[s].divergence.equation.du || terms->of[s].split ||
            (terms->reacts && terms->equations[s].problem.reaction);
        memset(terms->of[s].active, everywhere, terms->space->n_batches * sizeof(bool));
        dg_point_sources_mark(&terms->of[s].points, terms->of[s].active);
        terms->dense |= everywhere;
    }
}

void dg_node_terms_skip_reactions(dg_node_terms *terms, bool skip)
{
    terms->reacts = !skip && terms->reactions.program;
    mark_batches(terms);
}

static bool allocate(dg_node_terms *terms)
{
    const dg_formula *reactions[DG_MAX_SPECIES];
    int count = 0;
    bool made = (terms->work = dg_allocate(omp_get_max_threads(), work_size(terms) * sizeof(double))) != NULL;
    for (int s = 0; s < terms->n_species; s++) {
        made &= (terms->of[s].active = dg_allocate(terms->space->n_batches, sizeof(bool))) != NULL;
        if (terms->equations[s].problem.reaction)
            reactions[count++] = terms->equations[s].problem.reaction;
    }
    terms->reacts = count > 0;
    return made && (!count || dg_nodal_program_init(&terms->reactions, terms->space, count, reactions));
}

static dg_status init_species(species_terms *own, const dg_equation *equation, dg_error *error)
{
    const dg_problem *problem = &equation->problem;
    if (problem->n_point_sources && dg_point_sources_init(&own->points, equation, error))
        return error->status;
    if (problem->flow)
        return dg_split_form_new(equation, &own->split, error);
    if (!problem->advective || !dg_advects(problem, equation->space->dim))
        return DG_OK;
    if (dg_divergence_init(&own->divergence, equation, error))
        return error->status;
    return dg_agree_on_memory(equation->space->mesh->comm, dg_speed_jumps_init(&own->jumps, equation), error);
}

dg_status dg_node_terms_new(int n_species, dg_equation *equations, dg_node_terms **terms, dg_error *error)
{
    dg_node_terms *made = calloc(1, sizeof *made);
    if (made) {
        made->space = equations->space;
        made->n_species = n_species;
        made->equations = equations;
    }
    dg_status status = dg_agree_on_memory(equations->space->mesh->comm, made && allocate(made), error);
    for (int s = 0; status == DG_OK && s < n_species; s++)
        status = init_species(&made->of[s], &equations[s], error);
    if (status == DG_OK)
        mark_batches(made);
    else
        dg_node_terms_destroy(made);
    *terms = status == DG_OK ? made : NULL;
    return status;
}

void dg_node_terms_destroy(dg_node_terms *terms)
{
    if (!terms)
        return;
    for (int s = 0; s < terms->n_species; s++) {
        dg_point_sources_release(&terms->of[s].points);
        dg_divergence_release(&terms->of[s].divergence);
        dg_speed_jumps_release(&terms->of[s].jumps);
        dg_split_form_destroy(terms->of[s].split);
        free(terms->of[s].active);
    }
    dg_nodal_program_release(&terms->reactions);
    free(terms->work);
    free(terms);
}
