/* A source that single precision rounds away: each stage adds it to u by itself. */
#ifndef DG_CHECKS_ROUNDING_H
#define DG_CHECKS_ROUNDING_H

#include "core/analysis/figures.h"
#include "core/checks/finding.h"
#include "core/checks/piece.h"

typedef struct {
    bool lost;
    double increment, size; /* the most that a stage adds anywhere, and the least |u| that it is added to */
} dg_rounding;

/* Collective. The figures are those of the initial state; `stage` is a step over its number of stages. */
dg_status dg_check_rounding(const dg_system *system, int species, const dg_figures *figures,
                            dg_groups *groups, dg_span span, double stage, dg_rounding *rounding,
                            dg_error *error);

#endif
