#include "core/multigrid/cell_model.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/grid.h"
#include "core/halo/ghost_cells.h"

#include <math.h>

enum { MASS, CONDUCTANCE, FLOW = CONDUCTANCE + 3, N_IN_CELLS = FLOW + 3 };
enum { AREA, DIFFUSION, SPEED, N_ON_FACES };

typedef struct {
    const dg_equation *equation;
    dg_cell_model *cells;
    dg_rule rule;
    dg_face_axes axes;
    double *weights[2];    /* in cells, and on faces */
    dg_program **programs; /* in cells, on faces, and then the transfer of each Robin side */
    unsigned face_variables;
} task;

static double mean(const dg_mapping *mapping, const double *weights, const double *values, int lane)
{
    double sum = 0;
    for (int q = 0; q < mapping->n_points; q++)
        sum += weights[q] * values[q * mapping->lanes + lane];
    return sum;
}

/* Of the part of the values that lies above `level`. */
static double mean_excess(const dg_mapping *mapping, const double *weights, const double *values, int lane,
                          double level)
{
    double sum = 0;
    for (int q = 0; q < mapping->n_points; q++) {
        const double excess = values[q * mapping->lanes + lane] - level;
        sum += excess > 0 ? weights[q] * excess : 0;
    }
    return sum;
}

static void model_insides(const task *t, const int32_t *cells, dg_mapping *mapping, double *values)
{
    const dg_shape *axis = &t->axes.whole;
    dg_mapping_load_cells(mapping, cells);
    dg_inputs_in_cells(mapping, (const dg_shape *[]){axis, axis, axis}, dg_program_variables(t->programs[0]));
    dg_inputs_run(t->programs[0], N_IN_CELLS, mapping, values);
    const ptrdiff_t size = (ptrdiff_t)mapping->n_points * mapping->lanes;
    for (int lane = 0; lane < mapping->lanes; lane++) {
        dg_cell_model *cell = &t->cells[cells[lane]];
        cell->mass = mean(mapping, t->weights[0], values + MASS * size, lane);
        for (int d = 0; d < mapping->dim; d++) {
            const double *flow = values + (FLOW + d) * size;
            cell->conductance[d] =
                fmax(mean(mapping, t->weights[0], values + (CONDUCTANCE + d) * size, lane), 0);
            cell->flow[d] = mean(mapping, t->weights[0], flow, lane);
            cell->swirl[d] = 2 * mean_excess(mapping, t->weights[0], flow, lane, cell->flow[d]);
        }
    }
}

static void model_faces(const task *t, const int32_t *cells, int face, dg_mapping *mapping, double *values)
{
    dg_inputs_on_face(mapping, &t->axes, cells, face, t->face_variables);
    dg_inputs_run(t->programs[1], N_ON_FACES, mapping, values);
    const ptrdiff_t size = (ptrdiff_t)mapping->n_points * mapping->lanes;
    const double *weights = t->weights[1];
    for (int lane = 0; lane < mapping->lanes; lane++) {
        dg_face_model *f = &t->cells[cells[lane]].faces[face];
        f->area = mean(mapping, weights, values + AREA * size, lane);
        f->diffusivity =
            f->area > 0 ? fmax(mean(mapping, weights, values + DIFFUSION * size, lane) / f->area, 0) : 0;
        f->out = mean_excess(mapping, weights, values + SPEED * size, lane, 0);
        f->in = fmax(f->out - mean(mapping, weights, values + SPEED * size, lane), 0);
        const dg_link *link = dg_mesh_link(mapping->mesh, cells[lane], face);
        if (link->kind == DG_BOUNDARY && t->programs[2 + link->neighbour]) {
            dg_inputs_run(t->programs[2 + link->neighbour], 1, mapping, values + N_ON_FACES * size);
            f->transfer = mean_excess(mapping, weights, values + N_ON_FACES * size, lane, 0);
        }
    }
}

static void model_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const int32_t *cells = dg_space_cells(t->equation->space, batch);
    model_insides(t, cells, mapping, work);
    for (int face = 0; face < 2 * mapping->dim; face++)
        model_faces(t, cells, face, mapping, work);
}

static dg_program *program_in_cells(const dg_problem *problem, int dim, double time)
{
    dg_formula_pool *pool = dg_formula_pool_of(problem->diffusivity);
    const dg_formula *formulas[N_IN_CELLS], *conductances[6], *det = dg_formula_variable(pool, DG_DET),
                                                              *zero = dg_formula_constant(pool, 0);
    dg_conductances(problem, dim, DG_GAUSS, conductances);
    formulas[MASS] = problem->capacity ? dg_formula_multiply(problem->capacity, det) : det;
    for (int d = 0; d < 3; d++) {
        formulas[CONDUCTANCE + d] =
            d < dim ? dg_formula_multiply(problem->diffusivity, conductances[dg_symmetric_entry(d, d)])
                    : zero;
        formulas[FLOW + d] = d < dim ? dg_cell_speed(problem, dim, d) : zero;
    }
    return dg_program_at(N_IN_CELLS, formulas, time);
}

