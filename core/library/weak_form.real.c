#include "core/library/weak_form.h"

#include "core/base/memory.h"

/* The context is where the positions go, or NULL. */
static void store_positions(void *context, int32_t batch, const dg_mapping *mapping, vec *work)
{
    (void)work;
    const ptrdiff_t n = mapping->n_points;
    for (int c = 0; context && c < mapping->dim; c++)
        for (ptrdiff_t q = 0; q < n; q++)
            ((vec *)context)[((ptrdiff_t)batch * mapping->dim + c) * n + q] = dg_mapped(mapping->x[c], q);
}

static bool has_faces(const dg_weak_form *form)
{
    return form->interior_face || form->boundary_face;
}

static bool init_geometry(dg_user_form *user, const dg_equation *equation, dg_regularity regularity)
{
    const dg_space *space = equation->space;
    const unsigned uses = user->form.uses;
    if (uses & DG_USES_X) {
        user->cell_x = dg_allocate(space->n_batches, sizeof(vec) * space->dim * user->element->n_points);
        user->face_x =
            dg_allocate(user->faces.n_batches, sizeof(vec) * space->dim * user->element->n_face_points);
        if (!user->cell_x || !user->face_x)
            return false;
    }
    user->face_metric.rows = uses & DG_USES_FACE_GRADIENTS ? space->dim : (uses & DG_USES_FACE_SLOPES) != 0;
    user->face_metric.has_normal = true;
    return dg_cell_metric_init(&user->cell_metric, space, &equation->rule, regularity,
                               (dg_metric_content)equation->discretization.geometry,
                               &(dg_sampler){store_positions, user->cell_x, 0}) &&
           dg_face_metric_init(&user->face_metric, &user->faces, &equation->rule, regularity,
                               &equation->penalties, &(dg_sampler){store_positions, user->face_x, 0});
}

static bool init_loop(dg_user_form *user)
{
    const dg_weak_form *form = &user->form;
    const dg_integrand integrand = {
        .n_components = form->n_components,
        .reads_gradient = form->uses & DG_USES_CELL_GRADIENT,
        .tests_value = form->uses & DG_USES_CELL_TEST,
        .tests_gradient = form->uses & DG_USES_CELL_TEST_GRADIENT,
        .face_gradients = user->face_metric.rows > 0,
        .work_size = dg_user_work(user),
        .cell = dg_user_cell,
        .face = has_faces(form) ? dg_user_face : NULL,
        .context = user,
        .cell_streams = {dg_stream_of(user->cell_metric.stored, user->cell_metric.batch_size,
                                      user->element->space->n_batches)},
        .face_streams = {
            dg_stream_of(user->face_metric.stored, user->face_metric.batch_size, user->faces.n_batches)}};
    user->loop = dg_loop_new(user->element, &user->faces, &integrand, false);
    return user->loop != NULL;
}

static void apply(dg_operator *op, const void *u, void *y)
{
    const dg_user_form *user = op->state;
    dg_loop_run(user->loop, u, &(dg_loop_output){.y = y});
}

static void release(void *state)
{
    dg_user_form *user = state;
    dg_loop_destroy(user->loop);
    dg_face_metric_release(&user->face_metric);
    dg_cell_metric_release(&user->cell_metric);
    dg_face_set_release(&user->faces);
    dg_element_destroy(user->element);
    free(user->cell_x);
    free(user->face_x);
}

dg_status DG_REAL(dg_start_weak_form)(dg_operator *op, const dg_weak_form *form, dg_error *error)
{
    const dg_equation *equation = &op->equation;
    dg_regularity regularity = DG_CELLS_CURVED;
    dg_status status = dg_operator_adopt(op, sizeof(dg_user_form), apply, release, error);
    if (status == DG_OK)
        status = dg_judge_regularity(equation->space, &regularity, error);
    if (status != DG_OK)
        return status;
    dg_user_form *user = op->state;
    user->form = *form;

    user->element = dg_element_new(equation->space, &equation->rule);
    const bool made = user->element && dg_face_set_init(&user->faces, equation->space, !has_faces(form)) &&
                      init_geometry(user, equation, regularity) && init_loop(user);
    op->bytes_sent = made ? dg_loop_bytes_sent(user->loop) : 0;
    return dg_agree_on_memory(equation->space->mesh->comm, made, error);
}
