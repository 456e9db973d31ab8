/* The transport equation as an operator on the face loop: M du/dt + A u = 0, with
 *
 *     (v, A u) = (grad v, diffusivity grad u - velocity u) - (v, source) + <v, F> - <dv/dn, S>. */
#ifndef DG_FACE_FORM_FORM_H
#define DG_FACE_FORM_FORM_H

#include "core/equation/equation.h"
#include "core/equation/folded.h"
#include "core/face_form/variant.h"
#include "core/face_loop/cell_metric.h"
#include "core/face_loop/face_metric.h"
#include "core/face_loop/loop.h"

/* On one kind of face. The speed is velocity . n times the area element. The value and the transfer
 * are a boundary's. */
typedef struct {
    dg_samples speed, diffusivity, value, transfer;
    dg_folded_terms slopes[2]; /* with a tensor: [side] */
} dg_face_samples;

typedef struct {
    const dg_equation *equation;
    bool advects, diffuses, has_source;
    bool merged; /* `velocity` is det J J^-1 velocity, and the metric is the tensor */
    dg_regularity regularity;
    dg_element *element;
    dg_face_set faces;
    dg_cell_metric cell_metric;
    dg_face_metric face_metric;
    dg_samples velocity, diffusivity, source; /* in cells; the source times det J */
    dg_folded_terms tensor;
    vec *work; /* [thread], to renew a tensor that changes */
    int n_face_kinds;
    dg_face_samples *on_faces;
    dg_loop_state *loop;
} dg_transport_form;

#define dg_transport_form_init DG_REAL(dg_transport_form_init)
#define dg_transport_form_release DG_REAL(dg_transport_form_release)
#define dg_transport_form_set_time DG_REAL(dg_transport_form_set_time)
#define dg_transport_cell DG_REAL(dg_transport_cell)
#define dg_transport_face DG_REAL(dg_transport_face)

/* Collective. It reads neither of the equation's fields, and must not be moved. Release it either way. */
dg_status dg_transport_form_init(dg_transport_form *form, const dg_equation *equation,
                                 dg_form_variant variant, dg_error *error);
void dg_transport_form_release(dg_transport_form *form);

void dg_transport_form_set_time(dg_transport_form *form, double t);

/* The integrand, whose context is the form. */
void dg_transport_cell(const void *context, const dg_cell_arrays *arrays);
void dg_transport_face(const void *context, const dg_face_arrays *arrays);

/* One formula of a block of samples: its value at point q is factor * values[q * step]. */
typedef struct {
    const vec *values;
    ptrdiff_t step;
    real factor;
} dg_form_table;

/* One for each of the samples' `count` formulas. They may lie in `*work`, which moves past them. */
DG_INLINE void dg_form_tables_of(const dg_samples *samples, size_t block, vec **work, int count,
                                 dg_form_table *each)
{
    const vec *values = dg_samples_get(samples, block, *work);
    DG_FOR_DIM (f, count)
        each[f] = (dg_form_table){values + (ptrdiff_t)f * samples->n_points,
                                  samples->block_size || !samples->stored, (real)samples->factor[f]};
    *work += samples->stored ? 0 : dg_samples_work(samples);
}

DG_INLINE vec dg_form_table_at(dg_form_table coefficient, ptrdiff_t q, real weight)
{
    return weight * coefficient.factor * coefficient.values[q * coefficient.step];
}

#endif
