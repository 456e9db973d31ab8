/* The cells' volumes, and the check that none is folded. */
#ifndef DG_GEOMETRY_VOLUMES_H
#define DG_GEOMETRY_VOLUMES_H

#include "core/space/space.h"

/* Collective. The volume of each owned and ghost cell by the given rule, in an array to be released with
 * free(). Refuses a mesh with a folded cell. */
dg_status dg_cell_volumes(const dg_space *space, const dg_rule *rule, double **volumes, dg_error *error);

/* Not collective. The weight times det J at each point of the space's rule, laid out like a field of doubles,
 * to be released with free(); NULL if memory runs out. */
double *dg_point_volumes(const dg_space *space);

#endif
