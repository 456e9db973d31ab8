#include "core/face_form/form.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/geometry/inputs.h"

#include <omp.h>

#define N_FACE_SAMPLES 4  /* and the slopes of both sides */
#define N_CELL_FORMULAS 4 /* at once: velocity and diffusivity */

typedef struct {
    dg_transport_form *form;
    dg_face_axes axes;
} task;

static size_t work_size(const dg_transport_form *form)
{
    return dg_samples_work_for(DG_MAX_SAMPLED, form->element->n_points);
}

static bool visit(dg_transport_form *form, int32_t count, dg_visitor *visitor)
{
    const dg_equation *equation = form->equation;
    task job = {.form = form};
    dg_face_axes_init(equation->space, &equation->rule, &job.axes);
    return dg_mapping_visit(equation->space, equation->rule.n, work_size(form) * DG_DOUBLE_LANES, count,
                            visitor, &job);
}

static vec *tensor_of(const dg_transport_form *form, int32_t batch)
{
    return form->cell_metric.stored + batch * form->cell_metric.batch_size;
}

static vec *slopes_of(const dg_transport_form *form, int32_t batch, int side)
{
    return form->face_metric.stored + batch * form->face_metric.batch_size +
           dg_slope_entry(form->element->dim, 1, side, 0, 0);
}

static void sample_cells(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    dg_transport_form *form = t->form;
    dg_samples *const all[] = {&form->velocity, &form->diffusivity, &form->source};
    unsigned variables = dg_samples_inputs(&form->tensor.samples);
    for (int i = 0; i < 3; i++)
        variables |= dg_samples_inputs(all[i]);
    if (!variables)
        return;
    dg_mapping_load_cells(mapping, dg_space_cells(form->equation->space, batch));
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axes.whole, &t->axes.whole, &t->axes.whole},
                       variables);
    for (int i = 0; i < 3; i++)
        dg_samples_fill(all[i], batch, mapping->inputs, (vec *)work);
    if (form->tensor.samples.n_formulas)
        dg_folded_fill(&form->tensor, batch, mapping->inputs, (vec *)work, tensor_of(form, batch),
                       dg_symmetric_entries(mapping->dim));
}

static void list_samples(dg_face_samples *kind, dg_samples *all[N_FACE_SAMPLES + 2])
{
    all[0] = &kind->speed;
    all[1] = &kind->diffusivity;
    all[2] = &kind->value;
    all[3] = &kind->transfer;
    all[4] = &kind->slopes[DG_INSIDE].samples;
    all[5] = &kind->slopes[DG_OUTSIDE].samples;
}

static void sample_faces(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    dg_transport_form *form = t->form;
    const int kind = form->faces.batches[batch].kind, subface = kind == DG_FACE_HANGING ? 0 : DG_WHOLE_FACE;
    const size_t block = batch - form->faces.kind_first[kind];
    dg_folded_terms *slopes = form->on_faces[kind].slopes;
    dg_samples *all[N_FACE_SAMPLES + 2];
    list_samples(&form->on_faces[kind], all);
    unsigned variables = 0;
    for (int i = 0; i < N_FACE_SAMPLES + 2; i++)
        variables |= dg_samples_inputs(all[i]);
    if (!variables)
        return;

    dg_side sides[2][DG_MAX_LANES];
    for (int side = 0; side < 2; side++)
        dg_face_sides(&form->faces, batch, side, sides[side]);
    dg_inputs_on_sides(mapping, &t->axes, sides[DG_INSIDE], sides[DG_OUTSIDE], subface, variables);
    for (int i = 0; i < N_FACE_SAMPLES; i++)
        dg_samples_fill(all[i], block, mapping->inputs, (vec *)work);
    for (int side = 0; side < 2 && slopes[side].samples.n_formulas; side++) {
        if (side == DG_OUTSIDE)
            dg_inputs_across(mapping, &t->axes, sides[side], subface, variables);
        dg_folded_fill(&slopes[side], block, mapping->inputs, (vec *)work, slopes_of(form, batch, side),
                       form->face_metric.step);
    }
}

static bool has_tensor(const dg_transport_form *form)
{
    return form->diffuses && form->equation->problem.anisotropy[0];
}

static bool init_cell_samples(dg_transport_form *form)
{
    const dg_problem *problem = &form->equation->problem;
    const dg_quadrature quadrature = form->equation->discretization.quadrature;
    const int dim = form->element->dim, n_points = form->element->n_points;
    const size_t n_batches = form->equation->space->n_batches;
    const dg_formula *velocity[3] = {0}, *tensor[6] = {0};
    for (int d = 0; d < dim; d++)
        velocity[d] = form->merged ? dg_cell_speed(problem, dim, d) : problem->velocity[d];
    const dg_formula *diffusivity = dg_value_in_cells(problem->diffusivity, quadrature);
    const dg_formula *source = dg_formula_multiply(
        dg_formula_variable(dg_formula_pool_of(problem->source), DG_DET), problem->source);
    if (has_tensor(form))
        dg_conductances(problem, dim, quadrature, tensor);
    return (!form->advects || dg_samples_init(&form->velocity, dim, velocity, n_batches, n_points, NULL)) &&
           (!form->diffuses ||
            dg_samples_init(&form->diffusivity, 1, &diffusivity, n_batches, n_points, NULL)) &&
           (!form->has_source || dg_samples_init(&form->source, 1, &source, n_batches, n_points, NULL)) &&
           (!has_tensor(form) ||
            dg_folded_init(&form->tensor, dg_symmetric_entries(dim), tensor, n_batches, n_points));
}

