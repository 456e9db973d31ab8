/* The transport equation at the quadrature points of cells: the flux diffusivity grad u - velocity u, in
 * reference coordinates and times weight and determinant. */
#include "core/face_form/form.h"

typedef struct {
    ptrdiff_t n_points, stride;
    const real *weights;
    const int32_t *offset;
    const vec *metric, *u;
    vec *flux[3]; /* holds the gradient before */
    dg_form_table velocity[3], diffusivity;
} cell_data;

/* The Jacobian is diagonal and constant, so it stays in registers. */
DG_INLINE void box_fluxes(int dim, bool advects, bool diffuses, cell_data cell)
{
    vec area[3], conductance[3];
    DG_FOR_DIM (d, dim) {
        area[d] = cell.metric[d * dim + d] * cell.metric[(ptrdiff_t)dim * dim];
        conductance[d] = cell.metric[d * dim + d] * area[d];
    }
    for (ptrdiff_t q = 0; q < cell.n_points; q++) {
        const real weight = cell.weights[q];
        const vec nu = diffuses ? dg_form_table_at(cell.diffusivity, q, weight) : (vec){0};
        const vec u = advects ? -weight * cell.u[q] : (vec){0};
        DG_FOR_DIM (d, dim) {
            const vec carried = advects ? area[d] * dg_form_table_at(cell.velocity[d], q, 1) * u : (vec){0};
            cell.flux[d][q] = diffuses ? vec_fma(conductance[d] * nu, cell.flux[d][q], carried) : carried;
        }
    }
}

DG_INLINE void jacobian_fluxes(int dim, bool advects, bool diffuses, cell_data cell)
{
    for (ptrdiff_t q = 0; q < cell.n_points; q++) {
        const vec *inverse = cell.metric + cell.offset[q];
        const vec volume = cell.weights[q] * inverse[cell.stride * dim * dim];
        const vec nu = diffuses ? volume * dg_form_table_at(cell.diffusivity, q, 1) : (vec){0};
        const vec u = advects ? -volume * cell.u[q] : (vec){0};
        vec flux[3], reference[3];
        DG_FOR_DIM (c, dim) {
            flux[c] = advects ? u * dg_form_table_at(cell.velocity[c], q, 1) : (vec){0};
            DG_FOR_DIM (d, dim)
                if (diffuses)
                    flux[c] = vec_fma(inverse[(d * dim + c) * cell.stride], nu * cell.flux[d][q], flux[c]);
        }
        DG_FOR_DIM (d, dim) {
            reference[d] = (vec){0};
            DG_FOR_DIM (c, dim)
                reference[d] = vec_fma(inverse[(d * dim + c) * cell.stride], flux[c], reference[d]);
        }
        DG_FOR_DIM (d, dim)
            cell.flux[d][q] = reference[d];
    }
}

DG_INLINE void merged_fluxes(int dim, bool advects, bool diffuses, cell_data cell)
{
    for (ptrdiff_t q = 0; q < cell.n_points; q++) {
        const vec *tensor = cell.metric + cell.offset[q];
        const vec nu = diffuses ? dg_form_table_at(cell.diffusivity, q, cell.weights[q]) : (vec){0};
        const vec u = advects ? -cell.weights[q] * cell.u[q] : (vec){0};
        vec flux[3];
        DG_FOR_DIM (d, dim) {
            flux[d] = advects ? u * dg_form_table_at(cell.velocity[d], q, 1) : (vec){0};
            DG_FOR_DIM (e, dim)
                if (diffuses)
                    flux[d] = vec_fma(tensor[dg_symmetric_entry(d, e)], nu * cell.flux[e][q], flux[d]);
        }
        DG_FOR_DIM (d, dim)
            cell.flux[d][q] = flux[d];
    }
}

DG_INLINE void fluxes(int dim, bool advects, bool diffuses, const dg_transport_form *form,
                      const dg_cell_arrays *arrays)
{
    const dg_element *element = form->element;
    cell_data cell = {.n_points = element->n_points,
                      .stride = form->cell_metric.stride,
                      .weights = element->weights,
                      .offset = form->cell_metric.offset,
                      .metric = dg_cell_metric_get(&form->cell_metric, element, arrays->batch, arrays->work),
                      .u = arrays->value[0]};
    DG_FOR_DIM (d, dim)
        cell.flux[d] = arrays->gradient[0][d];
    vec *work = arrays->work + form->cell_metric.work_size;
    if (advects)
        dg_form_tables_of(&form->velocity, arrays->batch, &work, dim, cell.velocity);
    if (diffuses)
        dg_form_tables_of(&form->diffusivity, arrays->batch, &work, 1, &cell.diffusivity);
    if (form->merged)
        merged_fluxes(dim, advects, diffuses, cell);
    else if (form->regularity == DG_CELLS_BOXES)
        box_fluxes(dim, advects, diffuses, cell);
    else
        jacobian_fluxes(dim, advects, diffuses, cell);
}

DG_INLINE void fluxes_by_terms(int dim, const dg_transport_form *form, const dg_cell_arrays *arrays)
{
    if (form->advects && form->diffuses)
        fluxes(dim, true, true, form, arrays);
    else if (form->advects)
        fluxes(dim, true, false, form, arrays);
    else if (form->diffuses)
        fluxes(dim, false, true, form, arrays);
}

static void note_source(const dg_transport_form *form, const dg_cell_arrays *arrays)
{
    vec sum = {0};
    for (int q = 0; q < form->element->n_points; q++)
        sum -= arrays->test_value[0][q];
    double integrals[DG_LANES];
    for (int lane = 0; lane < DG_LANES; lane++)
        integrals[lane] = sum[lane];
    dg_ledger_note_sources(form->equation->ledger, arrays->batch, integrals);
}

void dg_transport_cell(const void *context, const dg_cell_arrays *arrays)
{
    const dg_transport_form *form = context;
    const dg_element *element = form->element;
    if (element->dim == 3)
        fluxes_by_terms(3, form, arrays);
    else if (element->dim == 2)
        fluxes_by_terms(2, form, arrays);
    else
        fluxes_by_terms(1, form, arrays);
    if (!form->has_source)
        return;
    dg_form_table source;
    dg_form_tables_of(&form->source, arrays->batch, &(vec *){arrays->work}, 1, &source);
    for (int q = 0; q < element->n_points; q++)
        arrays->test_value[0][q] = dg_form_table_at(source, q, -element->weights[q]);
    if (dg_notes_sources(form->equation))
        note_source(form, arrays);
}
