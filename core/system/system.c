#include "core/system/system.h"

#include "core/base/assert.h"
#include "core/base/memory.h"
#include "core/equation/contrast.h"
#include "core/equation/grid.h"
#include "core/geometry/thin_shell.h"
#include "core/geometry/volumes.h"
#include "core/system/carry.h"
#include "core/system/loops.h"
#include "core/system/species.h"
#include "core/system/split_form.h"

#include <string.h>

/* Curved cells of two levels meet with a gap, which spoils a uniform state; a mesh that adapts would chase
 * that error. So its shapes have more degrees than the solution. */
#define ADAPTIVE_RAISE 3

/* A face loop that stores points makes its metric from degree + 1 of them. */
static int choose_geometry_degree(const dg_mesh *mesh, int n_species, const dg_problem *problems,
                                  const dg_discretization *d)
{
    if (d->geometry_degree)
        return d->geometry_degree;
    const bool raised = mesh->spec.adapt.levels && d->geometry >= DG_GEOMETRY_JACOBIANS;
    const int degree = raised ? (int)fmin(d->degree + ADAPTIVE_RAISE, DG_MAX_DEGREE) : d->degree;
    bool has_flow = false;
    for (int s = 0; s < n_species; s++)
        has_flow |= dg_advects(&problems[s], mesh->dim);
    return d->geometry >= DG_GEOMETRY_JACOBIANS ? dg_degree_for_thin_shell(&mesh->spec, degree, has_flow)
                                                : degree;
}

static dg_status pose(dg_system *system, const dg_problem *problems, dg_discretization d, dg_error *error)
{
    dg_space *space = system->space;
    const dg_rule rule = dg_rule_of(d.quadrature, d.quadrature_points);
    space->geometry_degree = d.geometry_degree =
        choose_geometry_degree(space->mesh, system->n_species, problems, &d);
    if (dg_cell_volumes(space, &rule, &system->volumes, error))
        return error->status;
    for (int s = 0; s < system->n_species; s++) {
        const dg_formula *capacity = problems[s].capacity;
        system->equations[s] = (dg_equation){
            space,
            problems[s],
            d,
            rule,
            .penalties = {2 * space->dim, dg_uniform_penalty(&d), .volumes = system->volumes},
            .capacity =
                capacity && !dg_formula_variables(capacity) ? dg_formula_value(capacity, NULL, 0) : 1};
    }
    return DG_OK;
}

dg_status dg_system_new(const dg_mesh *mesh, int n_species, const dg_problem *problems,
                        const dg_discretization *discretization, dg_system **system, dg_error *error)
{
    dg_assert(n_species >= 1 && n_species <= DG_MAX_SPECIES);
    const dg_discretization *d = discretization;
    dg_system *made = calloc(1, sizeof *made);
    if (made && (made->equations = calloc(n_species, sizeof(dg_equation))))
        made->n_species = n_species;
    dg_status status = made && made->equations ? dg_space_new(mesh, d->degree, d->basis, d->quadrature,
                                                              d->precision, &made->space, error)
                                               : dg_out_of_memory(error);
    status = dg_agree(mesh->comm, status, error);
    if (made && status == DG_OK)
        status = pose(made, problems, *d, error);
    if (status != DG_OK)
        dg_system_destroy(made);
    *system = status == DG_OK ? made : NULL;
    return status;
}

/* The first species that moves alike, if that is an earlier one. */
static dg_engine *find_lender(const dg_system *system, int species)
{
    const dg_problem *own = &system->equations[species].problem;
    for (int s = 0; s < species; s++)
        if (!memcmp((const void *)system->equations[s].problem.velocity, (const void *)own->velocity,
                    sizeof own->velocity))
            return system->engines[s];
    return NULL;
}

dg_status dg_system_start(dg_system *system, dg_error *error)
{
    const dg_space *space = system->space;
    system->weights = dg_rule_weights(&space->rule, space->dim);
    const bool weighed = dg_mesh_is_box(space->mesh) || (system->point_volumes = dg_point_volumes(space));
    if (dg_agree_on_memory(space->mesh->comm, system->weights && weighed, error))
        return error->status;
    bool has_node_terms = false;
    for (int s = 0; s < system->n_species; s++) {
        dg_equation *equation = &system->equations[s];
        equation->weights = system->weights;
        equation->point_volumes = system->point_volumes;
        equation->lender = find_lender(system, s);
        if (dg_species_start(equation, error) || dg_engine_new(equation, &system->engines[s], error))
            return error->status;
        for (int i = 0; i < 2; i++)
            system->ghost_bytes[i] += system->engines[s]->ghost_bytes[i];
        has_node_terms |= dg_has_node_terms(&equation->problem);
    }
    MPI_Allreduce(MPI_IN_PLACE, system->ghost_bytes, 2, MPI_INT64_T, MPI_SUM, space->mesh->comm);
    return has_node_terms
               ? dg_node_terms_new(system->n_species, system->equations, &system->node_terms, error)
               : DG_OK;
}

void dg_system_destroy(dg_system *system)
{
    if (!system)
        return;
    dg_node_terms_destroy(system->node_terms);
    for (int s = 0; s < system->n_species; s++) {
        if (system->engines[s])
            system->engines[s]->destroy(system->engines[s]);
        dg_species_release(&system->equations[s]);
    }
    free(system->equations);
    free(system->volumes);
    free(system->point_volumes);
    free(system->weights);
    dg_space_destroy(system->space);
    free(system);
}

