/* The points, curves, surfaces and volumes of MSH 4, which gives groups to them and not to elements. */
#ifndef DG_IO_GMSH_ENTITIES_H
#define DG_IO_GMSH_ENTITIES_H

#include "core/base/list.h"
#include "io/gmsh/scanner.h"

typedef struct {
    int32_t dim, tag;
    int32_t parent;    /* the entity that it is a partition of, or itself */
    int32_t partition; /* the first that it is in, or 0 */
    size_t first_group, n_groups;
} dg_gmsh_entity;

/* Start with {0}. */
typedef struct {
    dg_list all;    /* of dg_gmsh_entity, sorted */
    dg_list groups; /* of int32_t */
    int32_t n_partitions;
} dg_gmsh_entities;

/* Reads $Entities or $PartitionedEntities. In MSH 4.0 even a point has a bounding box. */
void dg_gmsh_read_entities(dg_gmsh_scanner *s, bool partitioned, bool points_have_boxes,
                           dg_gmsh_entities *entities);
void dg_gmsh_release_entities(dg_gmsh_entities *entities);

/* One that is not listed is in no group. */
dg_gmsh_entity dg_gmsh_find_entity(const dg_gmsh_entities *entities, int32_t dim, int32_t tag);

/* Its group number i, or 0 after the last. */
static inline int32_t dg_gmsh_group_of(const dg_gmsh_entities *entities, const dg_gmsh_entity *entity,
                                       size_t i)
{
    return i < entity->n_groups ? ((const int32_t *)entities->groups.items)[entity->first_group + i] : 0;
}

#endif
