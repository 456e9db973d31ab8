/* The names of physical groups, and what partitioning does to them and to a file. */
#ifndef DG_IO_GMSH_GROUPS_H
#define DG_IO_GMSH_GROUPS_H

#include "io/gmsh/content.h"
#include "io/gmsh/request.h"

/* Sorts the names. Then takes each element from a group such as _part{1}_physical{2}_dim{1}, which
 * Mesh.PartitionOldStyleMsh2 = 0 makes, back to the user's own. Sides stay as they are for a case that needs
 * none of the user's names, because its checkpoints and columns hold Gmsh's. */
void dg_gmsh_settle_groups(dg_gmsh_content *content, int dim, const dg_gmsh_request *request);

/* After that. A group without a name goes by its number. */
dg_gmsh_group_name dg_gmsh_name_of(const dg_gmsh_content *content, int dim, int32_t group);

/* Refuses a file that holds one of several partitions. */
dg_status dg_gmsh_check_whole(const dg_gmsh_content *content, int dim, dg_error *error);

#endif