static bool init_cells(dg_transport_form *form)
{
    const dg_equation *equation = form->equation;
    dg_metric_content content = (dg_metric_content)equation->discretization.geometry;
    if (content == DG_STORE_TENSOR)
        content = !form->merged ? DG_STORE_JACOBIANS : form->diffuses ? DG_STORE_TENSOR : DG_STORE_NOTHING;
    return init_cell_samples(form) &&
           dg_cell_metric_init(&form->cell_metric, equation->space, &equation->rule, form->regularity,
                               content, NULL) &&
           visit(form, equation->space->n_batches, sample_cells) &&
           (!form->tensor.changes ||
            (form->work = dg_allocate(omp_get_max_threads(), work_size(form) * sizeof(vec))));
}

static bool init_face_kind(dg_transport_form *form, int kind)
{
    const dg_problem *problem = &form->equation->problem;
    const dg_condition *condition =
        kind < DG_FACE_BOUNDARY ? NULL : &problem->conditions[kind - DG_FACE_BOUNDARY];
    const size_t n_batches = form->faces.kind_first[kind + 1] - form->faces.kind_first[kind];
    const int dim = form->element->dim, n_points = form->element->n_face_points;
    const bool needed[N_FACE_SAMPLES] = {form->advects, form->diffuses, condition != NULL,
                                         condition && condition->kind == DG_ROBIN};
    const dg_formula *formulas[N_FACE_SAMPLES] = {
        dg_face_speed(problem, dim),
        dg_face_diffusivity(problem, form->equation->space->mesh, -1, !condition),
        condition ? condition->value : NULL, condition ? condition->transfer : NULL};
    dg_samples *all[N_FACE_SAMPLES + 2];
    list_samples(&form->on_faces[kind], all);
    for (int i = 0; n_batches && i < N_FACE_SAMPLES; i++)
        if (needed[i] && !dg_samples_init(all[i], 1, &formulas[i], n_batches, n_points, NULL))
            return false;
    for (int side = 0; n_batches && has_tensor(form) && side < dg_face_n_sides(kind); side++) {
        dg_conormal_slopes(problem, dim, true, side == DG_OUTSIDE && kind == DG_FACE_HANGING, formulas);
        if (!dg_folded_init(&form->on_faces[kind].slopes[side], dim, formulas, n_batches, n_points))
            return false;
    }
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
    return dg_face_metric_init(&form->face_metric, &form->faces, &equation->rule, form->regularity,
                               &equation->penalties, NULL) &&
           visit(form, form->faces.n_batches, sample_faces);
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
    if (has_tensor(form))
        form->regularity = DG_CELLS_CURVED;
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
    act(&form->tensor.samples, t);
    for (int kind = 0; kind < form->n_face_kinds; kind++) {
        dg_samples *all[N_FACE_SAMPLES + 2];
        list_samples(&form->on_faces[kind], all);
        for (int i = 0; i < N_FACE_SAMPLES + 2; i++)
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
    free(form->work);
    dg_face_metric_release(&form->face_metric);
    dg_cell_metric_release(&form->cell_metric);
    dg_face_set_release(&form->faces);
    dg_element_destroy(form->element);
}

/* For all threads of a parallel region. */
static void renew_tensor(const dg_transport_form *form)
{
    vec *work = form->work + omp_get_thread_num() * work_size(form);
#pragma omp for schedule(static) nowait
    for (int32_t batch = 0; batch < form->equation->space->n_batches; batch++)
        dg_folded_renew(&form->tensor, batch, work, tensor_of(form, batch),
                        dg_symmetric_entries(form->element->dim));
#pragma omp for schedule(static)
    for (int32_t batch = 0; batch < form->faces.n_batches; batch++) {
        const int kind = form->faces.batches[batch].kind;
        const dg_folded_terms *slopes = form->on_faces[kind].slopes;
        for (int side = 0; side < 2 && slopes[side].changes; side++)
            dg_folded_renew(&slopes[side], batch - form->faces.kind_first[kind], work,
                            slopes_of(form, batch, side), form->face_metric.step);
    }
}

void dg_transport_form_set_time(dg_transport_form *form, double t)
{
    for_all_samples(form, dg_samples_set_time, t);
    if (form->tensor.changes) {
#pragma omp parallel
        renew_tensor(form);
    }
}
