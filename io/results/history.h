/* history.csv: a row of figures at a time. Nothing here is collective. */
#ifndef DG_IO_RESULTS_HISTORY_H
#define DG_IO_RESULTS_HISTORY_H

#include "core/analysis/norms.h"
#include "core/analysis/side_fluxes.h"
#include "io/case/case.h"

#define DG_HISTORY_OPENING "time,step,dt,mass,l2_norm,min,max,"

typedef struct {
    double time, dt;
    int64_t step;
    dg_norms norms;
    dg_boundary_figures *boundaries;
    double *probes;
} dg_figures;

typedef struct dg_history dg_history;

/* Starts the file, or keeps the rows up to `time` of one that is there. Refuses one with other columns, and
 * leaves it as it is. The arguments must outlive the history. */
dg_status dg_history_open(const char *folder, const dg_case *c, const dg_mesh *mesh, double time,
                          dg_history **history, dg_error *error);
void dg_history_close(dg_history *history);

/* A row that cannot be written whole is taken back. */
dg_status dg_history_append(dg_history *history, const dg_figures *figures, dg_error *error);

/* Returns once the rows are on the disk. */
dg_status dg_history_sync(dg_history *history, dg_error *error);

#endif
