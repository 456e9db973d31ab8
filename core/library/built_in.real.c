/* Advection, the Laplacian, mass and inverse mass as operators. */
#include "core/face_form/form.h"
#include "core/face_loop/mass.h"
#include "core/library/operator.h"

static void apply_transport(dg_operator *op, const void *u, void *y)
{
    const dg_transport_form *form = op->state;
    dg_loop_run(form->loop, u, &(dg_loop_output){.y = y});
}

static void release_transport(void *state)
{
    dg_transport_form_release(state);
}

static int64_t count_geometry(const dg_transport_form *form)
{
    const size_t in_cells =
        form->cell_metric.batch_size + form->velocity.block_size + form->diffusivity.block_size;
    int64_t vectors = (int64_t)in_cells * form->equation->space->n_batches;
    for (int kind = 0; kind < form->n_face_kinds; kind++) {
        const dg_face_samples *samples = &form->on_faces[kind];
        const size_t on_faces = (form->diffuses ? form->face_metric.batch_size : 0) +
                                samples->speed.block_size + samples->diffusivity.block_size;
        vectors += (int64_t)on_faces * (form->faces.kind_first[kind + 1] - form->faces.kind_first[kind]);
    }
    return vectors * DG_SIMD_BYTES;
}

dg_status DG_REAL(dg_start_transport)(dg_operator *op, dg_form_variant variant, dg_error *error)
{
    dg_status status =
        dg_operator_adopt(op, sizeof(dg_transport_form), apply_transport, release_transport, error);
    dg_transport_form *form = op->state;
    if (status == DG_OK)
        status = dg_transport_form_init(form, &op->equation, variant, error);
    if (status == DG_OK) {
        dg_transport_form_set_time(form, 0);
        op->bytes_sent = dg_loop_bytes_sent(form->loop);
        op->bytes_geometry = count_geometry(form);
    }
    return status;
}

static void apply_mass(dg_operator *op, const void *u, void *y)
{
    const dg_space *space = op->equation.space;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        for (int c = 0; c < op->n_components; c++) {
            const size_t first = ((size_t)batch * op->n_components + c) * space->n_nodes;
            dg_mass_apply(op->state, batch, (const vec *)u + first, (vec *)y + first);
        }
}

static void release_mass(void *state)
{
    dg_mass_release(state);
}

dg_status DG_REAL(dg_start_mass)(dg_operator *op, bool inverse, dg_error *error)
{
    const dg_space *space = op->equation.space;
    dg_regularity regularity = DG_CELLS_CURVED;
    dg_status status = dg_operator_adopt(op, sizeof(dg_mass), apply_mass, release_mass, error);
    if (status == DG_OK)
        status = dg_judge_regularity(space, &regularity, error);
    if (status != DG_OK)
        return status;
    dg_mass *mass = op->state;
    const bool made = dg_mass_init(mass, space, regularity, inverse);
    op->bytes_geometry = mass->metric.batch_size * space->n_batches * DG_SIMD_BYTES;
    return dg_agree_on_memory(space->mesh->comm, made, error);
}
