#include "core/system/speed_jumps.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/formula/limits.h"
#include "core/geometry/inputs.h"
#include "core/kernels/simd.h"
#include "core/kernels/tensor.h"
#include "core/mesh/imported.h"

enum { NO_EXCESS, CLOSED, OPEN };

typedef struct {
    dg_speed_jumps *jumps;
    const dg_space *space;
    dg_face_axes axes;
    bool may_jump;
    dg_program *in_space; /* the speeds of f, for a velocity f(x) g(t); else NULL */
} task;

static size_t face_size(const dg_space *space)
{
    return (size_t)space->n_face_nodes * space->lanes;
}

static size_t face_number(const dg_space *space, int32_t batch, int face)
{
    return (size_t)batch * 2 * space->dim + face;
}

static dg_program *compile_speeds(const dg_problem *problem, int dim)
{
    const dg_formula *speeds[] = {dg_own_speed(problem, dim), dg_face_speed(problem, dim)};
    return dg_program_new(2, speeds);
}

/* The points are those of the fused loop. A hanging face too gets the region across it. */
static void set_inputs(const task *t, int32_t batch, int face, const dg_program *program, dg_mapping *mapping)
{
    const dg_mesh *mesh = t->space->mesh;
    const int32_t *cells = dg_space_cells(t->space, batch), *across;
    dg_inputs_on_face(mapping, &t->axes, cells, face, dg_program_variables(program) & ~DG_OUTSIDE_BITS);
    dg_mapping_face_points(mapping, cells, face, &t->axes.whole);
    for (int lane = 0; mesh->spec.imported && lane < mapping->lanes; lane++)
        if (dg_link_neighbours(mesh, dg_mesh_link(mesh, cells[lane], face), &across))
            for (int q = 0; q < mapping->n_points; q++)
                mapping->outside[DG_OUTSIDE_REGION - DG_OUTSIDE_X][q * mapping->lanes + lane] =
                    mesh->spec.imported->regions[mesh->cells[*across].patch];
}

static uint8_t kind_of(const task *t, int32_t cell, int face)
{
    const dg_link *link = dg_mesh_link(t->space->mesh, cell, face);
    if (link->kind == DG_BOUNDARY && dg_is_closed(&t->jumps->equation->problem.conditions[link->neighbour]))
        return CLOSED;
    return t->may_jump ? OPEN : NO_EXCESS;
}

/* Each lane is judged by itself, so that no partition changes the result. */
static void classify_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const int lanes = t->space->lanes;
    const double *own = work, *on_face = work + face_size(t->space);
    for (int face = 0; face < 2 * t->space->dim; face++) {
        uint8_t *kinds = t->jumps->kinds + face_number(t->space, batch, face) * lanes, any = NO_EXCESS;
        for (int lane = 0; lane < lanes; lane++)
            any |= kinds[lane] = kind_of(t, dg_space_cells(t->space, batch)[lane], face);
        if (!any || !t->in_space)
            continue;
        set_inputs(t, batch, face, t->in_space, mapping);
        dg_inputs_run(t->in_space, 2, mapping, work);
        for (int lane = 0; lane < lanes; lane++) {
            bool differs = false;
            for (size_t i = lane; i < face_size(t->space); i += lanes)
                differs |= own[i] != (kinds[lane] == CLOSED ? 0 : on_face[i]);
            kinds[lane] = differs ? kinds[lane] : NO_EXCESS;
        }
    }
}

static bool classify(task *t)
{
    const dg_problem *problem = &t->jumps->equation->problem;
    dg_problem steady = *problem;
    for (int c = 0; c < t->space->dim; c++)
        t->may_jump |= dg_formula_variables(problem->velocity[c]) & DG_REGION_BIT ||
                       dg_formula_may_jump(problem->velocity[c]);
    const bool separates = dg_formula_separate_all(3, problem->velocity, steady.velocity) != NULL;
    t->in_space = separates ? compile_speeds(&steady, t->space->dim) : NULL;
    const bool done =
        (t->in_space || !separates) && dg_mapping_visit(t->space, t->space->k, 2 * face_size(t->space),
                                                        t->space->n_batches, classify_batch, t);
    dg_program_destroy(t->in_space);
    return done;
}

/* Returns how many there are. */
static int32_t number_blocks(dg_speed_jumps *jumps)
{
    const dg_space *space = jumps->equation->space;
    int32_t count = 0;
    for (size_t face = 0; face < face_number(space, space->n_batches, 0); face++) {
        uint8_t any = NO_EXCESS;
        for (int lane = 0; lane < space->lanes; lane++)
            any |= jumps->kinds[face * space->lanes + lane];
        jumps->block_of[face] = any ? count++ : -1;
    }
    return count;
}

static void prepare_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    (void)work;
    const task *t = context;
    const dg_speed_jumps *jumps = t->jumps;
    for (int face = 0; face < 2 * t->space->dim; face++) {
        const int32_t block = jumps->block_of[face_number(t->space, batch, face)];
        if (block < 0)
            continue;
        set_inputs(t, batch, face, jumps->speeds, mapping);
        dg_program_prepare(jumps->speeds, face_size(t->space), mapping->inputs,
                           jumps->prepared + block * jumps->block_size);
    }
}

