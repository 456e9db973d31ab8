/* Coefficients that jump where the discrete problem cannot follow them. */
#ifndef DG_CHECKS_JUMPS_H
#define DG_CHECKS_JUMPS_H

#include "core/checks/finding.h"
#include "core/checks/piece.h"
#include "core/space/space.h"

#define DG_STRAIGHT_INSET 2e-6 /* of a cell: nearer than this to a face is on it */

/* Whether a comparison, a floor or the like depends on this variable. */
bool dg_switches_with(const dg_formula *formula, int variable);

/* Collective. Finds the first cell in which a material's property jumps, or changes as quickly as if it did.
 * The figures are the values on either side. */
dg_status dg_find_jump(const dg_space *space, dg_groups *groups, const dg_formula *formula, dg_span span,
                       dg_finding *jump, dg_error *error);

#endif
