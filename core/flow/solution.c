#include "core/flow/solution.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/interpolate.h"
#include "core/flow/speeds.h"
#include "core/mesh/point.h"
#include "core/mesh/turned_periods.h"
#include "core/multigrid/level.h"
#include "core/stability/safe_penalty.h"
#include "core/stability/sites.h"
#include "core/stability/survey.h"
#include "core/steady/solver.h"

#include <float.h>
#include <string.h>

#define MOST_IMBALANCE 1e-3 /* of the sources: more cannot be put down to the quadrature */
#define WIDE_CONTRAST 1e4   /* of the conductivity */

typedef const dg_formula *term;

/* One mode. The solver gets the problem `head`, whose source is the defect (speeds.h) and whose sides set no
 * flow. */
typedef struct {
    const dg_flow *flow;
    const dg_mesh *mesh;
    int number;
    dg_problem whole, head;
    dg_condition *conditions; /* [boundary] of the one, then of the other */
    dg_point_source *wells;
    bool anchored; /* a side sets the head's level */
    double datum;  /* a typical head there, from which it is measured so that no digits are lost */
    double best;   /* the largest conductivity */
    dg_flow_field *field;
    dg_flow_totals totals;
    dg_system *system;
} mode;

static bool sets_head(const dg_condition *condition)
{
    return condition->kind == DG_DIRICHLET ||
           (condition->kind == DG_ROBIN && !dg_formula_is_zero(condition->transfer));
}

/* Collective. */
static void find_datum(mode *m)
{
    for (int b = 0; !m->anchored && b < m->mesh->n_boundaries; b++) {
        const dg_condition *condition = &m->flow->problem.conditions[b];
        if (!(m->anchored = sets_head(condition)))
            continue;
        dg_sites sites;
        dg_choose_sites(m->mesh, b, &sites);
        const term value = dg_part_in_mode(m->flow, condition->value, m->number);
        m->datum =
            value ? dg_formula_value(value, (const double[]){sites.x[0][0], sites.x[1][0], sites.x[2][0]}, 0)
                  : 0;
        m->datum = isfinite(m->datum) ? m->datum : 0;
    }
}

static bool pose_sides(mode *m, term zero)
{
    const int count = m->mesh->n_boundaries;
    bool made = (m->conditions = dg_allocate(count, 2 * sizeof *m->conditions)) != NULL;
    for (int b = 0; made && b < count; b++) {
        dg_condition c = m->flow->problem.conditions[b];
        c.value = dg_part_in_mode(m->flow, c.value, m->number);
        if (sets_head(&c))
            c.value = dg_formula_subtract(c.value, dg_formula_constant(dg_formula_pool_of(zero), m->datum));
        m->conditions[b] = c;
        m->conditions[count + b] = sets_head(&c) ? c : (dg_condition){DG_FLUX, zero, NULL};
        made = c.value;
    }
    m->whole.conditions = m->conditions;
    m->head.conditions = made ? m->conditions + count : NULL;
    return made;
}

static bool pose(mode *m)
{
    const dg_problem *all = &m->flow->problem;
    const term zero = dg_formula_constant(dg_formula_pool_of(all->diffusivity), 0);
    m->whole = *all;
    m->whole.initial = zero;
    m->whole.point_sources = m->wells = dg_allocate(all->n_point_sources, sizeof *m->wells);
    bool made = zero && m->wells && (m->whole.source = dg_part_in_mode(m->flow, all->source, m->number));
    for (int i = 0; made && i < all->n_point_sources; i++) {
        m->wells[i] = all->point_sources[i];
        made = (m->wells[i].rate = dg_part_in_mode(m->flow, m->wells[i].rate, m->number)) != NULL;
    }
    m->head = m->whole;
    for (int c = 0; c < 3; c++) {
        made = made && (m->whole.velocity[c] = dg_part_in_mode(m->flow, all->velocity[c], m->number));
        m->head.velocity[c] = zero;
    }
    m->head.source = m->flow->heads[m->number];
    return made && pose_sides(m, zero);
}

