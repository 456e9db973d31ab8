/* What lies behind the installed interface's dg_operator. */
#ifndef DG_LIBRARY_OPERATOR_H
#define DG_LIBRARY_OPERATOR_H

#include "core/equation/equation.h"
#include "core/face_form/variant.h"
#include "core/library/domain.h"

/* An operator is this, and a state that belongs to its kind and precision. */
struct dg_operator {
    dg_equation equation; /* without fields; only advection and the Laplacian have a problem */
    double *volumes;
    dg_condition *conditions;
    int n_components;
    void *state;
    void (*apply)(dg_operator *op, const void *u, void *y);
    void (*release)(void *state);
    int64_t bytes_sent;     /* by this rank, in an application */
    int64_t bytes_geometry; /* of metric terms and coefficients that it reads then */
};

/* Advection if `velocity` is not NULL, and else the Laplacian. */
dg_status dg_operator_transport(dg_domain *domain, const char *const *velocity, const char *diffusivity,
                                const dg_operator_options *options, dg_form_variant variant, dg_operator **op,
                                dg_error *error);

/* Collective. Each gives an operator its state, even if it fails. */
dg_status dg_start_transport_double(dg_operator *op, dg_form_variant variant, dg_error *error);
dg_status dg_start_transport_float(dg_operator *op, dg_form_variant variant, dg_error *error);
dg_status dg_start_mass_double(dg_operator *op, bool inverse, dg_error *error);
dg_status dg_start_mass_float(dg_operator *op, bool inverse, dg_error *error);
dg_status dg_start_weak_form_double(dg_operator *op, const dg_weak_form *form, dg_error *error);
dg_status dg_start_weak_form_float(dg_operator *op, const dg_weak_form *form, dg_error *error);

/* Collective. Sets a zeroed state of `size` bytes, and the two functions. */
dg_status dg_operator_adopt(dg_operator *op, size_t size, void (*apply)(dg_operator *, const void *, void *),
                            void (*release)(void *), dg_error *error);

#endif
