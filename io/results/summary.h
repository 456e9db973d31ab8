/* summary.json and convergence.json. Nothing here is collective. */
#ifndef DG_IO_RESULTS_SUMMARY_H
#define DG_IO_RESULTS_SUMMARY_H

#include "core/analysis/norms.h"

#define DG_SUMMARY_SIGNATURE "\"program\": \"dgsolve\""

typedef enum { DG_RUN_FINISHED, DG_RUN_STOPPED, DG_RUN_FAILED } dg_outcome;

typedef struct {
    double setup, stepping, output;
} dg_seconds;

typedef struct {
    dg_outcome outcome;
    const char *version;
    const char *message; /* why it stopped or failed, or NULL */
    int64_t cells, dofs, steps, stages, ghost_bytes_per_stage;
    int ranks, threads, simd_lanes;
    double time, step, mass_drift;
    dg_norms norms;
    bool has_exact;
    dg_seconds seconds;
    double l2_difference, order; /* in a convergence study, against the mesh before */
} dg_summary;

dg_status dg_summary_write(const char *folder, const dg_summary *summary, dg_error *error);
dg_status dg_convergence_write(const char *folder, const dg_summary *summaries, int count, dg_error *error);

#endif
