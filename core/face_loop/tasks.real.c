#include "core/face_loop/tasks.h"

#include "core/halo/gather_run.h"

#include <string.h>

/* An odd length keeps the same entry of different arrays out of the same cache set. */
static ptrdiff_t padded(ptrdiff_t count)
{
    return count | 1;
}

static vec *take(vec **scratch, ptrdiff_t count)
{
    vec *taken = *scratch;
    *scratch += padded(count);
    return taken;
}

size_t dg_task_scratch(const dg_loop_state *loop)
{
    const dg_element *element = loop->element;
    const ptrdiff_t n_components = loop->integrand.n_components, dim = element->dim;
    const ptrdiff_t cell = padded(loop->cell_size) + (2 * dim + 1) * padded(loop->slot_size) +
                           (n_components * (dim + 2) + 2) * padded(element->n_points);
    const ptrdiff_t face =
        2 * padded(loop->slot_size) + (4 * n_components * (dim + 1) + 2) * padded(element->n_face_points);
    return (cell > face ? cell : face) + loop->integrand.work_size;
}

static vec *slot_at(const dg_loop_state *loop, int32_t slot)
{
    return loop->slots + slot * loop->slot_size;
}

/* The data of a slot in the lanes and the frame of its reader, gathered into `buffer` if it must be. */
static const vec *fetch(const dg_loop_state *loop, dg_access access, vec *buffer)
{
    if (access.packed != DG_NO_SLOT)
        return slot_at(loop, access.packed);
    __builtin_prefetch((const dg_gather_step *)loop->schedule.gathers.steps.items + access.gather.first +
                       DG_PLANS_AHEAD);
    dg_gather_run(&loop->schedule.gathers, access.gather,
                  &(dg_slots){.own = loop->slots, .size = (int32_t)loop->slot_size},
                  loop->integrand.n_components * loop->layers, buffer);
    return buffer;
}

void dg_task_trace(const dg_loop_state *loop, const dg_task *task, const vec *u)
{
    const dg_space *space = loop->element->space;
    const int32_t batch = task->batch, ghost = batch - space->n_batches;
    const vec *cell = ghost < 0 ? u + batch * loop->cell_size : loop->ghost_cells + ghost * loop->cell_size;
    for (ptrdiff_t c = 0; c < loop->integrand.n_components; c++) {
        vec *faces[6];
        for (int face = 0; face < 2 * space->dim; face++)
            faces[face] = slot_at(loop, task->traces[face]) + c * loop->layers * space->n_face_nodes;
        dg_element_trace(loop->element, loop->layers, cell + c * space->n_nodes, faces);
    }
}

/* One side of a face batch, between its slots and its quadrature points. */
typedef struct {
    const dg_transfer *to_points, *from_points;
    const vec *trace;
    vec *contribution;
} side_data;

/* Without a basis change, the integrand reads the trace and writes the contribution where they lie. */
static void evaluate_side(const dg_loop_state *loop, const side_data *data, dg_side_arrays *arrays,
                          vec **scratch, vec *work)
{
    const dg_element *element = loop->element;
    const int last = element->dim - 1, n = element->n_face_points, n_nodes = element->space->n_face_nodes;
    const bool direct = data->to_points->identity;
    for (ptrdiff_t c = 0; c < loop->integrand.n_components; c++) {
        const ptrdiff_t at = c * loop->layers * n_nodes;
        arrays->value[c] = dg_transfer_apply(data->to_points, last, data->trace + at, take(scratch, n), work);
        arrays->test_value[c] = direct ? data->contribution + at : take(scratch, n);
        if (loop->layers == 1)
            continue;
        arrays->gradient[c][last] =
            dg_transfer_apply(data->to_points, last, data->trace + at + n_nodes, take(scratch, n), work);
        arrays->test_gradient[c][last] = direct ? data->contribution + at + n_nodes : take(scratch, n);
        if (loop->integrand.normal_only)
            continue;
        vec *tangential[2];
        for (int t = 0; t < last; t++) {
            arrays->gradient[c][t] = tangential[t] = take(scratch, n);
            arrays->test_gradient[c][t] = take(scratch, n);
        }
        dg_element_gradient(element, last, arrays->value[c], tangential);
    }
}

static void integrate_side(const dg_loop_state *loop, const side_data *data, const dg_side_arrays *arrays,
                           vec *work)
{
    const dg_element *element = loop->element;
    const int last = element->dim - 1;
    for (ptrdiff_t c = 0; c < loop->integrand.n_components; c++) {
        if (loop->layers == 2 && !loop->integrand.normal_only)
            dg_element_divergence(element, last, arrays->test_gradient[c], true, arrays->test_value[c]);
        for (int layer = 0; layer < loop->layers && !data->from_points->identity; layer++)
            dg_transfer_apply(
                data->from_points, last, layer ? arrays->test_gradient[c][last] : arrays->test_value[c],
                data->contribution + (c * loop->layers + layer) * element->space->n_face_nodes, work);
    }
}

