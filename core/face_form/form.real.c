#include "core/face_form/form.h"

#include "core/base/memory.h"

#define N_FACE_SAMPLES 4
#define N_CELL_FORMULAS 4 /* at once: velocity and diffusivity */

static void fill(dg_samples *samples, size_t block, const double *const *inputs, vec *work)
{
    if (samples->n_formulas)
        dg_samples_fill(samples, block, inputs, work);
}

static void list_inputs(const dg_mapping *mapping, const double **inputs)
{
    for (int c = 0; c < 3; c++) {
        inputs[DG_X + c] = mapping->x[c];
        for (int d = 0; d < 3; d++)
            inputs[DG_METRIC + 3 * d + c] = mapping->cofactor[d][c];
    }
}

static void sample_cells(void *context, int32_t batch, const dg_mapping *mapping, vec *work)
{
    dg_transport_form *form = context;
    const double *inputs[DG_N_INPUTS];
    list_inputs(mapping, inputs);
    fill(&form->velocity, batch, inputs, work);
    fill(&form->diffusivity, batch, inputs, work);
    inputs[DG_METRIC] = mapping->det;
    fill(&form->source, batch, inputs, work);
}

static void list_samples(dg_face_samples *kind, dg_samples *all[N_FACE_SAMPLES])
{
    all[0] = &kind->speed;
    all[1] = &kind->diffusivity;
    all[2] = &kind->value;
    all[3] = &kind->transfer;
}

static void sample_faces(void *context, int32_t batch, const dg_mapping *mapping, vec *work)
{
    dg_transport_form *form = context;
    const int kind = form->faces.batches[batch].kind;
    const double *inputs[DG_N_INPUTS];
    dg_samples *all[N_FACE_SAMPLES];
    list_inputs(mapping, inputs);
    list_samples(&form->on_faces[kind], all);
    for (int i = 0; i < N_FACE_SAMPLES; i++)
        fill(all[i], batch - form->faces.kind_first[kind], inputs, work);
}

static bool init_cells(dg_transport_form *form)
{
    const dg_equation *equation = form->equation;
    const dg_problem *problem = &equation->problem;
    const int dim = equation->space->dim, n_points = form->element->n_points;
    const size_t n_batches = equation->space->n_batches;
    const dg_formula *velocity[3] = {0};
    for (int d = 0; d < dim; d++)
        velocity[d] = form->merged ? dg_normal_speed(dim, problem->velocity, d) : problem->velocity[d];
    const dg_formula *source = dg_formula_multiply(
        dg_formula_variable(dg_formula_pool_of(problem->source), DG_METRIC), problem->source);

    dg_metric_content content = (dg_metric_content)equation->discretization.geometry;
    if (content == DG_STORE_TENSOR)
        content = !form->merged ? DG_STORE_JACOBIANS : form->diffuses ? DG_STORE_TENSOR : DG_STORE_NOTHING;
    return (!form->advects || dg_samples_init(&form->velocity, dim, velocity, n_batches, n_points, NULL)) &&
           (!form->diffuses ||
            dg_samples_init(&form->diffusivity, 1, &problem->diffusivity, n_batches, n_points, NULL)) &&
           (!form->has_source || dg_samples_init(&form->source, 1, &source, n_batches, n_points, NULL)) &&
           dg_cell_metric_init(&form->cell_metric, equation->space, &equation->rule, form->regularity,
                               content,
                               &(dg_sampler){sample_cells, form, dg_samples_work_for(dim, n_points)});
}

static bool init_face_kind(dg_transport_form *form, int kind)
{
    const dg_problem *problem = &form->equation->problem;
    const dg_condition *condition =
        kind < DG_FACE_BOUNDARY ? NULL : &problem->conditions[kind - DG_FACE_BOUNDARY];
    const size_t n_batches = form->faces.kind_first[kind + 1] - form->faces.kind_first[kind];
    const int dim = form->element->dim;
    const bool needed[N_FACE_SAMPLES] = {form->advects, form->diffuses, condition != NULL,
                                         condition && condition->kind == DG_ROBIN};
    const dg_formula *formulas[N_FACE_SAMPLES] = {dg_normal_speed(dim, problem->velocity, dim - 1),
                                                  problem->diffusivity, condition ? condition->value : NULL,
                                                  condition ? condition->transfer : NULL};
    dg_samples *all[N_FACE_SAMPLES];
    list_samples(&form->on_faces[kind], all);
    for (int i = 0; n_batches && i < N_FACE_SAMPLES; i++)
        if (needed[i] &&
            !dg_samples_init(all[i], 1, &formulas[i], n_batches, form->element->n_face_points, NULL))
            return false;
    return true;
}

