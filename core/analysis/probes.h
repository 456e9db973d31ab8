/* The solution at fixed points, from its polynomial. The values have the same bits on any partition. */
#ifndef DG_ANALYSIS_PROBES_H
#define DG_ANALYSIS_PROBES_H

#include "core/system/system.h"

typedef struct dg_probes dg_probes;

/* Collective. Probe i is at points[3 * i + c]; the third coordinate is not read in 2D. A point that several
 * cells share belongs to the one of lowest index. One outside the mesh is refused, with the subject
 * "output.probes.NAME". The system need not be started, and must outlive the probes. */
dg_status dg_probes_new(const dg_system *system, int count, const char *const *names, const double *points,
                        dg_probes **probes, dg_error *error);
void dg_probes_destroy(dg_probes *probes);

/* Collective. Every rank gets all `count` values. */
void dg_probes_evaluate(dg_probes *probes, int species, double *values);

#endif
