#include "core/analysis/figures.h"

#include "core/base/memory.h"

#include <math.h>

dg_status dg_figures_init(dg_figures *figures, const dg_system *system, int n_probes, dg_error *error)
{
    const dg_mesh *mesh = system->space->mesh;
    *figures =
        (dg_figures){.step = -1, .species = dg_allocate_zeros(system->n_species, sizeof(dg_species_figures))};
    bool allocated = figures->species;
    for (; allocated && figures->n_species < system->n_species; figures->n_species++) {
        dg_species_figures *f = &figures->species[figures->n_species];
        f->boundaries = dg_allocate_zeros(mesh->n_boundaries, sizeof *f->boundaries);
        f->total_fluxes = dg_allocate_zeros(mesh->n_boundaries, sizeof(double));
        f->probes = dg_allocate_zeros(n_probes, sizeof(double));
        allocated = f->boundaries && f->total_fluxes && f->probes;
    }
    return dg_agree_on_memory(mesh->comm, allocated, error);
}

void dg_figures_release(dg_figures *figures)
{
    for (int s = 0; s < figures->n_species; s++) {
        free(figures->species[s].boundaries);
        free(figures->species[s].total_fluxes);
        free(figures->species[s].probes);
    }
    free(figures->species);
}

static double share_of(double part, double whole)
{
    return part == 0 ? 0 : fabs(part) / whole;
}

static void balance(dg_species_figures *f, const dg_ledger *ledger, const dg_exact_sum *totals)
{
    const int n_boundaries = ledger->n_accounts - 1;
    const double content = fmax(f->initial.l1_norm, f->norms.l1_norm);
    f->gain = f->norms.stored - ledger->opening_mass;
    f->total_source = dg_exact_sum_value(&totals[n_boundaries]);
    double rest = f->gain - f->total_source,
           largest = fmax(content, fmax(fabs(f->gain), fabs(f->total_source)));
    for (int b = 0; b < n_boundaries; b++) {
        f->total_fluxes[b] = dg_exact_sum_value(&totals[b]);
        rest += f->total_fluxes[b];
        largest = fmax(largest, fabs(f->total_fluxes[b]));
    }
    f->budget_error = share_of(rest, largest);
    f->mass_drift = share_of(f->norms.mass - f->initial.mass, content);
}

static dg_status measure_budget(dg_species_figures *f, dg_ledger *ledger, dg_error *error)
{
    if (isnan(ledger->opening_mass))
        ledger->opening_mass = f->norms.stored;
    dg_exact_sum *totals = dg_allocate(ledger->n_accounts, sizeof *totals);
    const dg_status status = dg_agree_on_memory(ledger->space->mesh->comm, totals, error);
    if (status == DG_OK) {
        dg_ledger_totals(ledger, totals);
        balance(f, ledger, totals);
    }
    free(totals);
    return status;
}

dg_status dg_figures_measure(dg_figures *figures, const dg_system *system, dg_probes *probes, double t,
                             dg_error *error)
{
    double sources[DG_MAX_SPECIES];
    if (dg_system_sources(system, t, sources, error))
        return error->status;
    for (int s = 0; s < system->n_species; s++) {
        const dg_equation *equation = &system->equations[s];
        dg_species_figures *f = &figures->species[s];
        if (dg_measure_norms(equation, &f->norms, error) ||
            dg_measure_errors(equation, t, &f->errors, error) ||
            dg_measure_boundaries(equation, t, f->boundaries, error))
            return error->status;
        if (figures->step < 0)
            f->initial = f->norms;
        f->source = sources[s];
        f->field_range[0] = f->field_range[1] = NAN;
        dg_probes_evaluate(probes, s, f->probes);
        if (measure_budget(f, equation->ledger, error))
            return error->status;
    }
    figures->time = t;
    figures->cells = system->space->mesh->n_global;
    return DG_OK;
}

dg_status dg_figures_measure_ranges(dg_figures *figures, const dg_system *system, dg_error *error)
{
    for (int s = 0; s < system->n_species; s++)
        if (dg_measure_range(&system->equations[s], figures->species[s].field_range, error))
            return error->status;
    return DG_OK;
}