static void ignore_values(const void *context, int32_t batch, double *values, double *work)
{
    (void)context;
    (void)batch;
    (void)values;
    (void)work;
}

static dg_status check_range(const dg_space *space, term formula, double least, const char *subject,
                             const char *name, const char *advice, dg_error *error)
{
    dg_misfit misfit;
    if (!formula ||
        !dg_interpolate(space, formula, 0, (const double[]){least, DBL_MAX}, ignore_values, NULL, &misfit))
        return dg_out_of_memory(error);
    return misfit.found ? dg_refuse(error, subject, "the %s is %g at %s; %s", name, misfit.value,
                                    dg_describe_point(space->dim, misfit.at).text, advice)
                        : DG_OK;
}

static dg_status check_formulas(const mode *m, dg_error *error)
{
    static const char finite[] = "make its formula hold on the whole mesh";
    const dg_space *space = m->system->space;
    const dg_quadrature quadrature = m->system->equations->discretization.quadrature;
    for (int d = 0; d < space->dim; d++)
        if (check_range(space, dg_value_in_cells(dg_diffusivity_entry(&m->whole, d, d), quadrature), DBL_MIN,
                        "flow.conductivity", "conductivity",
                        "keep it finite and above 0, with a small value where nothing should flow", error) ||
            check_range(space, m->whole.velocity[d], -DBL_MAX, "equation.velocity", "velocity", finite,
                        error))
            return error->status;
    return check_range(space, m->whole.source, -DBL_MAX, "flow.source", "flow's source", finite, error);
}

static dg_status check_signs(mode *m, dg_error *error)
{
    dg_survey survey;
    if (dg_survey_take(m->system->equations, &m->head, 0, 0, &survey, error))
        return error->status;
    m->best = survey.high[DG_DIFFUSIVITY];
    if (!(survey.low[DG_DIFFUSIVITY] >= 0))
        return dg_refuse(
            error, "flow.conductivity",
            "the conductivity is not positive everywhere; keep its diagonal above 0, also on the "
            "boundary, and the other entries smaller");
    if (!(survey.low[DG_TRANSFER] >= 0))
        return dg_refuse(error, "flow.boundary",
                         "a transfer of the flow is negative or not finite; keep it at 0 or above");
    return DG_OK;
}

/* What the quadrature leaves over in a closed domain is taken out evenly. */
static dg_status balance(mode *m, dg_flow_report *report, dg_error *error)
{
    double net = m->totals.net, gross = m->totals.gross;
    for (int i = 0; i < m->whole.n_point_sources; i++) {
        net += dg_formula_value(m->wells[i].rate, NULL, 0);
        gross += fabs(dg_formula_value(m->wells[i].rate, NULL, 0));
    }
    if (!isfinite(net + m->totals.defect))
        return dg_refuse(error, "flow",
                         "the given velocity or a condition of the flow is not finite on some face; make the "
                         "formulas hold on the whole mesh");
    if (m->anchored)
        return DG_OK;
    if (fabs(net) > MOST_IMBALANCE * gross + 1e-12 * m->totals.passing)
        return dg_refuse(
            error, "flow",
            "the flow has nowhere to %s: no side sets the head, and its sources and sides %s %.6g in a "
            "unit of time%s; balance them, or give a side `dirichlet` or `robin` under `flow.boundary`",
            net > 0 ? "go" : "come from", net > 0 ? "add" : "take", fabs(net),
            dg_formula_variables(m->flow->result.in_time[m->number]) ? ", times a function of t" : "");
    if (fabs(net) > 1e-12 * m->totals.passing)
        report->imbalance = fmax(report->imbalance, fabs(net) / gross);
    return DG_OK;
}

