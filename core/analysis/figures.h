/* All figures of a system at one time, with the budget of each species. Functions are collective. */
#ifndef DG_ANALYSIS_FIGURES_H
#define DG_ANALYSIS_FIGURES_H

#include "core/analysis/norms.h"
#include "core/analysis/probes.h"
#include "core/analysis/side_fluxes.h"

typedef struct {
    dg_norms norms, initial; /* the second are the first that were measured */
    dg_errors errors;
    double source; /* the integral of all sources */
    dg_boundary_figures *boundaries;
    double *probes;
    double total_source, *total_fluxes; /* over time, by the scheme's own weights; [boundary] */
    double gain;                        /* of mass in that time */
    /* |gain - total_source + the sum of total_fluxes|, over the largest of them and of the L1 norms */
    double budget_error;
    double mass_drift;     /* the change of mass, over the larger L1 norm */
    double field_range[2]; /* see dg_figures_measure_ranges; NaN if it is out of date */
} dg_species_figures;

typedef struct {
    double time, dt;
    int64_t step; /* -1 until they are measured; the caller keeps this and dt */
    int64_t cells;
    int n_species;
    dg_species_figures *species;
} dg_figures;

/* Release them after a failure too; that is not collective. */
dg_status dg_figures_init(dg_figures *figures, const dg_system *system, int n_probes, dg_error *error);
void dg_figures_release(dg_figures *figures);

/* Opens each ledger that is not open yet, with the mass that it finds. */
dg_status dg_figures_measure(dg_figures *figures, const dg_system *system, dg_probes *probes, double t,
                             dg_error *error);

/* The range of each species at the points of a frame. */
dg_status dg_figures_measure_ranges(dg_figures *figures, const dg_system *system, dg_error *error);

#endif
