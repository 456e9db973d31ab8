/* The pass that turns the traces on boundary faces into fluxes. */
#ifndef DG_FUSED_BOUNDARY_H
#define DG_FUSED_BOUNDARY_H

#include "core/fused/side_tables.h"

typedef struct {
    const dg_plan *plan;
    int count;
    dg_side_tables *sides;                                   /* [boundary] */
    real weights[(DG_MAX_DEGREE + 1) * (DG_MAX_DEGREE + 1)]; /* on a face */
} dg_boundaries;

#define dg_boundaries_init DG_REAL(dg_boundaries_init)
#define dg_boundaries_release DG_REAL(dg_boundaries_release)
#define dg_boundaries_set_time DG_REAL(dg_boundaries_set_time)
#define dg_boundaries_run DG_REAL(dg_boundaries_run)

/* False if memory runs out; release the boundaries either way. */
bool dg_boundaries_init(dg_boundaries *boundaries, const dg_equation *equation, const dg_plan *plan);
void dg_boundaries_release(dg_boundaries *boundaries);

void dg_boundaries_set_time(dg_boundaries *boundaries, double t);

/* For all threads of a parallel region, which do not wait for each other. Fills the slots with dt times the
 * fluxes. `work` holds dg_side_tables_work vectors. */
void dg_boundaries_run(const dg_boundaries *boundaries, real dt, const dg_slots *slots, vec *work);

#endif
