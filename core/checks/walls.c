#include "core/checks/walls.h"

#include "core/base/list.h"
#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/grid.h"

/* The shares of the speed from which a face is crossed: a straight box's, another if the flow passes it one
 * way, and any. A flow along a wall passes a face that is only near to it both ways. */
#define ON_A_BOX 1e-9
#define ONE_WAY 1e-3
#define BOTH_WAYS 0.25
#define LEAST_TRAVEL 1e-3 /* in the whole run, as a share of the thinnest layer: less is rounding */
#define N_TIMES 4

enum { FLOW, SPEED_SQUARED, DIFFUSIVITY, CAPACITY, N_OUTPUTS };

typedef struct {
    const dg_equation *equation;
    double duration;
    dg_program *program;
    dg_face_axes axes;
    dg_list sides;
    dg_wall *walls;
} task;

/* At one point. */
typedef struct {
    double out, speed, diffusivity, thickness, travel;
} contact;

static contact contact_at(const task *t, const dg_mapping *mapping, const double *outputs, int i)
{
    const size_t size = (size_t)mapping->n_points * mapping->lanes;
    const double area = outputs[N_OUTPUTS * size + i], out = outputs[FLOW * size + i] / area;
    const double thickness = mapping->det[i] / area, k = t->equation->space->k;
    return (contact){out, sqrt(outputs[SPEED_SQUARED * size + i]), outputs[DIFFUSIVITY * size + i], thickness,
                     fabs(out) * t->duration / outputs[CAPACITY * size + i] * k * k / thickness};
}

static void judge_face(const task *t, const dg_mapping *mapping, const double *outputs, dg_side side,
                       int lane)
{
    const dg_mesh *mesh = mapping->mesh;
    const double k = t->equation->space->k;
    dg_wall face = {.layer.cell = mesh->cells[side.cell].index};
    double travel = 0;
    for (int i = lane; i < mapping->n_points * mapping->lanes; i += mapping->lanes) {
        const contact c = contact_at(t, mapping, outputs, i);
        face.leaving = c.out > face.leaving ? c.out : face.leaving;
        face.entering = -c.out > face.entering ? -c.out : face.entering;
        face.speed = c.speed > face.speed ? c.speed : face.speed;
        travel = c.travel > travel ? c.travel : travel;
        const double score =
            c.out > 0 ? fmin(2 * c.out * c.thickness / (k * k * c.diffusivity), c.travel) : 0;
        if (!(score > face.layer.score))
            continue;
        face.layer =
            (dg_finding){score, face.layer.cell, .figures = {c.out, c.diffusivity / c.out, c.thickness}};
        for (int d = 0; d < mesh->dim; d++)
            face.layer.at[d] = mapping->x[d][i];
    }
    const double most = fmax(face.leaving, face.entering), least = fmin(face.leaving, face.entering);
    const double share = mesh->spec.type == DG_MESH_CARTESIAN && !mesh->spec.map[0] ? ON_A_BOX
                         : least < 0.1 * most                                       ? ONE_WAY
                                                                                    : BOTH_WAYS;
    const bool crossed = most > share * face.speed && travel > LEAST_TRAVEL;
    dg_wall *wall = &t->walls[dg_mesh_link(mesh, side.cell, side.face)->neighbour];
#pragma omp critical(dg_walls)
    {
        wall->leaving = fmax(wall->leaving, crossed ? face.leaving : 0);
        wall->entering = fmax(wall->entering, crossed ? face.entering : 0);
        wall->speed = fmax(wall->speed, face.speed);
    }
    if (crossed)
        dg_finding_offer(&wall->layer, &face.layer);
}