/* Where the given velocity is clean already, the defect is all rounding, and so is its mean. */
static void remove_mean(const mode *m)
{
    double net = m->totals.defect;
    for (int i = 0; i < m->whole.n_point_sources; i++)
        net += dg_formula_value(m->wells[i].rate, NULL, 0);
    dg_flow_shift_heads(m->field, m->mesh->n_owned, -net / m->totals.volume);
}

/* The residual is relative to what the best conductor would pass, but the worst may set the flow, as a clay
 * wall in gravel does. So at a wide contrast the solve goes on to rounding. */
static dg_status tighten(const mode *m, double *tolerance, dg_error *error)
{
    const dg_space *space = m->system->space;
    const dg_quadrature quadrature = m->system->equations->discretization.quadrature;
    int wide = 0;
    bool made = true;
    for (int d = 0; made && !wide && d < (m->whole.anisotropy[0] ? space->dim : 1); d++) {
        const term along = dg_value_in_cells(dg_diffusivity_entry(&m->whole, d, d), quadrature);
        dg_misfit misfit;
        made = along && dg_interpolate(space, along, 0, (const double[]){m->best / WIDE_CONTRAST, DBL_MAX},
                                       ignore_values, NULL, &misfit);
        wide = made && misfit.found;
    }
    MPI_Allreduce(MPI_IN_PLACE, &wide, 1, MPI_INT, MPI_LOR, m->mesh->comm);
    *tolerance *= wide ? 1e-6 : 1;
    return dg_agree_on_memory(m->mesh->comm, made, error);
}

static dg_status find_head(const mode *m, const dg_solver_settings *settings, dg_flow_report *report,
                           dg_error *error)
{
    dg_solver *solver = NULL;
    dg_solve_report r = {0};
    dg_solve_request request = {.tolerance = settings->tolerance};
    const bool failed = tighten(m, &request.tolerance, error) ||
                        dg_solver_new(m->system, settings->method, &solver, error) ||
                        dg_solver_solve(solver, &request, &r, error);
    dg_solver_destroy(solver);
    if (failed)
        return error->status;
    report->iterations += r.iterations;
    report->residual = fmax(report->residual, r.residual);
    if (r.outcome == DG_NOT_FINITE)
        return dg_refuse(error, "flow.boundary",
                         "a head of the flow is not finite; make its formula hold on the whole side");
    if (r.outcome == DG_CONVERGED || r.residual <= settings->tolerance)
        return DG_OK;
    dg_refuse(
        error, "flow",
        "no flow was found: after %lld iterations the residual is %.2e, and %g is asked for; check that "
        "every "
        "part of the domain is joined to a side that sets the head, put jumps of the conductivity on faces, "
        "or raise solver.tolerance",
        (long long)r.iterations, r.residual, settings->tolerance);
    return error->status = DG_FAILED;
}

static dg_status solve_mode(mode *m, const dg_discretization *discretization,
                            const dg_solver_settings *settings, dg_flow_report *report, dg_error *error)
{
    const dg_mesh *mesh = m->mesh;
    const dg_rule rule = dg_rule_of(discretization->quadrature, discretization->quadrature_points);
    const int32_t n_cells = mesh->n_owned + mesh->n_ghosts;
    dg_penalty_finding penalty;
    find_datum(m);
    const bool made =
        pose(m) && dg_flow_field_init(m->field, mesh->dim, discretization->degree, &rule, n_cells);
    if (dg_agree_on_memory(mesh->comm, made, error) ||
        dg_system_new(mesh, 1, &m->head, discretization, &m->system, error) ||
        dg_agree(mesh->comm, check_formulas(m, error), error) || check_signs(m, error) ||
        dg_secure_penalties(m->system, 0, 0, true, &penalty, error) ||
        dg_find_defect(m->system->equations, &m->whole, m->field, &m->totals, error) ||
        balance(m, report, error))
        return error->status;
    if (!m->anchored)
        remove_mean(m);
    if (dg_system_start(m->system, error) || find_head(m, settings, report, error) ||
        dg_find_speeds(m->system->equations, &m->whole, m->field, &m->totals, error))
        return error->status;
    dg_flow_shift_heads(m->field, n_cells, m->datum);
    return DG_OK;
}

