/* The transport equation at the quadrature points of faces. Weight and area element go into the normal. */
#include "core/equation/flux.h"
#include "core/face_form/form.h"

typedef struct {
    ptrdiff_t n_points, step;
    const real *weights;
    const vec *metric;
    vec *work; /* what the coefficients left free */
    vec tau, share;
    dg_form_table speed, diffusivity;
} face_data;

/* du/dn on one side. Directions before `first` have no share in it. */
DG_INLINE vec slope_of(int dim, int first, const dg_face_arrays *arrays, int side, const vec *entries,
                       ptrdiff_t q)
{
    const vec *slopes = entries + dg_slope_entry(dim, 1, side, 0, 0);
    vec slope = slopes[dim - 1] * arrays->side[side].gradient[0][dim - 1][q];
    DG_FOR_DIM (d, dim - 1)
        if (d >= first)
            slope = vec_fma(slopes[d], arrays->side[side].gradient[0][d][q], slope);
    return slope;
}

/* The transpose: <dv/dn, factor>. */
DG_INLINE void test_slope(int dim, int first, const dg_face_arrays *arrays, int side, const vec *entries,
                          ptrdiff_t q, vec factor)
{
    DG_FOR_DIM (d, dim)
        if (d >= first)
            arrays->side[side].test_gradient[0][d][q] = factor * entries[dg_slope_entry(dim, 1, side, 0, d)];
}

DG_INLINE void interior_fluxes(int dim, int first, bool advects, bool diffuses, face_data face,
                               const dg_face_arrays *arrays)
{
    for (ptrdiff_t q = 0; q < face.n_points; q++) {
        const vec inside = arrays->side[DG_INSIDE].value[0][q],
                  outside = arrays->side[DG_OUTSIDE].value[0][q];
        vec flux = {0};
        if (advects)
            flux = dg_upwind_flux(dg_form_table_at(face.speed, q, face.weights[q]), inside, outside);
        if (diffuses) {
            const vec *entries = face.metric + q * face.step;
            const vec slopes = slope_of(dim, first, arrays, DG_INSIDE, entries, q) +
                               slope_of(dim, first, arrays, DG_OUTSIDE, entries, q);
            const dg_flux penalty = dg_penalty_flux(
                face.share * entries[0] * dg_form_table_at(face.diffusivity, q, face.weights[q]), face.tau,
                inside - outside, slopes);
            flux += penalty.value;
            test_slope(dim, first, arrays, DG_INSIDE, entries, q, -penalty.gradient);
            test_slope(dim, first, arrays, DG_OUTSIDE, entries, q, -penalty.gradient);
        }
        arrays->side[DG_INSIDE].test_value[0][q] = flux;
        arrays->side[DG_OUTSIDE].test_value[0][q] = -flux;
    }
}

DG_INLINE void interior_by_terms(int dim, int first, const dg_transport_form *form, const face_data *face,
                                 const dg_face_arrays *arrays)
{
    if (form->advects && form->diffuses)
        interior_fluxes(dim, first, true, true, *face, arrays);
    else if (form->advects)
        interior_fluxes(dim, first, true, false, *face, arrays);
    else if (form->diffuses)
        interior_fluxes(dim, first, false, true, *face, arrays);
    else
        interior_fluxes(dim, first, false, false, *face, arrays);
}

DG_INLINE void boundary_fluxes(int dim, int first, const dg_transport_form *form, const face_data *face,
                               const dg_face_arrays *arrays)
{
    const dg_condition_kind kind = form->equation->problem.conditions[arrays->kind - DG_FACE_BOUNDARY].kind;
    const dg_face_samples *samples = &form->on_faces[arrays->kind];
    const size_t block = arrays->batch - form->faces.kind_first[arrays->kind];
    vec *work = face->work;
    dg_form_table value, transfer = {0};
    vec total = {0};
    dg_form_tables_of(&samples->value, block, &work, 1, &value);
    if (kind == DG_ROBIN)
        dg_form_tables_of(&samples->transfer, block, &work, 1, &transfer);
    for (ptrdiff_t q = 0; q < face->n_points; q++) {
        const vec *entries = face->metric + q * face->step;
        dg_boundary_point point = {.u = arrays->side[DG_INSIDE].value[0][q],
                                   .area = face->weights[q] * entries[0],
                                   .value = dg_form_table_at(value, q, 1)};
        if (form->advects)
            point.speed = dg_form_table_at(face->speed, q, face->weights[q]);
        if (form->diffuses) {
            point.diffusivity = face->share * dg_form_table_at(face->diffusivity, q, 1);
            point.slope = point.area * slope_of(dim, first, arrays, DG_INSIDE, entries, q);
            point.tau = point.area * face->tau;
        }
        if (kind == DG_ROBIN)
            point.transfer = dg_form_table_at(transfer, q, 1);
        const dg_flux flux = dg_boundary_flux(kind, &point);
        arrays->side[DG_INSIDE].test_value[0][q] = flux.value;
        total += flux.value;
        if (form->diffuses)
            test_slope(dim, first, arrays, DG_INSIDE, entries, q, -point.area * flux.gradient);
    }
    for (int lane = 0; form->equation->ledger && lane < form->faces.batches[arrays->batch].count; lane++)
        dg_ledger_note_flux(form->equation->ledger,
                            dg_face_at(&form->faces, arrays->batch, lane)->side[DG_INSIDE], total[lane]);
}

DG_INLINE void face_fluxes(int dim, const dg_transport_form *form, const face_data *face,
                           const dg_face_arrays *arrays)
{
    const bool boxes = form->regularity == DG_CELLS_BOXES;
    if (arrays->kind >= DG_FACE_BOUNDARY)
        boundary_fluxes(dim, boxes ? dim - 1 : 0, form, face, arrays);
    else if (boxes)
        interior_by_terms(dim, dim - 1, form, face, arrays);
    else
        interior_by_terms(dim, 0, form, face, arrays);
}

static vec shares_of(const dg_transport_form *form, int32_t batch)
{
    dg_side sides[2][DG_MAX_LANES];
    for (int side = 0; side < 2; side++)
        dg_face_sides(&form->faces, batch, side, sides[side]);
    return dg_penalty_shares(&form->equation->penalties, sides[DG_INSIDE], sides[DG_OUTSIDE]);
}

void dg_transport_face(const void *context, const dg_face_arrays *arrays)
{
    const dg_transport_form *form = context;
    const dg_face_metric *metric = &form->face_metric;
    const int kind = arrays->kind;
    const dg_face_samples *samples = &form->on_faces[kind];
    const size_t block = arrays->batch - form->faces.kind_first[kind];
    face_data face = {.n_points = form->element->n_face_points,
                      .step = metric->step,
                      .weights = form->element->face_weights,
                      .metric = metric->stored + arrays->batch * metric->batch_size};
    vec *work = arrays->work;
    if (form->advects)
        dg_form_tables_of(&samples->speed, block, &work, 1, &face.speed);
    if (form->diffuses) {
        dg_form_tables_of(&samples->diffusivity, block, &work, 1, &face.diffusivity);
        face.tau = dg_face_penalty(metric, arrays->batch);
        face.share = form->equation->penalties.shares ? shares_of(form, arrays->batch) : vec_all(1);
    }
    face.work = work;
    if (form->element->dim == 3)
        face_fluxes(3, form, &face, arrays);
    else if (form->element->dim == 2)
        face_fluxes(2, form, &face, arrays);
    else
        face_fluxes(1, form, &face, arrays);
}