static void survey_faces(void *context, int32_t group, dg_mapping *mapping, double *outputs)
{
    const task *t = context;
    const dg_side *all = (const dg_side *)t->sides.items + (size_t)group * mapping->lanes;
    const size_t left = t->sides.count - (size_t)group * mapping->lanes;
    dg_side sides[DG_MAX_LANES];
    for (size_t lane = 0; lane < (size_t)mapping->lanes; lane++)
        sides[lane] = all[lane < left ? lane : 0];
    dg_inputs_on_sides(mapping, &t->axes, sides, sides, DG_WHOLE_FACE, dg_program_variables(t->program));
    dg_inputs_run(t->program, N_OUTPUTS, mapping, outputs);
    dg_area_elements(mapping, mapping->dim - 1,
                     outputs + (size_t)N_OUTPUTS * mapping->n_points * mapping->lanes);
    for (int lane = 0; lane < mapping->lanes && (size_t)lane < left; lane++)
        judge_face(t, mapping, outputs, sides[lane], lane);
}

static dg_program *compile(const dg_problem *problem, const dg_mesh *mesh)
{
    const dg_formula *const outputs[N_OUTPUTS] = {
        dg_face_speed(problem, mesh->dim), dg_formula_dot(mesh->dim, problem->velocity, problem->velocity),
        dg_face_diffusivity(problem, mesh, -1, false),
        problem->capacity ? dg_own_value(problem->capacity)
                          : dg_formula_constant(dg_formula_pool_of(problem->diffusivity), 1)};
    return dg_program_new(N_OUTPUTS, outputs);
}

/* On a straight box, a side along which the flow runs by its very formula is left out. */
static void list_sides(const dg_equation *equation, dg_list *sides)
{
    const dg_mesh *mesh = equation->space->mesh;
    for (int face = 0; face < 2 * mesh->dim; face++) {
        if (dg_mesh_is_box(mesh) && dg_formula_is_zero(equation->problem.velocity[face / 2]))
            continue;
        for (int32_t cell = 0; cell < mesh->n_owned; cell++)
            if (dg_mesh_link(mesh, cell, face)->kind == DG_BOUNDARY)
                dg_list_append(sides, &(dg_side){cell, (uint8_t)face, 0}, sizeof(dg_side));
    }
}

static void share(dg_wall *wall, MPI_Comm comm)
{
    double speeds[3] = {wall->leaving, wall->entering, wall->speed};
    MPI_Allreduce(MPI_IN_PLACE, speeds, 3, MPI_DOUBLE, MPI_MAX, comm);
    *wall = (dg_wall){speeds[0], speeds[1], speeds[2], wall->layer};
    dg_finding_share(&wall->layer, comm);
}

dg_status dg_survey_walls(const dg_equation *equation, dg_span span, dg_wall *walls, dg_error *error)
{
    const dg_space *space = equation->space;
    const dg_mesh *mesh = space->mesh;
    for (int b = 0; b < mesh->n_boundaries; b++)
        walls[b] = (dg_wall){0};
    if (!mesh->n_boundaries || !dg_advects(&equation->problem, space->dim))
        return DG_OK;
    task job = {equation, span.duration, compile(&equation->problem, mesh), .walls = walls};
    const dg_rule rule = dg_rule_of(DG_GAUSS, space->k < 3 ? space->k : 3);
    dg_face_axes_init(space, &rule, &job.axes);
    list_sides(equation, &job.sides);
    bool done = job.program && !job.sides.failed;
    for (int i = 0; done && i < dg_count_looks(dg_program_variables(job.program), span, N_TIMES); i++) {
        dg_program_set_time(job.program, dg_look_time(span, i));
        done = dg_mapping_visit(space, rule.n, (N_OUTPUTS + 1) * dg_grid_size(space, rule.n),
                                (int32_t)((job.sides.count + space->lanes - 1) / space->lanes), survey_faces,
                                &job);
    }
    dg_program_destroy(job.program);
    free(job.sides.items);
    if (dg_agree_on_memory(mesh->comm, done, error))
        return error->status;
    for (int b = 0; b < mesh->n_boundaries; b++)
        share(&walls[b], mesh->comm);
    return DG_OK;
}