double dg_system_memory(const dg_mesh_spec *spec, double n_cells, int n_species, const dg_problem *problems,
                        const dg_discretization *discretization)
{
    const double topology = 200, plans = 100; /* bytes a cell */
    const double nodes = dg_power(discretization->degree + 1, spec->dim),
                 number = dg_number_bytes(discretization->precision);
    double bytes = topology + (dg_spec_is_box(spec) ? 0 : nodes * sizeof(double));
    for (const dg_problem *problem = problems; problem < problems + n_species; problem++)
        bytes += plans + (2 + problem->advective) * number * nodes +
                 (dg_formula_variables(problem->capacity) ? nodes * sizeof(double) : 0) +
                 dg_split_form_bytes(problem, spec->dim, discretization->quadrature_points) +
                 dg_engine_bytes_per_cell(spec, problem, discretization);
    return n_cells * bytes;
}

/* A jump may pass a point at any time in the step, so both its ends count. */
static dg_status follow_contrasts(dg_equation *equation, double t, double dt, dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    const size_t count = ((size_t)mesh->n_owned + mesh->n_ghosts) * 2 * mesh->dim;
    double *shares = equation->penalties.shares;
    memset(shares, 0, count * sizeof *shares);
    if (dg_measure_contrasts(equation, t, shares, error) ||
        dg_measure_contrasts(equation, t + dt, shares, error))
        return error->status;
    dg_contrasts_to_shares(count, equation->contrast_cap, shares);
    return DG_OK;
}

dg_status dg_system_begin_step(dg_system *system, double t, double dt, dg_error *error)
{
    for (int s = 0; s < system->n_species; s++)
        if (system->equations[s].contrast_cap > 0 && follow_contrasts(&system->equations[s], t, dt, error))
            return error->status;
    return DG_OK;
}

/* Of a source f(x) g(t); else 0. */
static double known_source(const dg_equation *equation, double t)
{
    return equation->source_integral == 0
               ? 0
               : equation->source_integral * dg_formula_value(equation->source_in_time, NULL, t);
}

static void run_engines(dg_system *system, const dg_stage *stage)
{
    dg_engine *const *engines = system->engines;
    if (engines[0]->stage_together) {
        const dg_batch_task first =
            system->node_terms ? dg_node_terms_task(system->node_terms, stage) : (dg_batch_task){0};
        engines[0]->stage_together(engines, system->n_species, stage, first.run ? &first : NULL);
        return;
    }
    if (system->node_terms)
        dg_node_terms_stage(system->node_terms, stage);
    for (int s = 0; s < system->n_species; s++) {
        const dg_stage own = dg_stage_of(&system->equations[s], stage);
        engines[s]->stage(engines[s], &own);
    }
}

void dg_system_stage(dg_system *system, const dg_stage *stage)
{
    run_engines(system, stage);
    for (int s = 0; s < system->n_species; s++) {
        dg_equation *equation = &system->equations[s];
        dg_ledger_stage(equation->ledger, stage, known_source(equation, stage->time));
        if (stage->three_term) {
            void *previous = equation->u;
            equation->u = equation->du;
            equation->du = previous;
        }
    }
}

void dg_system_end_step(dg_system *system)
{
    for (int s = 0; s < system->n_species; s++)
        dg_ledger_end_step(system->equations[s].ledger);
}

dg_status dg_system_save(dg_system *system, dg_error *error)
{
    for (dg_equation *e = system->equations; e < system->equations + system->n_species; e++) {
        if (!e->saved[0] && !e->saved[1]) {
            e->saved[0] = dg_field_new(system->space);
            e->saved[1] = dg_field_new(system->space);
            if (dg_agree_on_memory(system->space->mesh->comm, e->saved[0] && e->saved[1], error))
                return error->status;
        }
        dg_field_copy(system->space, e->saved[0], e->u);
        dg_field_copy(system->space, e->saved[1], e->du);
        dg_ledger_save(e->ledger);
    }
    return DG_OK;
}

void dg_system_euler_step(dg_system *system, double dt)
{
    for (dg_equation *e = system->equations; e < system->equations + system->n_species; e++) {
        (system->space->precision == DG_FLOAT ? dg_euler_step_float : dg_euler_step_double)(e, dt);
        dg_ledger_euler_step(e->ledger, dt);
    }
    dg_system_refresh(system);
}

void dg_system_refresh(dg_system *system)
{
    for (int s = 0; s < system->n_species; s++)
        system->engines[s]->refresh(system->engines[s]);
}

void dg_system_undo_stages(dg_system *system)
{
    const dg_space *space = system->space;
    for (dg_equation *e = system->equations; e < system->equations + system->n_species; e++) {
        memset(e->du, 0, space->n_batches * dg_batch_size(space) * dg_number_bytes(space->precision));
        memset(e->ledger->u, 0, e->ledger->n_items * sizeof(double));
        memset(e->ledger->du, 0, e->ledger->n_items * sizeof(double));
    }
    dg_system_refresh(system);
}

bool dg_system_looks_finite(const dg_system *system)
{
    bool finite = true;
    for (int s = 0; s < system->n_species; s++)
        finite &= dg_field_looks_finite(system->space, system->equations[s].u);
    return finite;
}

dg_status dg_system_sources(const dg_system *system, double t, double *integrals, dg_error *error)
{
    for (int s = 0; s < system->n_species; s++) {
        const dg_equation *equation = &system->equations[s];
        integrals[s] = known_source(equation, t);
        if (!equation->source_in_time &&
            dg_integrate(system->space, &equation->rule, equation->problem.source, t, &integrals[s], error))
            return error->status;
    }
    return system->node_terms ? dg_node_terms_integrate(system->node_terms, t, integrals, error) : DG_OK;
}
