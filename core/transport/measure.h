/* Figures of the solution, computed in double. All functions are collective. */
#ifndef DG_TRANSPORT_MEASURE_H
#define DG_TRANSPORT_MEASURE_H

#include "core/transport/solver.h"

typedef struct {
    double mass, l1_norm, l2_norm, min, max; /* on the operator's quadrature points */
    double source;                           /* its integral, by the same rule */
    double l2_error, linf_error;             /* on degree + 3 Gauss points; NaN without an exact solution */
} dg_norms;

dg_status dg_measure_norms(const dg_solver *solver, double t, dg_norms *norms, dg_error *error);

typedef struct {
    double flux;    /* the numerical flux, outward: d(mass)/dt = source - the sum of these */
    double inflow;  /* the largest speed with which the flow enters, or 0 */
    double largest; /* the largest speed there, in any direction */
} dg_boundary_figures;

/* One entry for each of the mesh's boundaries. */
dg_status dg_measure_boundaries(const dg_solver *solver, double t, dg_boundary_figures *figures,
                                dg_error *error);

#endif
