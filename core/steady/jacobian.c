#include "core/steady/jacobian.h"

#include "core/base/memory.h"
#include "core/formula/linear.h"
#include "core/kernels/simd.h"

#include <math.h>
#include <omp.h>
#include <string.h>

static const dg_formula *over_capacity(const dg_equation *equation)
{
    const dg_problem *problem = &equation->problem;
    return equation->capacities ? problem->reaction
                                : dg_formula_divide(problem->reaction,
                                                    dg_formula_constant(dg_formula_pool_of(problem->reaction),
                                                                        equation->capacity));
}

static bool differentiate(dg_jacobian *j, int row, dg_list *formulas)
{
    const dg_formula *reaction = over_capacity(&j->system->equations[row]);
    for (int column = 0; column < j->n_species; column++) {
        const dg_formula *derivative = dg_formula_derivative(reaction, DG_SPECIES + column);
        if (!derivative)
            return false;
        if (dg_formula_is_zero(derivative))
            continue;
        j->nonlinear |= (dg_formula_variables(derivative) & DG_SPECIES_BIT) != 0;
        j->feedback |= column > row;
        const dg_slope slope = {row, column, NULL};
        dg_list_append(&j->slopes, &slope, sizeof slope);
        dg_list_append(formulas, (const void *)&derivative, sizeof(const dg_formula *));
    }
    return true;
}

static bool compile_divisors(dg_jacobian *j, int count, const dg_formula *const *reactions)
{
    dg_list divisors = {0};
    bool made = dg_formula_list_divisors(count, reactions, &divisors);
    for (size_t i = 0; made && i < divisors.count; i++) {
        uint64_t species = 0;
        for (int s = 0; made && s < j->n_species; s++) {
            const dg_formula *slope =
                dg_formula_derivative(((const dg_formula **)divisors.items)[i], DG_SPECIES + s);
            made = slope;
            species |= (uint64_t)(made && !dg_formula_is_zero(slope)) << s;
        }
        dg_list_append(&j->dividing, &species, sizeof species);
    }
    made = made && !j->dividing.failed &&
           (!divisors.count ||
            dg_nodal_program_init(&j->divisors, j->system->space, (int)divisors.count, divisors.items));
    free(divisors.items);
    return made;
}

static bool compile_reactions(dg_jacobian *j)
{
    const dg_equation *equations = j->system->equations;
    dg_list formulas = {0};
    bool made = true;
    for (int s = 0; s < j->n_species; s++)
        made = made && (!equations[s].problem.reaction || differentiate(j, s, &formulas));
    for (int s = 0; s < j->n_species; s++)
        if (equations[s].problem.reaction)
            dg_list_append(&formulas, (const void *)&(const dg_formula *){over_capacity(&equations[s])},
                           sizeof(const dg_formula *));
    j->outputs = dg_allocate((j->slopes.count + j->n_species) * omp_get_max_threads(), sizeof(double *));
    made = made && j->outputs && !formulas.failed && !j->slopes.failed &&
           (!formulas.count ||
            dg_nodal_program_init(&j->program, j->system->space, (int)formulas.count, formulas.items));
    made = made && (!j->nonlinear || compile_divisors(j, (int)(formulas.count - j->slopes.count),
                                                      (const dg_formula **)formulas.items + j->slopes.count));
    free(formulas.items);
    for (size_t i = 0; made && i < j->slopes.count; i++)
        made = (((dg_slope *)j->slopes.items)[i].values = dg_field_new(j->system->space)) != NULL;
    return made;
}

dg_status dg_jacobian_init(dg_jacobian *jacobian, dg_system *system, dg_error *error)
{
    *jacobian = (dg_jacobian){system, system->n_species,
                              .transports = dg_allocate_zeros(system->n_species, sizeof(dg_transport))};
    return dg_agree_on_memory(system->space->mesh->comm,
                              jacobian->transports &&
                                  dg_vectors_init(&jacobian->vectors, system->space, system->n_species) &&
                                  compile_reactions(jacobian),
                              error);
}

void dg_jacobian_release(dg_jacobian *jacobian)
{
    for (int s = 0; jacobian->transports && s < jacobian->n_species; s++)
        dg_transport_release(&jacobian->transports[s]);
    for (size_t i = 0; i < jacobian->slopes.count; i++)
        free(((dg_slope *)jacobian->slopes.items)[i].values);
    dg_nodal_program_release(&jacobian->program);
    dg_nodal_program_release(&jacobian->divisors);
    free(jacobian->dividing.items);
    free(jacobian->slopes.items);
    free(jacobian->transports);
    free(jacobian->outputs);
    free(jacobian->vectors.sums);
}

