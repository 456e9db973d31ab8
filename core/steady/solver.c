#include "core/steady/solver.h"

#include "core/base/memory.h"
#include "core/stability/survey.h"
#include "core/steady/newton.h"
#include "core/steady/stand_in.h"
#include "core/system/loops.h"

#include <math.h>

struct dg_solver {
    dg_stand_in stand_in;
    dg_jacobian jacobian;
    dg_linear_solver linear;
    double *u, *r, *spare, *forcing;
    bool surveyed;
};

static dg_status init(dg_solver *solver, dg_system *system, dg_solver_method method, dg_error *error)
{
    if (dg_stand_in_init(&solver->stand_in, system, error) ||
        dg_jacobian_init(&solver->jacobian, solver->stand_in.system, error))
        return error->status;
    dg_linear_solver_init(&solver->linear, &solver->jacobian, method);
    solver->u = dg_vector_of_zeros(&solver->jacobian.vectors);
    solver->r = dg_vector_of_zeros(&solver->jacobian.vectors);
    solver->spare = dg_vector_of_zeros(&solver->jacobian.vectors);
    return dg_agree_on_memory(system->space->mesh->comm, solver->u && solver->r && solver->spare, error);
}

dg_status dg_solver_new(dg_system *system, dg_solver_method method, dg_solver **solver, dg_error *error)
{
    dg_solver *made = calloc(1, sizeof *made);
    const bool failed =
        dg_agree_on_memory(system->space->mesh->comm, made, error) || init(made, system, method, error);
    if (failed)
        dg_solver_destroy(made);
    *solver = failed ? NULL : made;
    return failed ? error->status : DG_OK;
}

void dg_solver_destroy(dg_solver *solver)
{
    if (!solver)
        return;
    dg_linear_solver_release(&solver->linear);
    dg_jacobian_release(&solver->jacobian);
    dg_stand_in_release(&solver->stand_in);
    free(solver->u);
    free(solver->r);
    free(solver->spare);
    free(solver->forcing);
    free(solver);
}

static void forget_guess(const dg_jacobian *jacobian, int species, double *field)
{
    const dg_transport *transport = &jacobian->transports[species];
    bool matters = jacobian->nonlinear || transport->anchorage == DG_ADRIFT;
    for (int s = 0; jacobian->program.program && s < jacobian->n_species; s++)
        matters |= jacobian->transports[s].anchorage != DG_ANCHORED;
    if (matters)
        return;
    const double level =
        transport->anchorage == DG_SEALED ? dg_remove_mean(transport, &jacobian->vectors, field) : 0;
#pragma omp parallel for schedule(static)
    for (size_t i = 0; i < jacobian->vectors.field_size; i++)
        field[i] = level;
}

/* forcing = shift given + rates */
static dg_status take_forcing(dg_solver *solver, const dg_solve_request *request, dg_error *error)
{
    const dg_vectors *vectors = &solver->jacobian.vectors;
    if (!solver->forcing)
        solver->forcing = dg_vector_of_zeros(vectors);
    if (dg_agree_on_memory(vectors->space->mesh->comm, solver->forcing, error))
        return error->status;
    for (int s = 0; s < vectors->n_fields; s++) {
        if (request->given)
            dg_stand_in_take(&solver->stand_in, request->given[s], solver->spare + s * vectors->field_size);
        if (request->rates)
            dg_stand_in_take(&solver->stand_in, request->rates[s], solver->forcing + s * vectors->field_size);
    }
    dg_vectors_combine(vectors, request->given ? request->shift : 0, solver->spare, request->rates != NULL,
                       solver->forcing);
    return DG_OK;
}

