/* summary.json and convergence.json. Nothing here is collective. */
#ifndef DG_IO_RESULTS_SUMMARY_H
#define DG_IO_RESULTS_SUMMARY_H

#include "core/analysis/figures.h"
#include "io/case/case.h"

#define DG_SUMMARY_SIGNATURE "\"program\": \"dgsolve\""

typedef enum { DG_RUN_FINISHED, DG_RUN_STOPPED, DG_RUN_FAILED } dg_outcome;

typedef struct {
    double setup, stepping, output;
} dg_seconds;

/* What it points to belongs to the run. */
typedef struct {
    dg_outcome outcome;
    const char *version;
    const char *message; /* why it stopped or failed, or NULL */
    int64_t cells, dofs, steps, stages, iterations, ghost_bytes_per_stage, ghost_bytes_in_place;
    int ranks, threads, simd_lanes;
    double time, step, residual;
    const dg_case *c;
    const dg_mesh *mesh;
    const dg_species_figures *figures; /* [species] */
    const double *mass_moved;          /* [species] */
    dg_seconds seconds;
    /* In a convergence study, against the mesh before; else NULL. Both are [species]. */
    const double *l2_differences, *orders;
} dg_summary;

dg_status dg_summary_write(const char *folder, const dg_summary *summary, dg_error *error);

/* The summary as a JSON object, to be released with free(); NULL if memory runs out. */
char *dg_summary_text(const dg_summary *summary);
dg_status dg_convergence_write(const char *folder, char *const *summaries, int count, dg_error *error);

#endif
