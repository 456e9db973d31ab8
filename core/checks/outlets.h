/* Faces that do not pass the flow on at the speed with which it arrives. */
#ifndef DG_CHECKS_OUTLETS_H
#define DG_CHECKS_OUTLETS_H

#include "core/checks/finding.h"
#include "core/checks/piece.h"

/* Collective. Finds a face on which the velocity is not that of the cell that the flow leaves. Off a straight
 * box rounding decides that, so any face on a jump counts. The figures are the two normal speeds, the cell's
 * first. */
dg_status dg_find_speed_jump(dg_groups *groups, const dg_formula *const *velocity, dg_span span,
                             dg_finding *jump, dg_error *error);

#endif
