/* Where the equation itself leaves a species' bounds, which the limiter would otherwise hide. All functions
 * are collective. */
#ifndef DG_CHECKS_OVERRUN_H
#define DG_CHECKS_OVERRUN_H

#include "core/checks/finding.h"
#include "core/checks/piece.h"
#include "core/system/system.h"

/* Finds the value of a formula, on a boundary or in DG_ALL_CELLS, that is farthest outside. It is the first
 * figure. */
dg_status dg_check_data_bounds(const dg_equation *equation, dg_groups *groups, const dg_formula *formula,
                               int boundary, dg_span span, dg_finding *found, dg_error *error);

/* Finds a point at which u is at a bound, and the sources or a converging flow drive it on at a rate that
 * explains how far the last step of length dt went beyond: the limiter's `depth`. The score is above 1 if
 * that matters within the run. `side` is 0 for the lower bound, and `range` is that of the solution. */
dg_status dg_check_drive(const dg_system *system, int species, int side, double range, double depth, double t,
                         double dt, dg_span span, dg_finding *found, dg_error *error);

#endif
