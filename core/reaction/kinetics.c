#include "core/reaction/kinetics.h"

#include "core/base/memory.h"
#include "core/formula/linear.h"

bool dg_reacts(const dg_system *system)
{
    for (int s = 0; s < system->n_species; s++)
        if (system->equations[s].problem.reaction)
            return true;
    return false;
}

/* Appends the Jacobian's entries to the n formulas of f. */
static void differentiate(dg_kinetics *k, const dg_formula **formulas)
{
    for (int row = 0; row < k->n; row++)
        for (int column = 0; column < k->n; column++) {
            const dg_formula *slope = dg_formula_derivative(formulas[row], DG_SPECIES + k->species[column]);
            if (dg_formula_is_zero(slope))
                continue;
            k->constant &= !(dg_formula_variables(slope) & DG_TIME_BIT);
            formulas[k->n + k->n_entries] = slope;
            k->entries[k->n_entries++] = (dg_entry_place){row, column};
        }
}

bool dg_kinetics_init(dg_kinetics *k, const dg_system *system)
{
    const size_t most = (size_t)system->n_species * system->n_species;
    *k = (dg_kinetics){system, (ptrdiff_t)dg_batch_size(system->space) / DG_LANES,
                       .entries = dg_allocate(most, sizeof *k->entries), .linear = true};
    const dg_formula **formulas = dg_allocate_zeros(most + system->n_species, sizeof(const dg_formula *));
    bool made = formulas && k->entries;
    for (int s = 0; made && s < system->n_species; s++)
        if ((formulas[k->n] = system->equations[s].problem.reaction)) {
            k->linear &= dg_formula_is_linear_in_species(formulas[k->n]);
            k->species[k->n++] = s;
        }
    k->constant = k->linear;
    if (made)
        differentiate(k, formulas);
    made = made && dg_nodal_program_init(&k->rates, system->space, k->n, formulas) &&
           dg_nodal_program_init(&k->linearized, system->space, k->n + k->n_entries, formulas);
    free((void *)formulas);
    return made;
}

void dg_kinetics_release(dg_kinetics *kinetics)
{
    dg_nodal_program_release(&kinetics->rates);
    dg_nodal_program_release(&kinetics->linearized);
    free(kinetics->entries);
}

void dg_kinetics_set_time(dg_kinetics *kinetics, double t)
{
    dg_program_set_time(kinetics->rates.program, t);
    dg_program_set_time(kinetics->linearized.program, t);
}

static void divide_by_capacity(const dg_kinetics *k, int row, int32_t batch, vec *values)
{
    const dg_equation *equation = &k->system->equations[k->species[row]];
    for (ptrdiff_t i = 0; equation->capacities && i < k->size; i++)
        values[i] /= ((const vec *)equation->capacities)[batch * k->size + i];
    for (ptrdiff_t i = 0; equation->capacity != 1 && i < k->size; i++)
        values[i] /= equation->capacity;
}

static void evaluate(const dg_kinetics *k, const dg_nodal_program *program, int count, int32_t batch,
                     const double *const *u, vec *f)
{
    double *outputs[DG_MAX_SPECIES * (DG_MAX_SPECIES + 1)];
    outputs[0] = (double *)f;
    for (int i = 1; i < count; i++)
        outputs[i] = (double *)(f + i * k->size);
    dg_nodal_program_run(program, batch, u, outputs);
    for (int i = 0; i < count; i++)
        divide_by_capacity(k, i < k->n ? i : k->entries[i - k->n].row, batch, f + i * k->size);
}

void dg_kinetics_rates(const dg_kinetics *k, int32_t batch, const double *const *u, vec *f)
{
    evaluate(k, &k->rates, k->n, batch, u, f);
}

void dg_kinetics_linearize(const dg_kinetics *k, int32_t batch, const double *const *u, vec *f)
{
    evaluate(k, &k->linearized, k->n + k->n_entries, batch, u, f);
    for (vec *entry = f + k->n * k->size; entry < f + (k->n + k->n_entries) * k->size; entry++)
        *entry = vec_select(dg_is_finite(*entry), *entry, vec_all(0));
}
