/* A material's property that jumps inside a cell, or changes as quickly as if it did. */
#ifndef DG_CHECKS_JUMPS_H
#define DG_CHECKS_JUMPS_H

#include "core/checks/finding.h"
#include "core/checks/piece.h"
#include "core/space/space.h"

/* Collective. Finds it in the first such cell; the figures are the values on either side. */
dg_status dg_find_jump(const dg_space *space, dg_groups *groups, const dg_formula *formula, dg_span span,
                       dg_finding *jump, dg_error *error);

#endif