bool dg_speed_jumps_init(dg_speed_jumps *jumps, const dg_equation *equation)
{
    const dg_space *space = equation->space;
    *jumps = (dg_speed_jumps){.equation = equation};
    task t = {.jumps = jumps, .space = space};
    dg_face_axes_init(space, &space->rule, &t.axes);
    dg_lagrange_shape(space->k, space->rule.point, 2, (const double[]){0, 1}, &jumps->ends);
    jumps->weights = dg_rule_weights(&space->rule, space->dim - 1);
    jumps->kinds = dg_allocate(face_number(space, space->n_batches, 0), space->lanes);
    jumps->block_of = dg_allocate(face_number(space, space->n_batches, 0), sizeof(int32_t));
    if (!jumps->weights || !jumps->kinds || !jumps->block_of || !classify(&t))
        return false;
    const int32_t n_blocks = number_blocks(jumps);
    if (!n_blocks)
        return true;
    if (!(jumps->speeds = compile_speeds(&equation->problem, space->dim)))
        return false;
    jumps->block_size = dg_program_prepared_size(jumps->speeds, face_size(space));
    jumps->prepared = dg_allocate(n_blocks, jumps->block_size * sizeof(double));
    return jumps->prepared && dg_mapping_visit(space, space->k, 0, space->n_batches, prepare_batch, &t);
}

void dg_speed_jumps_release(dg_speed_jumps *jumps)
{
    dg_program_destroy(jumps->speeds);
    free(jumps->weights);
    free(jumps->kinds);
    free(jumps->block_of);
    free(jumps->prepared);
}

void dg_speed_jumps_set_time(dg_speed_jumps *jumps, double t)
{
    if (jumps->speeds)
        dg_program_set_time(jumps->speeds, t);
}

/* Gives d times the face's weights, in two arrays in `work`: where it goes with the trace of u, and where
 * with its mean. False if the face has none. */
static bool find_excess(const dg_speed_jumps *jumps, int32_t batch, int face, double *work)
{
    const dg_space *space = jumps->equation->space;
    const size_t number = face_number(space, batch, face), size = face_size(space);
    if (jumps->block_of[number] < 0)
        return false;
    dg_program_finish(jumps->speeds, size, jumps->prepared + jumps->block_of[number] * jumps->block_size,
                      (double *const[]){work, work + size});
    for (int lane = 0; lane < space->lanes; lane++) {
        const uint8_t kind = jumps->kinds[number * space->lanes + lane];
        for (size_t q = 0, i = lane; i < size; q++, i += space->lanes) {
            const double own = work[i], excess = (kind == CLOSED ? 0 : work[size + i]) - own;
            const bool starved = own < 0 && excess > 0;
            work[i] = kind == NO_EXCESS || starved ? 0 : jumps->weights[q] * excess;
            work[size + i] = kind != NO_EXCESS && starved ? jumps->weights[q] * excess : 0;
        }
    }
    return true;
}

/* Along line q behind a face. L(x) is the node's polynomial on the face, over its volume. */
static void lift(const dg_speed_jumps *jumps, int face, int q, ptrdiff_t lane, const double *excess,
                 const double *u, const double *volumes, double *source)
{
    const dg_space *space = jumps->equation->space;
    const ptrdiff_t k = space->k, lanes = space->lanes, stride = dg_power(space->k, face / 2) * lanes,
                    first = dg_line_point(space->k, face / 2, space->k, q, 0) * lanes + lane;
    const double *on_face = jumps->ends.value + face % 2 * k;
    const vec with_trace = vec_from_doubles(excess + q * lanes + lane),
              with_mean = vec_from_doubles(excess + face_size(space) + q * lanes + lane);
    vec trace = {0}, mean = {0};
    for (ptrdiff_t i = 0, at = first; i < k; i++, at += stride) {
        trace += on_face[i] * vec_from_doubles(u + at);
        mean += space->rule.weight[i] * vec_from_doubles(u + at);
    }
    for (ptrdiff_t i = 0, at = first; i < k; i++, at += stride) {
        const vec own = vec_from_doubles(u + at);
        *(vec *)(source + at) += on_face[i] * (with_trace * (trace - own) + with_mean * (mean - own)) /
                                 vec_from_doubles(volumes + at);
    }
}

void dg_speed_jumps_add(const dg_speed_jumps *jumps, int32_t batch, const double *u, const double *volumes,
                        double *source, double *work)
{
    if (!jumps->speeds)
        return;
    const dg_space *space = jumps->equation->space;
    for (int face = 0; face < 2 * space->dim; face++) {
        if (!find_excess(jumps, batch, face, work))
            continue;
        for (int q = 0; q < space->n_face_nodes; q++)
            for (ptrdiff_t lane = 0; lane < space->lanes; lane += DG_LANES)
                lift(jumps, face, q, lane, work, u, volumes, source);
    }
}
