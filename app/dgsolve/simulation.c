#include "app/dgsolve/simulation.h"

#include "app/dgsolve/console.h"
#include "app/dgsolve/data.h"
#include "core/base/capacity.h"
#include "core/data/audit.h"
#include "core/data/function.h"
#include "core/forest/build.h"
#include "core/forest/checks.h"
#include "core/system/initial.h"
#include "io/case/boundary.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>

#define DRY_RUN_BYTES 2e8 /* a dry run must suit a login node */
#define COPIES_TO_ADAPT 4 /* the old mesh, the new, the solution on its way, and a reserve */
#define PROGRAM_BYTES 3e8 /* that a rank maps before it has a mesh, most of them for MPI */

static double unknowns_of_a_cell(const dg_case *c)
{
    return (double)c->n_species * dg_power(c->discretization.degree + 1, c->mesh.dim);
}

static double transport_memory(const dg_case *c, double n_cells)
{
    const double field = n_cells * unknowns_of_a_cell(c) * dg_number_bytes(c->discretization.precision);
    return dg_system_memory(&c->mesh, n_cells, c->n_species, c->problems, &c->discretization) +
           (c->time.steady || c->time.scheme == DG_IMPLICIT
                ? dg_solver_memory(&c->mesh, n_cells, c->n_species, c->problems, &c->discretization)
                : 0) +
           field * dg_stepper_extra_fields(c->time.scheme);
}

/* A flow is solved before the transport takes its memory. */
double dg_simulation_memory(const dg_case *c, double n_cells)
{
    const double transport = transport_memory(c, n_cells);
    return !c->flow
               ? transport
               : dg_flow_memory(c->flow, c->mesh.dim, n_cells, &c->discretization) +
                     fmax(transport, dg_flow_solver_memory(c->flow, &c->mesh, n_cells, &c->discretization));
}

static dg_mesh_spec spec_of(const dg_job *job, int levels)
{
    int ranks;
    MPI_Comm_size(job->comm, &ranks);
    dg_mesh_spec spec = job->c->mesh;
    spec.extra_levels = levels;
    const double memory = ranks * dg_memory_of_a_rank(job->comm), many = fmax(dg_mesh_count(&spec), 1e6);
    spec.max_cells = memory * many / dg_simulation_memory(job->c, many);
    return spec;
}

static dg_status check_size(const dg_case *c, const dg_mesh_spec *spec, dg_error *error)
{
    const double n_cells = dg_mesh_count(spec);
    if (n_cells <= spec->max_cells)
        return DG_OK;
    const double bytes = dg_simulation_memory(c, n_cells);
    return dg_refuse(error, c->mesh.type == DG_MESH_IMPORTED ? "mesh.file" : "mesh.cells",
                     "%s cells with %s unknowns need about %s of memory, and there are %s; use %s, a lower "
                     "degree or more nodes",
                     dg_count_words(n_cells).text, dg_count_words(n_cells * unknowns_of_a_cell(c)).text,
                     dg_size_words(bytes).text, dg_size_words(bytes * spec->max_cells / n_cells).text,
                     spec->extra_levels ? "fewer meshes in the study" : "fewer cells");
}

dg_status dg_simulation_check_memory(const dg_job *job, int levels, dg_error *error)
{
    const dg_mesh_spec spec = spec_of(job, levels);
    return check_size(job->c, &spec, error);
}

/* A dry run may size a job for a larger machine, so it needs room for the mesh alone. */
static dg_status make_mesh(const dg_job *job, int levels, dg_simulation *s, dg_error *error)
{
    dg_mesh_spec spec = spec_of(job, levels);
    if (job->options.dry_run)
        spec.max_cells = 0;
    else if (check_size(job->c, &spec, error))
        return error->status;
    if (dg_audit_map(job->comm, job->c->n_datasets, job->c->datasets, &spec, error) ||
        dg_mesh_new(job->comm, &spec, &s->mesh, error))
        return error->status;
    return dg_agree(job->comm, dg_case_bind(job->c, s->mesh->n_boundaries, s->mesh->boundary_names, error),
                    error);
}

/* For the step of a large dry run, the lowest degree will do. */
static dg_status solve_flow(dg_simulation *s, dg_error *error)
{
    dg_discretization d = s->system->equations->discretization;
    if (!s->runnable) {
        d.degree = 1;
        d.quadrature_points = 2;
    }
    return s->c->flow ? dg_flow_solve(s->c->flow, s->mesh, &d, &s->c->solver, &s->flow, error) : DG_OK;
}

/* Puts the first mesh of an adaptive run in the place of the case's. */
static dg_status adapt_mesh(const dg_job *job, dg_simulation *s, dg_error *error)
{
    const dg_case *c = s->c;
    const double usable = fmax(1 - PROGRAM_BYTES / dg_memory_of_a_rank(job->comm), 0.25);
    const dg_adapt_request request = {c->n_species,
                                      c->problems,
                                      &c->discretization,
                                      {s->settings.start, s->settings.end},
                                      spec_of(job, 0).max_cells * usable / COPIES_TO_ADAPT,
                                      s->settings.steady};
    return dg_adaptor_new(s->mesh, &request, &s->adaptation.adaptor, &s->mesh, error);
}