static bool compile(task *t, double time)
{
    const dg_problem *problem = &t->equation->problem;
    const dg_mesh *mesh = t->equation->space->mesh;
    const dg_formula *normal[3];
    for (int c = 0; c < 3; c++)
        normal[c] = dg_formula_variable(dg_formula_pool_of(problem->diffusivity), DG_NORMAL + c);
    const dg_formula *area = dg_formula_root(dg_formula_dot(mesh->dim, normal, normal));
    const dg_formula *on_faces[N_ON_FACES] = {
        area, dg_formula_multiply(area, dg_face_diffusivity(problem, mesh, -1, false)),
        dg_face_speed(problem, mesh->dim)};
    if (!(t->programs[0] = program_in_cells(problem, mesh->dim, time)) ||
        !(t->programs[1] = dg_program_at(N_ON_FACES, on_faces, time)))
        return false;
    t->face_variables = dg_program_variables(t->programs[1]);
    for (int b = 0; b < mesh->n_boundaries; b++) {
        if (problem->conditions[b].kind != DG_ROBIN)
            continue;
        const dg_formula *transfer = dg_formula_multiply(area, problem->conditions[b].transfer);
        if (!(t->programs[2 + b] = dg_program_at(1, &transfer, time)))
            return false;
        t->face_variables |= dg_formula_variables(transfer);
    }
    return true;
}

/* A diffusivity may jump inside a cell, so it is looked at where the operator sees it. */
static int points_needed(const dg_equation *equation)
{
    const dg_problem *problem = &equation->problem;
    const unsigned variables = dg_formula_variables(problem->diffusivity) | dg_anisotropy_variables(problem) |
                               dg_formula_variables(problem->capacity);
    return variables & ~DG_TIME_BIT || dg_advects(problem, equation->space->dim) ? equation->space->k : 2;
}

dg_status dg_model_cells(const dg_equation *equation, double t, dg_cell_model **cells, dg_error *error)
{
    const dg_space *space = equation->space;
    const dg_mesh *mesh = space->mesh;
    task job = {equation, dg_allocate_zeros((size_t)mesh->n_owned + mesh->n_ghosts, sizeof(dg_cell_model)),
                dg_rule_of(DG_GAUSS, points_needed(equation)),
                .programs = dg_allocate_zeros(2 + mesh->n_boundaries, sizeof(dg_program *))};
    dg_face_axes_init(space, &job.rule, &job.axes);
    for (int i = 0; i < 2; i++)
        job.weights[i] = dg_rule_weights(&job.rule, space->dim - i);
    const bool done = job.cells && job.programs && job.weights[0] && job.weights[1] && compile(&job, t) &&
                      dg_mapping_visit(space, job.rule.n, N_IN_CELLS * dg_batch_size(space), space->n_batches,
                                       model_batch, &job);
    for (int i = 0; job.programs && i < 2 + mesh->n_boundaries; i++)
        dg_program_destroy(job.programs[i]);
    free(job.programs);
    free(job.weights[0]);
    free(job.weights[1]);
    *cells = job.cells;
    return dg_agree_on_memory(mesh->comm, done, error)
               ? error->status
               : dg_fill_ghost_cells(mesh, sizeof(dg_cell_model) / sizeof(double), (double *)job.cells,
                                     error);
}

const dg_condition *dg_condition_on(const dg_equation *equation, int32_t cell, int face)
{
    const dg_link *link = dg_mesh_link(equation->space->mesh, cell, face);
    return link->kind == DG_BOUNDARY ? &equation->problem.conditions[link->neighbour] : NULL;
}

static double penalty_between(const dg_penalties *penalties, const dg_cell_model *cells, dg_side a, dg_side b)
{
    const dg_face_model *x = &cells[a.cell].faces[a.face], *y = &cells[b.cell].faces[b.face];
    const double area = fmin(x->area, y->area), sum = x->diffusivity + y->diffusivity;
    return sum > 0 ? 2 * x->diffusivity * (y->diffusivity / sum) * area *
                         dg_penalty_on(penalties, a, b, area) * dg_penalty_share(penalties, a, b)
                   : 0;
}

double dg_model_penalty(const dg_equation *equation, const dg_cell_model *cells, int32_t cell, int face)
{
    const dg_mesh *mesh = equation->space->mesh;
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    const dg_side own = {cell, (uint8_t)face, 0};
    double sum = 0;
    if (link->kind == DG_BOUNDARY && dg_is_penalized(&equation->problem, mesh, cell, face))
        sum = 2 * penalty_between(&equation->penalties, cells, own, own);
    const int32_t *across;
    for (int i = dg_link_neighbours(mesh, link, &across); i-- > 0;)
        sum += penalty_between(&equation->penalties, cells, own, (dg_side){across[i], link->face, 0});
    return sum;
}

double dg_model_rate(const dg_equation *equation, const dg_cell_model *cells, int32_t cell)
{
    const dg_cell_model *own = &cells[cell];
    const double squared = equation->space->k * equation->space->k;
    double sum = 0;
    for (int face = 0; face < 2 * equation->space->dim; face++) {
        const dg_face_model *f = &own->faces[face];
        sum += fmax(dg_model_penalty(equation, cells, cell, face), squared * own->conductance[face / 2]) +
               f->transfer + (f->out + f->in + own->swirl[face / 2]) / 2;
    }
    return squared * sum / own->mass;
}

bool dg_flow_dominates(const dg_mesh *mesh, const dg_cell_model *cells, int degree, double shift)
{
    const int k = degree + 1;
    bool dominates = false;
    for (const dg_cell_model *cell = cells; cell < cells + mesh->n_owned; cell++)
        for (int d = 0; d < mesh->dim; d++)
            dominates |= fabs(cell->flow[d]) + cell->swirl[d] >
                         k * cell->conductance[d] + shift * cell->mass / (k * k);
    MPI_Allreduce(MPI_IN_PLACE, &dominates, 1, MPI_C_BOOL, MPI_LOR, mesh->comm);
    return dominates;
}