dg_status dg_jacobian_survey(dg_jacobian *jacobian, dg_error *error)
{
    for (int s = 0; s < jacobian->n_species; s++) {
        dg_transport *transport = &jacobian->transports[s];
        if (transport->cells && !transport->varies)
            continue;
        dg_transport_release(transport);
        if (dg_transport_init(transport, &jacobian->system->equations[s], jacobian->time, error)) {
            dg_transport_release(transport);
            return error->status;
        }
    }
    return DG_OK;
}

static void run_program(const dg_jacobian *j, int32_t batch, const double *u, double *reactions)
{
    const size_t size = dg_batch_size(j->system->space), first = batch * size;
    const dg_slope *slopes = j->slopes.items;
    const double *species[DG_MAX_SPECIES];
    double **outputs = j->outputs + omp_get_thread_num() * (j->slopes.count + j->n_species), **next = outputs;
    for (size_t i = 0; i < j->slopes.count; i++)
        *next++ = slopes[i].values + first;
    for (int s = 0; s < j->n_species; s++) {
        species[s] = u + s * j->vectors.field_size + first;
        if (j->system->equations[s].problem.reaction)
            *next++ = reactions + s * j->vectors.field_size + first;
    }
    dg_nodal_program_run(&j->program, batch, species, outputs);
    for (int s = 0; s < j->n_species; s++) {
        const double *capacities = j->system->equations[s].capacities;
        for (size_t i = first; capacities && i < first + size; i++)
            reactions[s * j->vectors.field_size + i] /= capacities[i];
    }
}

/* A slope that is not finite, as that of sqrt(u) at 0, is left out. Raises the two extremes. */
static void finish_slope(const dg_jacobian *j, const dg_slope *slope, int32_t batch, double *reaction,
                         double *growth)
{
    const dg_space *space = j->system->space;
    const double *capacities = j->system->equations[slope->row].capacities;
    for (size_t i = batch * dg_batch_size(space); i < (batch + 1) * dg_batch_size(space); i++) {
        const double value =
            isfinite(slope->values[i]) ? slope->values[i] / (capacities ? capacities[i] : 1) : 0;
        slope->values[i] = -value;
        if (slope->row == slope->column && i % DG_LANES < space->n_filled[batch]) {
            *reaction = fabs(value) > *reaction ? fabs(value) : *reaction;
            *growth = value > *growth ? value : *growth;
        }
    }
}

void dg_linearize(dg_jacobian *jacobian, const double *u, double *reactions)
{
    dg_vectors_combine(&jacobian->vectors, 0, NULL, 0, reactions);
    if (!jacobian->program.program)
        return;
    dg_program_set_time(jacobian->program.program, jacobian->time);
    double reaction = 0, growth = 0;
#pragma omp parallel for schedule(static) reduction(max : reaction, growth)
    for (int32_t batch = 0; batch < jacobian->system->space->n_batches; batch++) {
        run_program(jacobian, batch, u, reactions);
        for (size_t i = 0; i < jacobian->slopes.count; i++)
            finish_slope(jacobian, (const dg_slope *)jacobian->slopes.items + i, batch, &reaction, &growth);
    }
    double most[2] = {reaction, growth};
    MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX, jacobian->system->space->mesh->comm);
    jacobian->fastest_reaction = most[0];
    jacobian->fastest_growth = most[1];
}

void dg_add_slope(const dg_jacobian *jacobian, const dg_slope *slope, double factor, const double *other,
                  double *field)
{
#pragma omp parallel for simd schedule(static)
    for (size_t i = 0; i < jacobian->vectors.field_size; i++)
        field[i] += factor * slope->values[i] * other[i];
}

void dg_jacobian_apply(const dg_jacobian *jacobian, double *in, double *out)
{
    const size_t size = jacobian->vectors.field_size;
    for (int s = 0; s < jacobian->n_species; s++)
        dg_rates_of(jacobian->transports[s].level.system, jacobian->time, in + s * size, 0, out + s * size);
    dg_vectors_combine(&jacobian->vectors, jacobian->shift, in, -1, out);
    const dg_slope *slopes = jacobian->slopes.items;
    for (size_t i = 0; i < jacobian->slopes.count; i++)
        dg_add_slope(jacobian, &slopes[i], 1, in + slopes[i].column * size, out + slopes[i].row * size);
}

const double *dg_decay_of(const dg_jacobian *jacobian, int species)
{
    const dg_slope *slopes = jacobian->slopes.items;
    for (size_t i = 0; i < jacobian->slopes.count; i++)
        if (slopes[i].row == species && slopes[i].column == species)
            return slopes[i].values;
    return NULL;
}
