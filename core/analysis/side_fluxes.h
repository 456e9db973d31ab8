/* The flux through each boundary, from the solution and the formulas themselves, whichever loop runs. */
#ifndef DG_ANALYSIS_SIDE_FLUXES_H
#define DG_ANALYSIS_SIDE_FLUXES_H

#include "core/equation/equation.h"

typedef struct {
    double flux;    /* the numerical flux, outward: d(mass)/dt = source - the sum of these */
    double inflow;  /* the largest speed with which the flow enters, or 0 */
    double largest; /* the largest speed there, in any direction */
} dg_boundary_figures;

/* Collective. One entry for each of the mesh's boundaries. */
dg_status dg_measure_boundaries(const dg_equation *equation, double t, dg_boundary_figures *figures,
                                dg_error *error);

#endif
