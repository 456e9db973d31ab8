/* Integrals and extremes of one species, computed in double. All functions are collective. */
#ifndef DG_ANALYSIS_NORMS_H
#define DG_ANALYSIS_NORMS_H

#include "core/equation/equation.h"

typedef struct {
    double mass, l1_norm;     /* of capacity times u */
    double l2_norm, min, max; /* of u. These five are on the operator's quadrature points */
    double stored; /* the mass by the rule of the mass matrix, which is the one that is conserved */
} dg_norms;

/* Of u - exact, on degree + 3 Gauss points; NaN without an exact solution. */
typedef struct {
    double l1, l2, linf;
} dg_errors;

dg_status dg_measure_norms(const dg_equation *equation, dg_norms *norms, dg_error *error);
dg_status dg_measure_errors(const dg_equation *equation, double t, dg_errors *errors, dg_error *error);

/* The least and the largest u at the Gauss-Lobatto points, which are those of the frames. */
dg_status dg_measure_range(const dg_equation *equation, double range[2], dg_error *error);

#endif