static bool init_faces(dg_transport_form *form, bool cells_only)
{
    const dg_equation *equation = form->equation;
    const int n_kinds = DG_FACE_BOUNDARY + equation->space->mesh->n_boundaries;
    form->on_faces = dg_allocate_zeros(n_kinds, sizeof *form->on_faces);
    if (!form->on_faces || !dg_face_set_init(&form->faces, equation->space, cells_only))
        return false;
    form->n_face_kinds = n_kinds;
    for (int kind = 0; kind < n_kinds; kind++)
        if (!init_face_kind(form, kind))
            return false;
    form->face_metric.rows = form->diffuses;
    return dg_face_metric_init(
        &form->face_metric, &form->faces, &equation->rule, form->regularity, equation->volumes,
        &(dg_sampler){sample_faces, form, dg_samples_work_for(1, form->element->n_face_points)});
}

static dg_stream stream_of(const dg_samples *samples, int32_t count)
{
    const ptrdiff_t size = (ptrdiff_t)samples->block_size;
    return samples->stored ? dg_stream_of(samples->stored, size, count)
                           : (dg_stream){samples->prepared, size * (ptrdiff_t)sizeof(double), count};
}

static bool init_loop(dg_transport_form *form, dg_form_variant variant)
{
    const int32_t n_cells = form->equation->space->n_batches,
                  n_faces = form->faces.kind_first[DG_FACE_HANGING];
    const dg_face_samples *conforming = &form->on_faces[DG_FACE_CONFORMING];
    const dg_integrand integrand = {
        .n_components = 1,
        .reads_gradient = form->diffuses,
        .tests_value = form->has_source,
        .tests_gradient = form->advects || form->diffuses,
        .face_gradients = form->diffuses,
        .normal_only = form->regularity == DG_CELLS_BOXES,
        .work_size =
            form->cell_metric.work_size + dg_samples_work_for(N_CELL_FORMULAS, form->element->n_points),
        .cell = dg_transport_cell,
        .face = variant.cells_only ? NULL : dg_transport_face,
        .context = form,
        .cell_streams = {dg_stream_of(form->cell_metric.stored, form->cell_metric.batch_size, n_cells),
                         stream_of(&form->velocity, n_cells), stream_of(&form->diffusivity, n_cells),
                         stream_of(&form->source, n_cells)},
        .face_streams = {dg_stream_of(form->face_metric.stored, form->face_metric.batch_size,
                                      form->diffuses ? n_faces : 0),
                         stream_of(&conforming->speed, n_faces),
                         stream_of(&conforming->diffusivity, n_faces)}};
    form->loop = dg_loop_new(form->element, &form->faces, &integrand, variant.whole_cells);
    return form->loop != NULL;
}

dg_status dg_transport_form_init(dg_transport_form *form, const dg_equation *equation,
                                 dg_form_variant variant, dg_error *error)
{
    const dg_space *space = equation->space;
    *form = (dg_transport_form){.equation = equation,
                                .advects = dg_advects(&equation->problem, space->dim),
                                .diffuses = dg_diffuses(&equation->problem),
                                .has_source = !dg_formula_is_zero(equation->problem.source)};
    const dg_status status = dg_judge_regularity(space, &form->regularity, error);
    if (status != DG_OK)
        return status;
    form->merged =
        equation->discretization.geometry == DG_GEOMETRY_COEFFICIENTS && form->regularity > DG_CELLS_AFFINE;
    form->element = dg_element_new(space, &equation->rule);
    const bool made =
        form->element && init_cells(form) && init_faces(form, variant.cells_only) && init_loop(form, variant);
    return dg_agree_on_memory(space->mesh->comm, made, error);
}

static void for_all_samples(dg_transport_form *form, void (*act)(dg_samples *, double), double t)
{
    act(&form->velocity, t);
    act(&form->diffusivity, t);
    act(&form->source, t);
    for (int kind = 0; kind < form->n_face_kinds; kind++) {
        dg_samples *all[N_FACE_SAMPLES];
        list_samples(&form->on_faces[kind], all);
        for (int i = 0; i < N_FACE_SAMPLES; i++)
            act(all[i], t);
    }
}

static void release_samples(dg_samples *samples, double t)
{
    (void)t;
    dg_samples_release(samples);
}

void dg_transport_form_release(dg_transport_form *form)
{
    dg_loop_destroy(form->loop);
    for_all_samples(form, release_samples, 0);
    free(form->on_faces);
    dg_face_metric_release(&form->face_metric);
    dg_cell_metric_release(&form->cell_metric);
    dg_face_set_release(&form->faces);
    dg_element_destroy(form->element);
}

void dg_transport_form_set_time(dg_transport_form *form, double t)
{
    for_all_samples(form, dg_samples_set_time, t);
}