static dg_status pose(dg_solver *solver, const dg_solve_request *request, dg_residual *residual,
                      dg_error *error)
{
    dg_jacobian *jacobian = &solver->jacobian;
    const dg_system *system = solver->stand_in.original;
    const bool forced = request->given || request->rates;
    jacobian->time = request->time;
    if ((!solver->surveyed && dg_jacobian_survey(jacobian, error)) ||
        (forced && take_forcing(solver, request, error)))
        return error->status;
    solver->surveyed = true;
    for (int s = 0; s < system->n_species; s++) {
        double *u = solver->u + s * jacobian->vectors.field_size;
        dg_stand_in_take(&solver->stand_in, system->equations[s].u, u);
        if (request->from_scratch)
            forget_guess(jacobian, s, u);
    }
    *residual =
        (dg_residual){jacobian,  request->shift, request->tolerance,    forced ? solver->forcing : NULL,
                      solver->u, solver->r,      .spare = solver->spare};
    return dg_residual_start(residual, error);
}

/* A steady state has all time to feel a negative diffusivity, so only rounding is let pass. */
static dg_status check_species(const dg_equation *equation, double time, dg_error *error)
{
    dg_survey survey;
    if (dg_survey_take(equation, &equation->problem, time, 0, &survey, error))
        return error->status;
    for (dg_term term = 0; term < DG_N_TERMS; term++) {
        const double duration = isnormal(survey.rates.rate[term]) ? 1e4 / survey.rates.rate[term] : 1;
        if (!dg_survey_accepts(&survey, term, duration))
            return dg_survey_take(equation, &equation->problem, time, duration, &survey, error);
    }
    return DG_OK;
}

dg_status dg_check_coefficients(const dg_system *system, double time, dg_error *error)
{
    for (int s = 0; s < system->n_species; s++)
        if (check_species(&system->equations[s], time, error))
            return error->status;
    return DG_OK;
}

dg_status dg_solver_prepare(dg_solver *solver, const dg_solve_request *request, dg_error *error)
{
    dg_residual residual;
    if (pose(solver, request, &residual, error))
        return error->status;
    dg_system_refresh(solver->stand_in.original);
    solver->jacobian.shift = request->shift + dg_first_pace(&residual);
    return isfinite(dg_relative_residual(&residual)) ? dg_linear_solver_update(&solver->linear, false, error)
                                                     : DG_OK;
}

dg_status dg_solver_solve(dg_solver *solver, const dg_solve_request *request, dg_solve_report *report,
                          dg_error *error)
{
    dg_system *system = solver->stand_in.original;
    dg_residual residual;
    *report = (dg_solve_report){.method = dg_preconditioner_method(&solver->linear.preconditioner)};
    if (pose(solver, request, &residual, error) ||
        dg_newton(&residual, &solver->linear, request, report, error))
        return error->status;
    report->imbalance = residual.imbalance;
    for (int s = 0; s < system->n_species; s++) {
        report->turnover[s] = solver->jacobian.transports[s].slowest +
                              (system->equations[s].problem.reaction ? solver->jacobian.fastest_reaction : 0);
        dg_stand_in_give(&solver->stand_in, solver->u + s * solver->jacobian.vectors.field_size,
                         system->equations[s].u);
    }
    dg_system_refresh(system);
    if (report->outcome != DG_CONVERGED) /* its fields may hold NaN, which no stage would clear */
        dg_linear_solver_release(&solver->linear);
    return DG_OK;
}

/* The Jacobian's loop, the levels' at half its size and a third more, and the vectors. Factors and a long
 * basis are taken only if there is room. */
double dg_solver_memory(const dg_mesh_spec *spec, double n_cells, int n_species, const dg_problem *problems,
                        const dg_discretization *discretization)
{
    const double field = dg_power(discretization->degree + 1, spec->dim) * (double)sizeof(double),
                 coarsest = 1000;
    double bytes = 0;
    for (const dg_problem *problem = problems; problem < problems + n_species; problem++) {
        const int vectors = n_species > 1 || dg_advects(problem, spec->dim) ? 20 : 6;
        bytes +=
            coarsest + 1.7 * dg_engine_bytes_per_cell(spec, problem, discretization) + (vectors + 3) * field;
    }
    return n_cells * bytes;
}
