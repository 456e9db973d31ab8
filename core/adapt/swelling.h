/* How much a curved cell's volume would change if it were split for good.
 *
 * A change of mesh keeps the mass, so it changes the solution by that share (handover.h). On a background of
 * 300 K with a range of 1 K, that must be 300 times smaller than the tolerance. */
#ifndef DG_ADAPT_SWELLING_H
#define DG_ADAPT_SWELLING_H

#include "core/system/system.h"

/* Collective. Sets unmet[owned cell] where that share of a species' initial value is more than
 * allowed[species]. */
dg_status dg_find_swelling(const dg_system *system, double t, const double *allowed, bool *unmet,
                           dg_error *error);

#endif
