/* history.csv: a row of figures at a time. Nothing here is collective. */
#ifndef DG_IO_RESULTS_HISTORY_H
#define DG_IO_RESULTS_HISTORY_H

#include "core/analysis/figures.h"
#include "io/case/case.h"

/* The header has the first, or with species the second and after it the third. */
#define DG_HISTORY_OPENING "time,step,dt,mass,l2_norm,min,max,"
#define DG_HISTORY_CLOCK "time,step,dt,"
#define DG_HISTORY_SPECIES_MARK "l2_norm_"

typedef struct dg_history dg_history;

/* Starts the file, or keeps the rows up to `time` of one that is there. Refuses one with other columns, and
 * leaves it as it is. One that ends before the totals gains them, as nan. The arguments must outlive the
 * history. */
dg_status dg_history_open(const char *folder, const dg_case *c, const dg_mesh *mesh, double time,
                          dg_history **history, dg_error *error);
void dg_history_close(dg_history *history);

/* A row that cannot be written whole is taken back. */
dg_status dg_history_append(dg_history *history, const dg_figures *figures, dg_error *error);

/* Returns once the rows are on the disk. */
dg_status dg_history_sync(dg_history *history, dg_error *error);

#endif
