#include "core/system/system.h"

#include "core/face_form/bytes.h"
#include "core/face_form/engine.h"
#include "core/fused/engine.h"
#include "core/fused/variation.h"
#include "core/geometry/mapping.h"
#include "core/geometry/volumes.h"

#include <math.h>
#include <stdlib.h>

static dg_status start_engine(dg_system *system, dg_error *error)
{
    const dg_equation *equation = &system->equation;
    if (equation->discretization.loop == DG_LOOP_FACE)
        return equation->space->precision == DG_FLOAT
                   ? dg_face_engine_new_float(equation, &system->engine, error)
                   : dg_face_engine_new_double(equation, &system->engine, error);
    return equation->space->precision == DG_FLOAT
               ? dg_fused_engine_new_float(equation, &system->engine, error)
               : dg_fused_engine_new_double(equation, &system->engine, error);
}

static dg_status make_runnable(dg_system *system, dg_error *error)
{
    const MPI_Comm comm = system->space->mesh->comm;
    system->equation.u = dg_field_new(system->space);
    system->equation.du = dg_field_new(system->space);
    dg_status status = dg_agree_on_memory(comm, system->equation.u && system->equation.du, error);
    if (status == DG_OK)
        status = start_engine(system, error);
    if (status == DG_OK)
        MPI_Allreduce(&system->engine->ghost_bytes, &system->ghost_bytes_per_stage, 1, MPI_INT64_T, MPI_SUM,
                      comm);
    return status;
}

dg_status dg_system_new(const dg_mesh *mesh, const dg_problem *problem,
                        const dg_discretization *discretization, bool runnable, dg_system **system,
                        dg_error *error)
{
    const dg_discretization *d = discretization;
    dg_system *made = calloc(1, sizeof *made);
    dg_status status =
        made ? dg_space_new(mesh, d->degree, d->basis, d->quadrature, d->precision, &made->space, error)
             : dg_out_of_memory(error);
    status = dg_agree(mesh->comm, status, error);
    if (made && status == DG_OK) {
        made->equation =
            (dg_equation){made->space, *problem, *d, .rule = dg_rule_of(d->quadrature, d->quadrature_points)};
        status = dg_cell_volumes(made->space, &made->equation.rule, &made->equation.volumes, error);
        if (status == DG_OK && runnable)
            status = make_runnable(made, error);
    }
    if (status != DG_OK)
        dg_system_destroy(made);
    *system = status == DG_OK ? made : NULL;
    return status;
}

void dg_system_destroy(dg_system *system)
{
    if (!system)
        return;
    if (system->engine)
        system->engine->destroy(system->engine);
    free(system->equation.u);
    free(system->equation.du);
    free(system->equation.volumes);
    dg_space_destroy(system->space);
    free(system);
}

double dg_system_memory(const dg_mesh_spec *spec, double n_cells, const dg_problem *problem,
                        const dg_discretization *discretization)
{
    const double topology = 300; /* bytes a cell: links, batches and plans */
    const double number = dg_number_bytes(discretization->precision);
    const double fields = 2 * number * dg_power(discretization->degree + 1, spec->dim);
    const double loop = discretization->loop == DG_LOOP_FACE
                            ? dg_face_form_bytes_per_cell(spec, problem, discretization)
                            : dg_fused_bytes_per_cell(spec, problem, discretization);
    return n_cells * (topology + fields + loop);
}

void dg_system_stage(dg_system *system, const dg_stage *stage)
{
    system->engine->stage(system->engine, stage);
    if (stage->three_term) {
        void *previous = system->equation.u;
        system->equation.u = system->equation.du;
        system->equation.du = previous;
    }
}

void dg_system_refresh(dg_system *system)
{
    system->engine->refresh(system->engine);
}

static double entry(const dg_space *space, const void *field, size_t i)
{
    return space->precision == DG_FLOAT ? ((const float *)field)[i] : ((const double *)field)[i];
}

bool dg_system_looks_finite(const dg_system *system)
{
    const dg_space *space = system->space;
    bool finite = true;
#pragma omp parallel for schedule(static) reduction(&& : finite)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        for (int lane = 0; lane < space->n_filled[batch]; lane++)
            finite &= isfinite(entry(space, system->equation.u,
                                     (size_t)batch * space->n_nodes * space->lanes + lane)) != 0;
    return finite;
}

/* Where a cell's first node lies in a field. */
static size_t first_node(const dg_space *space, int32_t cell)
{
    const size_t place = space->cell_place[cell], lanes = space->lanes;
    return place / lanes * space->n_nodes * lanes + place % lanes;
}

void dg_system_get_state(const dg_system *system, int32_t first, int32_t count, double *state)
{
    const dg_space *space = system->space;
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++) {
        const size_t start = first_node(space, first + i);
        /* Adding 0 drops the sign of a zero: it can depend on the old du, which a restart does not have. */
        for (size_t node = 0; node < (size_t)space->n_nodes; node++)
            state[(size_t)i * space->n_nodes + node] =
                entry(space, system->equation.u, start + node * space->lanes) + 0.0;
    }
}

void dg_system_put_state(dg_system *system, int32_t first, int32_t count, const double *state)
{
    const dg_space *space = system->space;
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++) {
        const size_t start = first_node(space, first + i);
        for (size_t node = 0; node < (size_t)space->n_nodes; node++) {
            const double value = state[(size_t)i * space->n_nodes + node];
            if (space->precision == DG_FLOAT)
                ((float *)system->equation.u)[start + node * space->lanes] = (float)value;
            else
                ((double *)system->equation.u)[start + node * space->lanes] = value;
        }
    }
}
