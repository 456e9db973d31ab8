#include "core/stepper/balance.h"

#include <math.h>

#define LARGEST_GAP 1e-4 /* of the mass and the amounts */

enum { GAP, SIZE, UNCERTAIN, N_SUMS };

static void add_cells(const dg_registers *r, int species, int32_t batch, dg_exact_sum sums[N_SUMS])
{
    const dg_equation *equation = &r->system->equations[species];
    const vec *before = dg_register(r, batch, species, 0),
              *after = dg_register(r, batch, species, DG_LAST_STAGE);
    vec *values = (vec *)dg_registers_work(r);
    const double *masses = dg_batch_masses(equation, batch, (double *)(values + r->size));
    for (int sum = GAP; sum <= SIZE; sum++) {
        double integrals[DG_MAX_LANES];
        for (ptrdiff_t i = 0; i < r->size; i++)
            values[i] = sum == GAP ? before[i] - after[i] : vec_max(after[i], -after[i]);
        dg_weighted_sums(equation->space, masses, (const double *)values, integrals);
        for (int lane = 0; lane < equation->space->n_filled[batch]; lane++)
            dg_exact_sum_add(&sums[sum], integrals[lane]);
    }
}

static bool is_uncertain(const dg_equation *equation, size_t item)
{
    const dg_ledger *ledger = equation->ledger;
    if (item >= ledger->n_faces)
        return item > ledger->n_faces && (equation->problem.reaction || equation->problem.advective);
    const dg_condition_kind kind = equation->problem.conditions[ledger->boundary[item]].kind;
    return kind == DG_DIRICHLET || kind == DG_ROBIN ||
           (kind == DG_NEUMANN && dg_advects(&equation->problem, equation->space->dim));
}

/* A face's amount has left, and a source's has come. */
static double sign_of(const dg_ledger *ledger, size_t item)
{
    return item < ledger->n_faces ? -1 : 1;
}

static void measure(const dg_registers *r, int species, double figures[N_SUMS])
{
    const dg_equation *equation = &r->system->equations[species];
    dg_exact_sum sums[N_SUMS] = {0};
#pragma omp parallel
    {
        dg_exact_sum own[N_SUMS] = {0};
#pragma omp for schedule(static) nowait
        for (int32_t batch = 0; batch < equation->space->n_batches; batch++)
            add_cells(r, species, batch, own);
#pragma omp critical(dg_balance)
        for (int i = 0; i < N_SUMS; i++)
            dg_exact_sum_merge(&sums[i], &own[i]);
    }
    for (size_t i = 0; i < equation->ledger->n_items; i++) {
        dg_exact_sum_add(&sums[GAP], sign_of(equation->ledger, i) * r->amounts[species][i]);
        if (is_uncertain(equation, i))
            dg_exact_sum_add(&sums[UNCERTAIN], fabs(r->amounts[species][i]));
    }
    dg_exact_sum_reduce(sums, N_SUMS, equation->space->mesh->comm);
    for (int i = 0; i < N_SUMS; i++)
        figures[i] = dg_exact_sum_value(&sums[i]);
}

static void raise_solution(const dg_registers *r, int species, double share)
{
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < r->system->space->n_batches; batch++) {
        vec *u = dg_register(r, batch, species, DG_LAST_STAGE);
        for (ptrdiff_t i = 0; i < r->size; i++)
            u[i] += share * vec_max(u[i], -u[i]);
        dg_registers_write(r, batch, u, r->system->equations[species].u);
    }
}

bool dg_balance_mass(dg_registers *r)
{
    const double faintest = r->system->space->precision == DG_FLOAT ? 1e-25 : 1e-100; /* squares underflow */
    for (int s = 0; s < r->system->n_species; s++) {
        const dg_equation *equation = &r->system->equations[s];
        double f[N_SUMS], *amounts = r->amounts[s];
        measure(r, s, f);
        if (fabs(f[GAP]) > LARGEST_GAP * (f[SIZE] + f[UNCERTAIN]) && f[SIZE] > faintest)
            return false;
        if (!(fabs(f[GAP]) > 0 && f[SIZE] > 0))
            continue;
        if (2 * f[UNCERTAIN] < fabs(f[GAP])) {
            raise_solution(r, s, f[GAP] / f[SIZE]);
            continue;
        }
        for (size_t i = 0; i < equation->ledger->n_items; i++)
            if (is_uncertain(equation, i))
                amounts[i] -= sign_of(equation->ledger, i) * f[GAP] * (fabs(amounts[i]) / f[UNCERTAIN]);
    }
    dg_system_refresh(r->system);
    return true;
}
