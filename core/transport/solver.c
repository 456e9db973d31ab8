#include "core/transport/solver.h"

#include "core/mesh/mapping.h"
#include "core/transport/face_loop/storage.h"
#include "core/transport/fused/storage.h"

#include <math.h>
#include <stdlib.h>

static dg_status start_engine(dg_solver *solver, dg_error *error)
{
    const dg_system *system = &solver->system;
    if (system->discretization.loop == DG_LOOP_FACE)
        return system->space->precision == DG_FLOAT
                   ? dg_face_engine_new_float(system, &solver->engine, error)
                   : dg_face_engine_new_double(system, &solver->engine, error);
    return system->space->precision == DG_FLOAT ? dg_fused_engine_new_float(system, &solver->engine, error)
                                                : dg_fused_engine_new_double(system, &solver->engine, error);
}

static dg_status make_runnable(dg_solver *solver, dg_error *error)
{
    const MPI_Comm comm = solver->space->mesh->comm;
    solver->system.u = dg_field_new(solver->space);
    solver->system.du = dg_field_new(solver->space);
    dg_status status = dg_agree_on_memory(comm, solver->system.u && solver->system.du, error);
    if (status == DG_OK)
        status = start_engine(solver, error);
    if (status == DG_OK)
        MPI_Allreduce(&solver->engine->ghost_bytes, &solver->ghost_bytes_per_stage, 1, MPI_INT64_T, MPI_SUM,
                      comm);
    return status;
}

dg_status dg_solver_new(const dg_mesh *mesh, const dg_problem *problem,
                        const dg_discretization *discretization, bool runnable, dg_solver **solver,
                        dg_error *error)
{
    const dg_discretization *d = discretization;
    dg_solver *made = calloc(1, sizeof *made);
    dg_status status =
        made ? dg_space_new(mesh, d->degree, d->basis, d->quadrature, d->precision, &made->space, error)
             : dg_out_of_memory(error);
    status = dg_agree(mesh->comm, status, error);
    if (made && status == DG_OK) {
        made->system =
            (dg_system){made->space, *problem, *d, .rule = dg_rule_of(d->quadrature, d->quadrature_points)};
        status = dg_cell_volumes(made->space, &made->system.rule, &made->system.volumes, error);
        if (status == DG_OK && runnable)
            status = make_runnable(made, error);
    }
    if (status != DG_OK)
        dg_solver_destroy(made);
    *solver = status == DG_OK ? made : NULL;
    return status;
}

void dg_solver_destroy(dg_solver *solver)
{
    if (!solver)
        return;
    if (solver->engine)
        solver->engine->destroy(solver->engine);
    free(solver->system.u);
    free(solver->system.du);
    free(solver->system.volumes);
    dg_space_destroy(solver->space);
    free(solver);
}

double dg_solver_memory(const dg_mesh_spec *spec, double n_cells, const dg_problem *problem,
                        const dg_discretization *discretization)
{
    const double topology = 300; /* bytes a cell: links, batches and plans */
    const double number = dg_number_bytes(discretization->precision);
    const double fields = 2 * number * dg_power(discretization->degree + 1, spec->dim);
    const double loop = discretization->loop == DG_LOOP_FACE
                            ? dg_face_loop_bytes_per_cell(spec, problem, discretization)
                            : dg_fused_bytes_per_cell(spec, problem, discretization);
    return n_cells * (topology + fields + loop);
}

void dg_solver_stage(dg_solver *solver, const dg_stage *stage)
{
    solver->engine->stage(solver->engine, stage);
    if (stage->three_term) {
        void *previous = solver->system.u;
        solver->system.u = solver->system.du;
        solver->system.du = previous;
    }
}

void dg_solver_refresh(dg_solver *solver)
{
    solver->engine->refresh(solver->engine);
}

static double entry(const dg_space *space, const void *field, size_t i)
{
    return space->precision == DG_FLOAT ? ((const float *)field)[i] : ((const double *)field)[i];
}

bool dg_solver_looks_finite(const dg_solver *solver)
{
    const dg_space *space = solver->space;
    bool finite = true;
#pragma omp parallel for schedule(static) reduction(&& : finite)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        for (int lane = 0; lane < space->n_filled[batch]; lane++)
            finite &= isfinite(entry(space, solver->system.u,
                                     (size_t)batch * space->n_nodes * space->lanes + lane)) != 0;
    return finite;
}

/* Where a cell's first node lies in a field. */
static size_t first_node(const dg_space *space, int32_t cell)
{
    const size_t place = space->cell_place[cell], lanes = space->lanes;
    return place / lanes * space->n_nodes * lanes + place % lanes;
}

void dg_solver_get_state(const dg_solver *solver, int32_t first, int32_t count, double *state)
{
    const dg_space *space = solver->space;
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++) {
        const size_t start = first_node(space, first + i);
        /* Adding 0 drops the sign of a zero: it can depend on the old du, which a restart does not have. */
        for (size_t node = 0; node < (size_t)space->n_nodes; node++)
            state[(size_t)i * space->n_nodes + node] =
                entry(space, solver->system.u, start + node * space->lanes) + 0.0;
    }
}

void dg_solver_put_state(dg_solver *solver, int32_t first, int32_t count, const double *state)
{
    const dg_space *space = solver->space;
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++) {
        const size_t start = first_node(space, first + i);
        for (size_t node = 0; node < (size_t)space->n_nodes; node++) {
            const double value = state[(size_t)i * space->n_nodes + node];
            if (space->precision == DG_FLOAT)
                ((float *)solver->system.u)[start + node * space->lanes] = (float)value;
            else
                ((double *)solver->system.u)[start + node * space->lanes] = value;
        }
    }
}
