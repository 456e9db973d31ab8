#include "core/stepper/imex_step.h"

#include "core/base/memory.h"

#include <omp.h>
#include <string.h>

/* A thread has Newton's work, then an array for each species. */
static size_t work_size(const dg_imex_step *step)
{
    return dg_newton_work_size(&step->newton) + step->registers->system->n_species * step->registers->size;
}

static vec *own_work(const dg_imex_step *step)
{
    return step->work + omp_get_thread_num() * work_size(step);
}

dg_status dg_imex_step_init(dg_imex_step *step, dg_registers *registers, dg_kinetics *kinetics,
                            dg_error *error)
{
    const dg_space *space = registers->system->space;
    *step = (dg_imex_step){.registers = registers, .kinetics = kinetics};
    dg_node_matrix_init(&step->newton.matrix, kinetics);
    step->damping = dg_allocate_spread(space->n_batches, registers->size * sizeof(vec));
    step->work = dg_allocate(omp_get_max_threads(), work_size(step) * sizeof(vec));
    return dg_agree_on_memory(space->mesh->comm, step->damping && step->work, error);
}

void dg_imex_step_release(dg_imex_step *step)
{
    free(step->damping);
    free(step->work);
}

static void point_to(const dg_registers *r, int32_t batch, int which, vec **arrays)
{
    for (int s = 0; s < r->system->n_species; s++)
        arrays[s] = dg_register(r, batch, s, which);
}

/* Books `weight` times the integral of capacity times values, as each cell's source. */
static void book(const dg_registers *r, int32_t batch, int species, double weight, const vec *values)
{
    const dg_equation *equation = &r->system->equations[species];
    double integrals[DG_MAX_LANES], *amounts = r->amounts[species] + equation->ledger->n_faces + 1;
    dg_weighted_sums(equation->space, dg_batch_masses(equation, batch, dg_registers_work(r)),
                     (const double *)values, integrals);
    for (int lane = 0; lane < equation->space->n_filled[batch]; lane++)
        amounts[dg_space_cells(equation->space, batch)[lane]] += weight * integrals[lane];
}

static void add_reaction(const dg_registers *r, int32_t batch, int species, int stage, double dt,
                         const vec *slope)
{
    dg_registers_add(r, batch, species, stage, true, dt, slope);
    book(r, batch, species, dt * dg_ark_weight(stage), slope);
}

static void react_first(const dg_imex_step *step, int32_t batch, double dt)
{
    const dg_kinetics *k = step->kinetics;
    vec *u[DG_MAX_SPECIES], *f = own_work(step);
    point_to(step->registers, batch, 0, u);
    dg_kinetics_rates(k, batch, (const double *const *)u, f);
    for (int r = 0; r < k->n; r++)
        add_reaction(step->registers, batch, k->species[r], 0, dt, f + r * k->size);
}

/* The slope follows from the stage's equation: f itself would magnify what Newton's method leaves. */
static bool react(const dg_imex_step *step, int32_t batch, int stage, double dt)
{
    const dg_registers *r = step->registers;
    const dg_equation *equations = r->system->equations;
    vec *given[DG_MAX_SPECIES], *u[DG_MAX_SPECIES], *work = own_work(step);
    point_to(r, batch, stage, u);
    for (int s = 0; s < r->system->n_species; s++) {
        given[s] = work + dg_newton_work_size(&step->newton) + s * r->size;
        memcpy(given[s], u[s], r->size * sizeof(vec));
        if (equations[s].problem.reaction)
            memcpy(u[s], dg_register(r, batch, s, stage - 1), r->size * sizeof(vec));
    }
    const bool solved =
        dg_newton_solve(&step->newton, batch, given, u, step->damping + batch * r->size, work);
    for (int s = 0; s < r->system->n_species; s++) {
        dg_registers_write(r, batch, u[s], equations[s].u);
        if (!equations[s].problem.reaction)
            continue;
        for (ptrdiff_t i = 0; i < r->size; i++)
            work[i] = (u[s][i] - given[s][i]) * (1 / step->newton.h);
        add_reaction(r, batch, s, stage, dt, work);
    }
    return solved;
}

static void add_transport(const dg_registers *r, int32_t batch, int stage, double dt)
{
    for (int s = 0; s < r->system->n_species; s++)
        dg_registers_add(r, batch, s, stage, false, dt,
                         (const vec *)dg_field_values(r->system->space, r->system->equations[s].du, batch,
                                                      dg_registers_work(r)));
}

/* The explicit terms end the step with a small change, which would leave fast reactions out of balance. What
 * the filter takes from it is the reactions' doing. */
static void close_step(const dg_imex_step *step, int32_t batch)
{
    const dg_registers *r = step->registers;
    const dg_kinetics *k = step->kinetics;
    vec *u[DG_MAX_SPECIES], *error[DG_MAX_SPECIES], *change[DG_MAX_SPECIES];
    point_to(r, batch, DG_LAST_STAGE, u);
    point_to(r, batch, DG_ERROR_SUM, error);
    point_to(r, batch, DG_CLOSING_SUM, change);
    for (int i = 0; i < k->n; i++)
        book(r, batch, k->species[i], -1, change[k->species[i]]);
    dg_newton_filter(&step->newton, batch, u, step->damping + batch * r->size, error, change, own_work(step));
    for (int i = 0; i < k->n; i++)
        book(r, batch, k->species[i], 1, change[k->species[i]]);
    for (int s = 0; s < r->system->n_species; s++) {
        for (ptrdiff_t i = 0; i < r->size; i++)
            u[s][i] += change[s][i];
        dg_registers_write(r, batch, u[s], r->system->equations[s].u);
    }
}

/* All that happens at the nodes before a stage's transport; after the last stage, the step's end. */
static bool visit_nodes(const dg_imex_step *step, int stage, double dt)
{
    const dg_registers *r = step->registers;
    bool solved = true;
#pragma omp parallel reduction(&& : solved)
    {
        const uint64_t mode = dg_flush_denormals();
#pragma omp for schedule(static)
        for (int32_t batch = 0; batch < r->system->space->n_batches; batch++) {
            if (stage == 0) {
                react_first(step, batch, dt);
                continue;
            }
            add_transport(r, batch, stage - 1, dt);
            if (stage < DG_ARK_STAGES)
                solved &= react(step, batch, stage, dt);
            else
                close_step(step, batch);
        }
        dg_restore_denormals(mode);
    }
    if (stage > 0)
        dg_system_refresh(r->system);
    return solved;
}

bool dg_imex_step_try(dg_imex_step *step, const dg_piece *piece, double t, double dt, double tolerance,
                      const double *scales)
{
    dg_system *system = step->registers->system;
    step->newton.h = DG_ARK_GAMMA * dt;
    step->newton.tolerance = fmax(0.01 * tolerance, 1e-13);
    step->newton.scales = scales;
    bool solved = true;
    dg_node_terms_skip_reactions(system->node_terms, true);
    for (int stage = 0; stage < DG_ARK_STAGES; stage++) {
        const double time = dg_time_within(piece, t + dg_ark.c[stage] * dt);
        dg_kinetics_set_time(step->kinetics, time);
        solved &= visit_nodes(step, stage, dt);
        dg_registers_take_slope(step->registers, stage, time, dt);
    }
    visit_nodes(step, DG_ARK_STAGES, dt);
    dg_node_terms_skip_reactions(system->node_terms, false);
    MPI_Allreduce(MPI_IN_PLACE, &solved, 1, MPI_C_BOOL, MPI_LAND, system->space->mesh->comm);
    return solved;
}
