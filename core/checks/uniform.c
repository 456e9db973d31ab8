#include "core/checks/uniform.h"

#include "core/base/memory.h"
#include "core/checks/gauge.h"
#include "core/checks/jumps.h"
#include "core/equation/coefficients.h"
#include "core/equation/grid.h"
#include "core/system/divergence.h"

#define N_TIMES 2
#define PASSAGES 8 /* from point to point, over which an error gathers */

typedef const dg_formula *term;

enum { DIVERGENCE, RATE, N_OUTPUTS };

typedef struct {
    const dg_equation *equation;
    dg_divergence discrete;
    dg_program *program;
    dg_shape axis;
    double duration;
    dg_finding spoil, intended; /* by the error of the divergence, and by itself */
} task;

term dg_divergence_formula(const dg_problem *problem, const dg_mesh *mesh, term *terms)
{
    dg_formula_pool *pool = dg_formula_pool_of(problem->diffusivity);
    const term spread =
        dg_formula_multiply(dg_formula_constant(pool, mesh->spec.symmetry), problem->velocity[0]);
    term sum =
        dg_formula_is_zero(spread) ? spread : dg_formula_divide(spread, dg_formula_variable(pool, DG_X));
    *terms = dg_formula_constant(pool, 0);
    for (int d = 0; d < mesh->dim; d++) {
        const term slope = dg_formula_derivative(problem->velocity[d], DG_X + d);
        sum = dg_formula_add(sum, slope);
        *terms = dg_formula_add(*terms, dg_formula_multiply(slope, slope));
    }
    return sum;
}

bool dg_has_smooth_velocity(const dg_problem *problem, int dim)
{
    for (int d = 0; d < dim; d++) {
        const term c = problem->velocity[d];
        if (!dg_can_sample(c) || dg_formula_variables(c) & DG_REGION_BIT || dg_switches_with(c, DG_X + d))
            return false;
    }
    return true;
}

/* How fast the flow and diffusion carry an error away from a point, per unit of capacity. */
static term passing_rate(const dg_equation *equation)
{
    const dg_problem *problem = &equation->problem;
    dg_formula_pool *pool = dg_formula_pool_of(problem->diffusivity);
    const term points = dg_formula_constant(pool, equation->space->k * equation->space->k);
    term conductances[6], rate = dg_formula_constant(pool, 0);
    dg_conductances(problem, equation->space->dim, DG_GAUSS, conductances);
    for (int d = 0; d < equation->space->dim; d++) {
        const term speed = dg_cell_speed(problem, equation->space->dim, d);
        const term diffusion =
            dg_formula_multiply(problem->diffusivity, conductances[dg_symmetric_entry(d, d)]);
        rate = dg_formula_add(rate, dg_formula_add(dg_formula_root(dg_formula_multiply(speed, speed)),
                                                   dg_formula_multiply(points, diffusion)));
    }
    return dg_formula_divide(dg_formula_multiply(points, rate), dg_formula_variable(pool, DG_DET));
}

static void describe_cell(const task *t, int32_t cell, dg_finding *finding)
{
    const dg_mesh *mesh = t->equation->space->mesh;
    finding->figures[0] = -1;
    for (int face = 0; face < 2 * mesh->dim; face++) {
        const dg_link *link = dg_mesh_link(mesh, cell, face);
        if (link->kind == DG_BOUNDARY && dg_is_closed(&t->discrete.conditions[link->neighbour]))
            finding->figures[0] = link->neighbour;
        finding->figures[1] = finding->figures[1] > 0 || link->kind == DG_COARSER || link->kind == DG_FINER;
    }
}

static void judge_cell(task *t, const dg_mapping *mapping, const double *outputs, const double *change,
                       int lane)
{
    const int size = mapping->n_points * mapping->lanes;
    const int32_t cell = mapping->cells[lane];
    dg_finding spoil = {.cell = mapping->mesh->cells[cell].index}, intended = spoil;
    double rate = t->equation->capacity / t->duration;
    for (int i = lane; i < size; i += mapping->lanes) {
        const double divergence = outputs[DIVERGENCE * size + i];
        const double defect = fabs(divergence + t->discrete.factor * change[i]);
        rate = fmax(rate, outputs[RATE * size + i] / PASSAGES);
        intended.score = fmax(intended.score, fabs(divergence));
        for (int d = 0; defect > spoil.score && d < mapping->dim; d++)
            spoil.at[d] = mapping->x[d][i];
        spoil.score = fmax(spoil.score, defect);
    }
    spoil.score /= rate;
    intended.score /= rate;
    describe_cell(t, cell, &spoil);
    dg_finding_offer(&t->spoil, &spoil);
    dg_finding_offer(&t->intended, &intended);
}

static void judge_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    task *t = context;
    const dg_space *space = t->equation->space;
    dg_mapping_load_cells(mapping, dg_space_cells(space, batch));
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axis, &t->axis, &t->axis},
                       dg_program_variables(t->program));
    dg_inputs_run(t->program, N_OUTPUTS, mapping, work);
    const double *change =
        dg_field_values(space, t->discrete.equation.du, batch, work + N_OUTPUTS * dg_batch_size(space));
    for (int lane = 0; lane < space->n_filled[batch]; lane++)
        judge_cell(t, mapping, work, change, lane);
}

static dg_status judge(task *t, dg_span span, dg_error *error)
{
    const dg_space *space = t->equation->space;
    dg_mapping_axis(space, space->k, space->rule.point, &t->axis);
    bool done = true;
    for (int i = 0; i < dg_count_looks(dg_program_variables(t->program), span, N_TIMES); i++) {
        dg_divergence_set_time(&t->discrete, dg_look_time(span, i));
        dg_program_set_time(t->program, dg_look_time(span, i));
        done &= dg_mapping_visit(space, space->k, (N_OUTPUTS + 2) * dg_batch_size(space), space->n_batches,
                                 judge_batch, t);
    }
    dg_finding_share(&t->spoil, space->mesh->comm);
    dg_finding_share(&t->intended, space->mesh->comm);
    return dg_agree_on_memory(space->mesh->comm, done, error);
}

dg_status dg_check_uniform_state(const dg_equation *equation, const dg_wall *walls, dg_span span,
                                 dg_finding *spoil, dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    term terms = NULL;
    const term outputs[N_OUTPUTS] = {dg_divergence_formula(&equation->problem, mesh, &terms),
                                     passing_rate(equation)};
    task job = {equation, .program = dg_program_new(N_OUTPUTS, outputs), .duration = span.duration};
    dg_equation opened = *equation;
    dg_condition *conditions = dg_allocate(mesh->n_boundaries, sizeof *conditions);
    for (int b = 0; conditions && b < mesh->n_boundaries; b++) {
        conditions[b] = equation->problem.conditions[b];
        conditions[b].kind = walls[b].leaving + walls[b].entering > 0 ? DG_NEUMANN : conditions[b].kind;
    }
    opened.problem.conditions = conditions;
    const bool failed = dg_agree_on_memory(mesh->comm, job.program && conditions, error) ||
                        dg_divergence_init(&job.discrete, &opened, error) || judge(&job, span, error);
    *spoil = job.intended.score < job.spoil.score ? job.spoil : (dg_finding){0};
    dg_divergence_release(&job.discrete);
    dg_program_destroy(job.program);
    free(conditions);
    return failed ? error->status : DG_OK;
}
