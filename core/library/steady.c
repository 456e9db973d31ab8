/* The installed interface's steady problems. */
#include "core/base/memory.h"
#include "core/library/domain.h"
#include "core/stability/safe_penalty.h"
#include "core/steady/solver.h"

#include <math.h>

struct dg_steady {
    dg_condition *conditions;
    dg_system *system;
    dg_solver *solver;
    double decay;
};

static dg_status parse(const dg_domain *domain, const char *subject, const char *text,
                       const dg_formula **formula, dg_error *error)
{
    return dg_domain_parse(domain, domain->mesh->dim, subject, text ? text : "0", formula, error);
}

static dg_status read_condition(const dg_domain *domain, const dg_side_spec *side, dg_condition *condition,
                                dg_error *error)
{
    const char *const values[] = {side->dirichlet, side->neumann, side->ambient,
                                  side->flux}; /* by dg_condition_kind */
    int count = 0;
    for (int kind = 0; kind < 4; kind++)
        if (values[kind]) {
            condition->kind = kind;
            count++;
        }
    if (count != 1 || !side->transfer != !side->ambient)
        return dg_refuse(error, "sides",
                         "a side has no condition, or several; give dirichlet, neumann or flux, or "
                         "transfer with ambient");
    return parse(domain, "sides", values[condition->kind], &condition->value, error)
               ? error->status
               : parse(domain, "sides", side->transfer, &condition->transfer, error);
}

static dg_status read_sides(const dg_domain *domain, const dg_steady_spec *spec, dg_condition *conditions,
                            dg_error *error)
{
    for (int b = 0; b < domain->mesh->n_boundaries; b++)
        if (read_condition(domain, &(dg_side_spec){.dirichlet = "0"}, &conditions[b], error))
            return error->status;
    for (int i = 0; i < spec->n_sides; i++) {
        const char *name = spec->sides[i].name;
        const int named = name ? dg_domain_boundary(domain, name) : -1;
        if (name && named < 0)
            return dg_refuse(error, "sides", "the domain has no side \"%.100s\"; see dg_domain_boundary",
                             name);
        for (int b = 0; b < domain->mesh->n_boundaries; b++)
            if ((!name || b == named) && read_condition(domain, &spec->sides[i], &conditions[b], error))
                return error->status;
    }
    return DG_OK;
}

static dg_status read_problem(const dg_domain *domain, const dg_steady_spec *spec, dg_steady *steady,
                              dg_problem *problem, dg_error *error)
{
    if (!(spec->decay >= 0 && isfinite(spec->decay)))
        return dg_refuse(error, "decay", "the decay is %g; give 0 or more", spec->decay);
    steady->decay = spec->decay;
    problem->conditions = steady->conditions = dg_allocate(domain->mesh->n_boundaries, sizeof(dg_condition));
    if (!steady->conditions)
        return dg_out_of_memory(error);
    for (int d = 0; d < 3; d++)
        if (parse(domain, "velocity", d < domain->mesh->dim ? spec->velocity[d] : NULL, &problem->velocity[d],
                  error))
            return error->status;
    if (parse(domain, "diffusivity", spec->diffusivity, &problem->diffusivity, error) ||
        parse(domain, "source", spec->source, &problem->source, error) ||
        parse(domain, "", NULL, &problem->initial, error))
        return error->status;
    return read_sides(domain, spec, steady->conditions, error);
}

/* The system's space is laid out as the domain's is. */
static dg_status build(const dg_domain *domain, const dg_problem *problem, dg_steady *steady, dg_error *error)
{
    const dg_space *space = domain->space;
    const dg_discretization discretization = {.degree = space->degree,
                                              .quadrature = domain->quadrature,
                                              .quadrature_points = space->k,
                                              .penalty = 1,
                                              .precision = space->precision,
                                              .loop = space->to_points ? DG_LOOP_FACE : DG_LOOP_FUSED,
                                              .basis = space->basis,
                                              .geometry = DG_GEOMETRY_COEFFICIENTS,
                                              .automatic_penalty = true};
    dg_penalty_finding finding;
    if (dg_system_new(domain->mesh, 1, problem, &discretization, &steady->system, error) ||
        dg_check_coefficients(steady->system, 0, error) ||
        dg_secure_penalties(steady->system, 0, 0, true, &finding, error) ||
        dg_system_start(steady->system, error))
        return error->status;
    return dg_solver_new(steady->system, DG_SOLVE_AUTO, &steady->solver, error);
}

dg_status dg_steady_new(dg_domain *domain, const dg_steady_spec *spec, dg_steady **steady, dg_error *error)
{
    dg_steady *made = calloc(1, sizeof *made);
    dg_problem problem = {0};
    dg_status status =
        dg_agree(domain->mesh->comm,
                 made ? read_problem(domain, spec, made, &problem, error) : dg_out_of_memory(error), error);
    if (made && status == DG_OK)
        status = build(domain, &problem, made, error);
    if (status != DG_OK)
        dg_steady_destroy(made);
    *steady = status == DG_OK ? made : NULL;
    return status;
}

dg_status dg_steady_solve(dg_steady *steady, const void *f, void *u, double tolerance, int *iterations,
                          dg_error *error)
{
    if (!(tolerance > 0 && tolerance < 1))
        return dg_refuse(error, "tolerance",
                         "the tolerance is %g; give a share of the residual, such as 1e-10", tolerance);
    const dg_space *space = steady->system->space;
    const dg_solve_request request = {.shift = steady->decay, .tolerance = tolerance, .rates = f ? &f : NULL};
    dg_solve_report report;
    dg_field_copy(space, steady->system->equations->u, u);
    if (dg_solver_solve(steady->solver, &request, &report, error))
        return error->status;
    dg_field_copy(space, u, steady->system->equations->u);
    if (iterations)
        *iterations = (int)report.iterations;
    if (report.outcome == DG_NOT_FINITE)
        return dg_fail(error, "the residual is not finite; check f, the first guess in u, and the formulas");
    return report.outcome == DG_CONVERGED ? DG_OK
                                          : dg_fail(error,
                                                    "after %d iterations the residual is still %.2e; check "
                                                    "that the problem has one solution",
                                                    (int)report.iterations, report.residual);
}

void dg_steady_destroy(dg_steady *steady)
{
    if (!steady)
        return;
    dg_solver_destroy(steady->solver);
    dg_system_destroy(steady->system);
    free(steady->conditions);
    free(steady);
}
