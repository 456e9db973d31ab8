/* Sorts elements into regions by the physical groups that they are in. */
#ifndef DG_IMPORT_REGIONS_H
#define DG_IMPORT_REGIONS_H

#include "core/base/list.h"
#include "core/mesh/imported.h"

typedef struct {
    int32_t element, group; /* the group's own number */
} dg_member;

/* Sets the mesh's number of regions, its memberships and its groups, but for their names. The regions are in
 * the order of their sets of groups, so the order of the file does not matter. Sorts the list of dg_member.
 * Returns the region of each element, to be released with free(), or NULL if memory runs out. */
int32_t *dg_find_regions(dg_list *members, int32_t n_elements, dg_imported_mesh *mesh);

#endif