void dg_task_face(const dg_loop_state *loop, const dg_task *task, vec *scratch)
{
    const dg_element *element = loop->element;
    const dg_face_slots *plan = &task->face;
    const int n_sides = dg_face_n_sides(plan->kind);
    vec *work = take(&scratch, 2L * element->n_face_points);
    dg_face_arrays arrays;
    side_data sides[2];
    for (int side = 0; side < n_sides; side++) {
        const bool coarse = plan->kind == DG_FACE_HANGING && side == DG_OUTSIDE;
        sides[side] = (side_data){coarse ? &element->to_half : &element->to_points,
                                  coarse ? &element->from_half : &element->from_points,
                                  fetch(loop, plan->traces[side], take(&scratch, loop->slot_size)),
                                  slot_at(loop, plan->contributions[side])};
        evaluate_side(loop, &sides[side], &arrays.side[side], &scratch, work);
    }
    arrays.batch = task->batch;
    arrays.kind = plan->kind;
    arrays.work = scratch;
    loop->integrand.face(loop->integrand.context, &arrays);
    for (int side = 0; side < n_sides; side++)
        integrate_side(loop, &sides[side], &arrays.side[side], work);
}

static void integrate_cell(const dg_loop_state *loop, int32_t batch, const vec *u, vec *result, vec *scratch)
{
    const dg_element *element = loop->element;
    const dg_integrand *integrand = &loop->integrand;
    const int dim = element->dim, n = element->n_points, n_nodes = element->space->n_nodes;
    const bool square = n == n_nodes;
    vec *work = square ? NULL : take(&scratch, 2L * n);
    dg_cell_arrays arrays;
    for (ptrdiff_t c = 0; c < integrand->n_components; c++) {
        arrays.value[c] =
            dg_transfer_apply(&element->to_points, dim, u + c * n_nodes, take(&scratch, n), work);
        arrays.test_value[c] = square ? result + c * n_nodes : take(&scratch, n);
        for (int d = 0; d < dim; d++)
            arrays.gradient[c][d] = take(&scratch, n);
        if (integrand->reads_gradient)
            dg_element_gradient(element, dim, arrays.value[c], arrays.gradient[c]);
    }
    arrays.batch = batch;
    arrays.work = scratch;
    integrand->cell(integrand->context, &arrays);
    for (ptrdiff_t c = 0; c < integrand->n_components; c++) {
        if (integrand->tests_gradient)
            dg_element_divergence(element, dim, arrays.gradient[c], integrand->tests_value,
                                  arrays.test_value[c]);
        else if (!integrand->tests_value)
            memset(arrays.test_value[c], 0, n * sizeof(vec));
        dg_transfer_apply(&element->from_points, dim, arrays.test_value[c], result + c * n_nodes, work);
    }
}

static void add_faces(const dg_loop_state *loop, const dg_task *task, vec *result, vec *scratch)
{
    const dg_space *space = loop->element->space;
    const dg_cell_slots *plan = &task->cell;
    const dg_access *part = (const dg_access *)loop->schedule.parts.items + plan->first_part;
    const vec *faces[6];
    __builtin_prefetch(part + DG_PLANS_AHEAD);
    for (int face = 0; face < 2 * space->dim; face++) {
        vec *sum = take(&scratch, loop->slot_size);
        faces[face] = fetch(loop, *part++, sum);
        for (int more = 1; more < plan->n_parts[face]; more++) {
            const vec *term = fetch(loop, *part++, scratch);
            for (ptrdiff_t i = 0; i < loop->slot_size; i++)
                sum[i] = faces[face][i] + term[i];
            faces[face] = sum;
        }
    }
    for (ptrdiff_t c = 0; c < loop->integrand.n_components; c++) {
        dg_element_lift(loop->element, loop->layers, faces, result + c * space->n_nodes);
        for (int face = 0; face < 2 * space->dim; face++)
            faces[face] += (ptrdiff_t)loop->layers * space->n_face_nodes;
    }
}

void dg_task_cell(const dg_loop_state *loop, const dg_task *task, const vec *u, const dg_loop_output *output,
                  vec *scratch)
{
    const int32_t batch = task->batch;
    vec *y = output->y ? output->y + batch * loop->cell_size : NULL;
    vec *result = y && output->y != u ? y : take(&scratch, loop->cell_size);
    integrate_cell(loop, batch, u + batch * loop->cell_size, result, scratch);
    if (loop->integrand.face)
        add_faces(loop, task, result, scratch);
    if (!y)
        output->finish(output->context, batch, result);
    else if (result != y)
        memcpy(y, result, loop->cell_size * sizeof *y);
}
