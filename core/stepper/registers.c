#include "core/stepper/registers.h"

#include "core/base/memory.h"

#include <math.h>
#include <omp.h>
#include <string.h>

dg_status dg_registers_init(dg_registers *r, dg_system *system, dg_error *error)
{
    const dg_space *space = system->space;
    const size_t bytes = dg_batch_size(space) * sizeof(double);
    *r = (dg_registers){system, (ptrdiff_t)(bytes / sizeof(vec)),
                        .values =
                            dg_allocate_spread(space->n_batches, bytes * system->n_species * DG_N_REGISTERS),
                        .work = dg_allocate(omp_get_max_threads(), 2 * bytes)};
    bool made = r->values && r->work;
    for (int s = 0; s < system->n_species; s++)
        made &= (r->amounts[s] = dg_allocate(system->equations[s].ledger->n_items, sizeof(double))) != NULL;
    return dg_agree_on_memory(space->mesh->comm, made, error);
}

void dg_registers_release(dg_registers *r)
{
    free(r->values);
    free(r->work);
    for (int s = 0; s < DG_MAX_SPECIES; s++)
        free(r->amounts[s]);
}

double *dg_registers_work(const dg_registers *r)
{
    return (double *)(r->work + 2 * r->size * omp_get_thread_num());
}

void dg_registers_keep(dg_registers *r)
{
    const dg_system *system = r->system;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < system->space->n_batches; batch++)
        for (int s = 0; s < system->n_species; s++)
            memcpy(dg_register(r, batch, s, 0),
                   dg_field_values(system->space, system->equations[s].u, batch, dg_registers_work(r)),
                   r->size * sizeof(vec));
}

void dg_registers_begin(dg_registers *r, bool again)
{
    dg_system *system = r->system;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < system->space->n_batches; batch++)
        for (int s = 0; s < system->n_species; s++) {
            const vec *start = dg_register(r, batch, s, 0);
            for (int stage = 1; stage < DG_ARK_STAGES; stage++)
                memcpy(dg_register(r, batch, s, stage), start, r->size * sizeof(vec));
            memset(dg_register(r, batch, s, DG_ERROR_SUM), 0, 2 * r->size * sizeof(vec));
            if (again)
                dg_registers_write(r, batch, start, system->equations[s].u);
        }
    for (int s = 0; s < system->n_species; s++)
        memset(r->amounts[s], 0, system->equations[s].ledger->n_items * sizeof(double));
    if (again)
        dg_system_undo_stages(system);
}

static void add_to(const dg_registers *r, vec *sum, double weight, const vec *slope)
{
    for (ptrdiff_t i = 0; weight != 0 && i < r->size; i++)
        sum[i] = vec_fma(vec_all(weight), slope[i], sum[i]);
}

void dg_registers_add(const dg_registers *r, int32_t batch, int species, int stage, bool implicit, double dt,
                      const vec *slope)
{
    const double(*weights)[DG_ARK_STAGES] = implicit ? dg_ark.implicit_part : dg_ark.explicit_part;
    for (int later = stage + 1; later < DG_ARK_STAGES; later++)
        add_to(r, dg_register(r, batch, species, later), dt * weights[later][stage], slope);
    add_to(r, dg_register(r, batch, species, implicit ? DG_ERROR_SUM : DG_CLOSING_SUM),
           dt * (dg_ark_weight(stage) - (implicit ? dg_ark.embedded : weights[DG_LAST_STAGE])[stage]), slope);
}

void dg_registers_write(const dg_registers *r, int32_t batch, const vec *values, void *field)
{
    double *work = dg_registers_work(r);
    memcpy(work, values, r->size * sizeof(vec));
    dg_field_set_values(r->system->space, field, batch, work, work + r->size * DG_LANES);
}

void dg_registers_take_slope(dg_registers *r, int stage, double t, double dt)
{
    dg_system_stage(r->system, &(dg_stage){.time = t, .dt = 1});
    for (int s = 0; s < r->system->n_species; s++) {
        const dg_ledger *ledger = r->system->equations[s].ledger;
        for (size_t i = 0; i < ledger->n_items; i++)
            r->amounts[s][i] += dt * dg_ark_weight(stage) * ledger->du[i];
    }
}

static void add_squares(const dg_registers *r, int32_t batch, const vec *values, dg_exact_sum *sum)
{
    const dg_space *space = r->system->space;
    double squares[DG_MAX_LANES];
    dg_weighted_sums(space, (const double *)values, (const double *)values, squares);
    for (int lane = 0; lane < space->n_filled[batch]; lane++)
        dg_exact_sum_add(sum, squares[lane]);
}

void dg_registers_errors(const dg_registers *r, dg_step_error *errors)
{
    const dg_space *space = r->system->space;
    const double n = (double)space->mesh->n_global * space->n_nodes;
    for (int s = 0; s < r->system->n_species; s++) {
        dg_exact_sum sums[2] = {0};
#pragma omp parallel
        {
            dg_exact_sum own[2] = {0};
#pragma omp for schedule(static) nowait
            for (int32_t batch = 0; batch < space->n_batches; batch++) {
                add_squares(r, batch, dg_register(r, batch, s, DG_ERROR_SUM), &own[0]);
                add_squares(r, batch, dg_register(r, batch, s, DG_LAST_STAGE), &own[1]);
            }
#pragma omp critical(dg_step_error)
            for (int i = 0; i < 2; i++)
                dg_exact_sum_merge(&sums[i], &own[i]);
        }
        dg_exact_sum_reduce(sums, 2, space->mesh->comm);
        errors[s] =
            (dg_step_error){sqrt(dg_exact_sum_value(&sums[0]) / n), sqrt(dg_exact_sum_value(&sums[1]) / n)};
    }
}

void dg_registers_book(const dg_registers *r)
{
    for (int s = 0; s < r->system->n_species; s++) {
        dg_ledger *ledger = r->system->equations[s].ledger;
        memcpy(ledger->u, r->amounts[s], ledger->n_items * sizeof(double));
    }
}