static dg_discretization discretize(const dg_discretization *transport)
{
    dg_discretization d = dg_nodal_discretization(*transport, DG_DOUBLE);
    d.penalty = 1;
    d.automatic_penalty = true;
    return d;
}

/* The loops see one side of such a face turned, and would take its velocity as it is. */
static dg_status check_periods(const dg_mesh *mesh, dg_error *error)
{
    for (int32_t cell = 0; mesh->spec.imported && cell < mesh->n_owned; cell++)
        for (int face = 0; face < 2 * mesh->dim; face++)
            if (dg_cell_face_is_turned(mesh, &mesh->cells[cell], face))
                return dg_refuse(
                    error, "flow",
                    "a flow cannot be computed across periodic sides that differ by a rotation; mesh "
                    "the whole body, or close those sides");
    return DG_OK;
}

/* The head's point sources are the wells. */
static dg_status blame_the_flow(dg_error *error)
{
    static const char from[] = "equation.point_sources";
    char subject[sizeof error->subject];
    if (!strncmp(error->subject, from, strlen(from))) {
        snprintf(subject, sizeof subject, "flow.point_sources%.20s", error->subject + strlen(from));
        memcpy(error->subject, subject, sizeof subject);
    }
    return error->status;
}

dg_status dg_flow_solve(dg_flow *flow, const dg_mesh *mesh, const dg_discretization *discretization,
                        const dg_solver_settings *settings, dg_flow_solution *solution, dg_error *error)
{
    const dg_discretization nodal = discretize(discretization);
    *solution =
        (dg_flow_solution){flow, .fields = dg_allocate_zeros(flow->result.n_modes, sizeof(dg_flow_field))};
    if (dg_agree_on_memory(mesh->comm, solution->fields, error) ||
        dg_agree(mesh->comm, check_periods(mesh, error), error))
        return error->status;
    double given = 0, change = 0;
    for (int number = 0; number < flow->result.n_modes; number++) {
        mode m = {flow, mesh, number, .field = &solution->fields[number]};
        for (int c = 0; c <= DG_HEAD; c++)
            flow->readers[number][c].field = m.field;
        const dg_status status = solve_mode(&m, &nodal, settings, &solution->report, error);
        dg_system_destroy(m.system);
        free(m.conditions);
        free(m.wells);
        if (status != DG_OK)
            return blame_the_flow(error);
        given += m.totals.given;
        change += m.totals.given > 0 ? m.totals.change : 0;
    }
    solution->report.change = given > 0 ? sqrt(change / given) : 0;
    return DG_OK;
}

void dg_flow_solution_release(const dg_flow_solution *solution)
{
    for (int number = 0; solution->fields && number < solution->flow->result.n_modes; number++) {
        dg_flow_reader *readers = solution->flow->readers[number];
        for (int c = 0; c <= DG_HEAD; c++)
            readers[c].field = readers[c].field == &solution->fields[number] ? NULL : readers[c].field;
        free(solution->fields[number].values);
    }
    free(solution->fields);
}

double dg_flow_memory(const dg_flow *flow, int dim, double n_cells, const dg_discretization *discretization)
{
    return n_cells * flow->result.n_modes *
           (double)dg_flow_cell_size(dim, discretization->quadrature_points) * sizeof(double);
}

double dg_flow_solver_memory(const dg_flow *flow, const dg_mesh_spec *spec, double n_cells,
                             const dg_discretization *discretization)
{
    const dg_discretization nodal = discretize(discretization);
    dg_problem head = flow->problem;
    head.source = flow->heads[0];
    for (int c = 0; c < 3; c++)
        head.velocity[c] = dg_formula_constant(dg_formula_pool_of(head.source), 0);
    return dg_system_memory(spec, n_cells, 1, &head, &nodal) +
           dg_solver_memory(spec, n_cells, 1, &head, &nodal);
}
