#include "core/stepper/implicit_step.h"

#include "core/stepper/balance.h"

#include <stdlib.h>
#include <string.h>

dg_status dg_implicit_step_init(dg_implicit_step *step, dg_registers *registers, dg_solver_settings settings,
                                dg_error *error)
{
    dg_system *system = registers->system;
    *step = (dg_implicit_step){.registers = registers, .tolerance = settings.tolerance};
    bool made = true;
    for (int s = 0; s < system->n_species; s++)
        made &= (step->given[s] = dg_field_new(system->space)) != NULL;
    return dg_agree_on_memory(system->space->mesh->comm, made, error)
               ? error->status
               : dg_solver_new(system, settings.method, &step->solver, error);
}

void dg_implicit_step_release(dg_implicit_step *step)
{
    dg_solver_destroy(step->solver);
    for (int s = 0; s < DG_MAX_SPECIES; s++)
        free(step->given[s]);
}

static void add_first_slope(const dg_registers *r, int32_t batch, int species, double dt)
{
    const double *slope =
        dg_field_values(r->system->space, r->system->equations[species].du, batch, dg_registers_work(r));
    dg_registers_add(r, batch, species, 0, true, dt, (const vec *)slope);
}

/* The slope follows from the stage's equation: the operator would magnify what the solver leaves. */
static void add_solved_slope(const dg_registers *r, int32_t batch, int species, int stage, double dt)
{
    vec *work = (vec *)dg_registers_work(r), *own = dg_register(r, batch, species, stage),
        *slope = work + r->size;
    const vec *u = (const vec *)dg_field_values(r->system->space, r->system->equations[species].u, batch,
                                                (double *)work);
    for (ptrdiff_t i = 0; i < r->size; i++) {
        slope[i] = (u[i] - own[i]) * (1 / (DG_ARK_GAMMA * dt));
        own[i] = u[i];
    }
    dg_registers_add(r, batch, species, stage, true, dt, slope);
}

/* Takes in a stage's result, and poses the next. */
static void end_stage(const dg_implicit_step *step, int stage, double dt)
{
    const dg_registers *r = step->registers;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < r->system->space->n_batches; batch++)
        for (int s = 0; s < r->system->n_species; s++) {
            if (stage == 0)
                add_first_slope(r, batch, s, dt);
            else
                add_solved_slope(r, batch, s, stage, dt);
            if (stage < DG_LAST_STAGE)
                dg_registers_write(r, batch, dg_register(r, batch, s, stage + 1), step->given[s]);
        }
}

dg_status dg_implicit_step_try(dg_implicit_step *step, const dg_piece *piece, double t, double dt,
                               dg_solve_report *report, dg_error *error)
{
    *report = (dg_solve_report){.outcome = DG_CONVERGED};
    for (int stage = 0; stage < DG_ARK_STAGES; stage++) {
        const dg_solve_request request = {.time = dg_time_within(piece, t + dg_ark.c[stage] * dt),
                                          .shift = 1 / (DG_ARK_GAMMA * dt),
                                          .given = step->given,
                                          .tolerance = step->tolerance};
        const int64_t earlier = stage > 0 ? report->iterations : 0;
        if (stage > 0 && dg_solver_solve(step->solver, &request, report, error))
            return error->status;
        report->iterations += earlier;
        if (report->outcome != DG_CONVERGED)
            return DG_OK;
        dg_registers_take_slope(step->registers, stage, request.time, dt);
        end_stage(step, stage, dt);
    }
    report->outcome = dg_balance_mass(step->registers) ? DG_CONVERGED : DG_STALLED;
    return DG_OK;
}
