/* Figures of the solution, computed in double. All functions are collective. */
#ifndef DG_ANALYSIS_NORMS_H
#define DG_ANALYSIS_NORMS_H

#include "core/system/system.h"

typedef struct {
    double mass, l1_norm, l2_norm, min, max; /* on the operator's quadrature points */
    double source;                           /* its integral, by the same rule */
    double l2_error, linf_error;             /* on degree + 3 Gauss points; NaN without an exact solution */
} dg_norms;

dg_status dg_measure_norms(const dg_system *system, double t, dg_norms *norms, dg_error *error);

#endif
