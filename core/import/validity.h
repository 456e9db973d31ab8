/* Whether the cells of an element list fill space once, and with a positive Jacobian. */
#ifndef DG_IMPORT_VALIDITY_H
#define DG_IMPORT_VALIDITY_H

#include "core/import/elements.h"

/* Reflects the cells that are listed clockwise or mirrored, and refuses those that are tangled. */
dg_status dg_mend_cells(const dg_elements *elements, dg_error *error);

/* Refuses a side without a link that has a cell just beyond it: parts that were meshed apart, hanging
 * nodes, or one part on top of another. */
dg_status dg_check_overlap(const dg_elements *elements, dg_error *error);

#endif