/* What depends on the mesh and comes before the stepper. */
static dg_status equip(dg_simulation *s, dg_error *error)
{
    const dg_case *c = s->c;
    const bool failed =
        dg_system_new(s->mesh, c->n_species, c->problems, &c->discretization, &s->system, error) ||
        (!s->figures.species && (dg_check_data(c, s->system, error) ||
                                 dg_figures_init(&s->figures, s->system, c->output.n_probes, error))) ||
        solve_flow(s, error) ||
        dg_probes_new(s->system, c->output.n_probes, c->output.probe_names, c->output.probe_points,
                      &s->probes, error) ||
        (s->settings.steady && dg_check_coefficients(s->system, 0, error)) ||
        dg_secure_penalties(s->system, s->settings.start, s->settings.end, s->runnable, &s->penalty, error);
    return failed ? error->status : DG_OK;
}

static dg_status make_stepper(dg_simulation *s, const dg_stepper_state *resume, dg_error *error)
{
    dg_stepper *stepper;
    if (dg_stepper_new(s->system, &s->settings, resume, &stepper, error))
        return error->status;
    dg_stepper_destroy(s->stepper);
    s->stepper = stepper;
    dg_stepper_use_solver(stepper, s->c->solver);
    s->state = dg_stepper_state_of(s->stepper);
    dg_stepper_use_limiter(s->stepper, s->limiter);
    return DG_OK;
}

/* The solution is finite here, so a figure that is not points to its data. */
static dg_status check_data(const dg_simulation *s, int species, dg_error *error)
{
    const char *advice = "is not finite at the start; look for a root, a logarithm or a quotient that is "
                         "undefined somewhere in the mesh";
    const dg_problem *problem = &s->c->problems[species];
    const dg_species_figures *figures = &s->figures.species[species];
    if (!isfinite(figures->source))
        return dg_refuse(error, dg_subject_of(problem, "equation", "source").text, "the source %s", advice);
    for (int b = 0; b < s->mesh->n_boundaries; b++) {
        const char *side = s->mesh->boundary_names[b];
        if (!isfinite(figures->boundaries[b].flux))
            return dg_refuse(error, dg_subject_of(problem, NULL, dg_path_of("boundary.%s", side).text).text,
                             "the condition on '%s' %s", side, advice);
    }
    return DG_OK;
}

/* An initial state that has no room within the bounds is bad input. */
static dg_status start_limiter(dg_simulation *s, dg_error *error)
{
    if (dg_limiter_new(s->system, &s->limiter, error))
        return error->status;
    dg_stepper_use_limiter(s->stepper, s->limiter);
    return s->settings.steady ? DG_OK : dg_stepper_limit_initial(s->stepper, error);
}

/* The exact solution is what the result is tested against, so it is no first guess. */
dg_solve_request dg_steady_request(const dg_simulation *s)
{
    return (dg_solve_request){.tolerance = s->c->solver.tolerance,
                              .from_scratch =
                                  !s->resumed && s->c->problems->initial == s->c->problems->exact};
}

dg_status dg_simulation_prepare_solver(dg_simulation *s, dg_error *error)
{
    const dg_solve_request request = dg_steady_request(s);
    return dg_solver_new(s->system, s->c->solver.method, &s->solver, error)
               ? error->status
               : dg_solver_prepare(s->solver, &request, error);
}

static dg_status start(dg_simulation *s, dg_error *error)
{
    if (dg_system_start(s->system, error) || dg_system_set_initial(s->system, s->settings.start, error) ||
        start_limiter(s, error))
        return error->status;
    dg_simulation_charge(s, DG_TIMER_SOLVER);
    if (dg_simulation_measure(s, error))
        return error->status;
    for (int species = 0; species < s->c->n_species; species++)
        if (check_data(s, species, error))
            return error->status;
    return s->settings.steady ? dg_simulation_prepare_solver(s, error)
                              : dg_stepper_see_solution(s->stepper, error);
}

dg_status dg_simulation_new(const dg_job *job, int levels, const dg_time_settings *settings, double since,
                            dg_simulation *s, dg_error *error)
{
    const dg_case *c = job->c;
    *s = (dg_simulation){.c = c, .settings = *settings, .charged_until = since};
    dg_simulation_charge(s, DG_TIMER_CASE);
    if (make_mesh(job, levels, s, error) || (c->mesh.adapt.levels && adapt_mesh(job, s, error)))
        return error->status;
    dg_simulation_charge(s, DG_TIMER_MESH);
    s->runnable =
        !job->options.dry_run || dg_simulation_memory(c, (double)s->mesh->n_global) <= DRY_RUN_BYTES;
    if (equip(s, error) || make_stepper(s, NULL, error))
        return error->status;
    return s->runnable ? start(s, error) : DG_OK;
}

static void release_mesh(const dg_simulation *s)
{
    dg_solver_destroy(s->solver);
    dg_stepper_destroy(s->stepper);
    dg_limiter_destroy(s->limiter);
    dg_probes_destroy(s->probes);
    dg_system_destroy(s->system);
    dg_flow_solution_release(&s->flow);
    dg_mesh_destroy(s->mesh);
}

