/* One rank's part of a survey.
 *
 * The coefficients and the geometry are frozen at each of the operator's points, in cells and on faces. In
 * each direction of a cell the worst point scales the spectrum of spectrum.h, and the directions add. */
#ifndef DG_STABILITY_CELL_RATES_H
#define DG_STABILITY_CELL_RATES_H

#include "core/base/memory.h"
#include "core/equation/equation.h"
#include "core/stability/rates.h"

typedef struct {
    _Alignas(DG_CACHE_LINE) dg_survey survey; /* each thread writes its own */
    double lowest_at[DG_N_TERMS][3];
    int lowest_boundary; /* of the transfer */
} dg_findings;

/* Not collective. `found` starts as zeros. False if memory runs out. */
bool dg_survey_cells(const dg_equation *equation, const dg_problem *problem, double t, dg_findings *found);

#endif
