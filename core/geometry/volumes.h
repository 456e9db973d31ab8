/* The cells' volumes, and the check that none is folded. */
#ifndef DG_GEOMETRY_VOLUMES_H
#define DG_GEOMETRY_VOLUMES_H

#include "core/space/space.h"

/* Collective. The volume of each owned and ghost cell by the given rule, in an array to be released with
 * free(). Refuses a mesh with a folded cell. */
dg_status dg_cell_volumes(const dg_space *space, const dg_rule *rule, double **volumes, dg_error *error);

#endif