static dg_status settle_in(dg_simulation *s, const dg_limiter *earlier, const dg_handover *handover,
                           const dg_stepper_state *state, dg_error *error)
{
    if (equip(s, error) || dg_system_start(s->system, error) || dg_limiter_new(s->system, &s->limiter, error))
        return error->status;
    dg_limiter_take_over(s->limiter, earlier);
    if (!handover)
        return make_stepper(s, NULL, error);
    dg_stepper_state next = *state;
    bool changed;
    const bool failed = dg_handover_deliver(handover, s->system, error) ||
                        dg_limiter_apply(s->limiter, next.clock.time, next.mass_moved, &changed, error) ||
                        make_stepper(s, &next, error);
    return failed ? error->status : DG_OK;
}

dg_status dg_simulation_move(dg_simulation *s, dg_mesh *mesh, const dg_handover *handover,
                             const dg_stepper_state *state, dg_error *error)
{
    dg_snapshot_release(&s->adaptation.snapshot);
    dg_simulation next = *s;
    next.mesh = mesh;
    next.flow = (dg_flow_solution){0};
    next.system = NULL;
    next.probes = NULL;
    next.limiter = NULL;
    next.stepper = NULL;
    next.solver = NULL;
    next.figures.time = NAN;
    if (settle_in(&next, s->limiter, handover, state, error) ||
        dg_adaptor_follow(s->adaptation.adaptor, mesh, error)) {
        release_mesh(&next);
        return error->status;
    }
    release_mesh(s);
    *s = next;
    return DG_OK;
}

void dg_simulation_destroy(dg_simulation *s)
{
    dg_figures_release(&s->figures);
    dg_snapshot_release(&s->adaptation.snapshot);
    release_mesh(s);
    dg_adaptor_destroy(s->adaptation.adaptor);
    *s = (dg_simulation){0};
}

dg_status dg_simulation_resume(dg_simulation *s, const dg_stepper_state *state, dg_error *error)
{
    s->earlier_stages = state->stages;
    s->resumed = true;
    s->figures.time = NAN;
    return make_stepper(s, state, error);
}

dg_status dg_simulation_measure(dg_simulation *s, dg_error *error)
{
    dg_figures *f = &s->figures;
    const double time = s->state->clock.time;
    if (f->step == s->state->steps && f->time == time)
        return DG_OK;
    if (dg_figures_measure(f, s->system, s->probes, time, error) ||
        dg_data_check_reading(s->mesh->comm, s->c->n_datasets, s->c->datasets, error))
        return error->status;
    f->step = s->state->steps;
    f->dt = s->state->clock.step;
    dg_simulation_charge(s, DG_TIMER_FIGURES);
    return DG_OK;
}

dg_status dg_simulation_measure_all(dg_simulation *s, dg_error *error)
{
    const dg_status status = dg_simulation_measure(s, error)
                                 ? error->status
                                 : dg_figures_measure_ranges(&s->figures, s->system, error);
    dg_simulation_charge(s, DG_TIMER_FIGURES);
    return status;
}

double dg_simulation_charge(dg_simulation *s, dg_timer timer)
{
    const double now = omp_get_wtime(), seconds = now - s->charged_until;
    s->seconds[timer] += seconds;
    s->charged_until = now;
    return seconds;
}

static dg_seconds total_seconds(const dg_simulation *s)
{
    const double *t = s->seconds;
    dg_seconds total = s->earlier_seconds;
    total.setup += t[DG_TIMER_CASE] + t[DG_TIMER_MESH] + t[DG_TIMER_SOLVER];
    total.stepping += t[DG_TIMER_STEPPING] + t[DG_TIMER_ADAPTING];
    total.output += t[DG_TIMER_FIGURES] + t[DG_TIMER_FIELDS] + t[DG_TIMER_CHECKPOINTS];
    return total;
}

dg_summary dg_simulation_summary(const dg_simulation *s)
{
    dg_summary summary = {.version = DGSOLVE_VERSION,
                          .cells = s->mesh->n_global,
                          .dofs = s->mesh->n_global * s->c->n_species * s->system->space->n_nodes,
                          .steps = s->state->steps,
                          .stages = s->state->stages,
                          .iterations =
                              s->solve.iterations + s->state->iterations + s->flow.report.iterations,
                          .residual = fmax(s->solve.residual, s->flow.report.residual),
                          .ghost_bytes_per_stage = s->system->ghost_bytes[0],
                          .ghost_bytes_in_place = s->system->ghost_bytes[1],
                          .threads = omp_get_max_threads(),
                          .simd_lanes = s->system->space->lanes,
                          .time = s->state->clock.time,
                          .step = s->state->clock.step,
                          .c = s->c,
                          .mesh = s->mesh,
                          .figures = s->figures.species,
                          .mass_moved = s->state->mass_moved,
                          .seconds = total_seconds(s)};
    MPI_Comm_size(s->mesh->comm, &summary.ranks);
    return summary;
}
