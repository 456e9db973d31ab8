#include "core/face_form/engine.h"

#include "core/base/memory.h"
#include "core/equation/update.h"
#include "core/face_form/form.h"
#include "core/face_loop/mass.h"

typedef struct {
    dg_engine base;
    dg_transport_form form;
    dg_mass inverse_mass;
    const dg_stage *stage; /* the one under way */
} face_engine;

static void update_batch(const void *context, int32_t batch, vec *result)
{
    const face_engine *engine = context;
    const dg_equation *equation = engine->form.equation;
    const dg_mass *mass = &engine->inverse_mass;
    const int n_nodes = equation->space->n_nodes;
    const dg_update update = dg_update_begin(equation, engine->stage, batch);
    const real dt = (real)-engine->stage->dt; /* du/dt = -M^-1 A u */
    if (mass->before.identity) {
        for (int q = 0; q < n_nodes; q++)
            dg_update_node(&update, q, dt * dg_mass_diagonal(mass, batch, q) * result[q]);
        return;
    }
    dg_mass_apply(mass, batch, result, result);
    for (int q = 0; q < n_nodes; q++)
        dg_update_node(&update, q, dt * result[q]);
}

static void run_stage(dg_engine *base, const dg_stage *stage)
{
    face_engine *engine = (face_engine *)base;
    engine->stage = stage;
    dg_transport_form_set_time(&engine->form, stage->time);
    const dg_equation *equation = engine->form.equation;
    const dg_cell_metric *mass = &engine->inverse_mass.metric;
    const int32_t n_batches = equation->space->n_batches;
    const dg_loop_output output = {
        .finish = update_batch,
        .context = engine,
        .streams = {dg_stream_of(equation->du, equation->space->n_nodes, n_batches),
                    dg_stream_of(mass->stored, mass->batch_size, n_batches)},
        .flush_denormals = true};
    dg_loop_run(engine->form.loop, equation->u, &output);
}

/* No trace is kept from one stage to the next. */
static void refresh(dg_engine *base)
{
    (void)base;
}

static void destroy(dg_engine *base)
{
    face_engine *engine = (face_engine *)base;
    if (!engine)
        return;
    dg_mass_release(&engine->inverse_mass);
    dg_transport_form_release(&engine->form);
    free(engine);
}

/* A capacity that varies needs an entry for each point. */
static bool init_mass(dg_mass *mass, const dg_equation *equation, dg_regularity regularity)
{
    const dg_space *space = equation->space;
    if (!dg_mass_init(mass, space, equation->capacities ? DG_CELLS_CURVED : regularity, true))
        return false;
    for (size_t i = 0; equation->capacities && i < (size_t)space->n_batches * space->n_nodes; i++)
        mass->metric.stored[i] /= dg_mapped(equation->capacities, (ptrdiff_t)i);
    return true;
}

dg_status DG_REAL(dg_face_engine_new)(const dg_equation *equation, dg_engine **engine, dg_error *error)
{
    MPI_Comm comm = equation->space->mesh->comm;
    face_engine *made = dg_allocate_zeros(1, sizeof *made);
    *engine = NULL;
    dg_status status = dg_agree_on_memory(comm, made, error);
    if (!made)
        return status;
    if (status == DG_OK)
        status = dg_transport_form_init(&made->form, equation, (dg_form_variant){0}, error);
    if (status == DG_OK) {
        const bool has_mass = init_mass(&made->inverse_mass, equation, made->form.regularity);
        status = dg_agree_on_memory(comm, has_mass, error);
    }
    if (status != DG_OK) {
        destroy(&made->base);
        return status;
    }
    made->base = (dg_engine){run_stage, NULL, refresh, destroy, {dg_loop_bytes_sent(made->form.loop), 0}};
    *engine = &made->base;
    return DG_OK;
}
