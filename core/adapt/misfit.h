/* How far a formula is from its interpolant in each cell, looked for on a finer grid. */
#ifndef DG_ADAPT_MISFIT_H
#define DG_ADAPT_MISFIT_H

#include "core/space/space.h"

#define DG_IN_CELLS (-1)

typedef struct {
    const dg_formula *formula;
    double time;
    int side; /* the boundary on which it is used, or DG_IN_CELLS */
} dg_datum;

/* Not collective. Sets misfits[owned cell], which is 0 from the level finest[cell] on. The grid is that of
 * the level `sight`, or at least of the cell's children. Widens `range` by the finite values. False if memory
 * runs out. */
bool dg_measure_misfits(const dg_space *space, const dg_datum *datum, int sight, const uint8_t *finest,
                        double *misfits, double range[2]);

#endif
