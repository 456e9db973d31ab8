/* What an MSH file says, in the same form for every version and encoding. Nothing is cross-checked yet. */
#ifndef DG_IO_GMSH_CONTENT_H
#define DG_IO_GMSH_CONTENT_H

#include "core/base/list.h"
#include "core/mesh/imported.h"

typedef struct {
    int64_t tag;
    double x[3];
} dg_gmsh_node;

/* As in MSH 2.2, an element in several physical groups is listed once for each. */
typedef struct {
    int64_t tag;
    int32_t type, dim;
    int32_t entity, group, partition; /* 0 for none */
    size_t first_node;                /* in `element_nodes` */
} dg_gmsh_element;

#define DG_GMSH_ANY_DIM (-1) /* MSH 2.0 gives a name to the groups of all dimensions */

typedef struct {
    int32_t dim, group;
    char text[DG_NAME_SIZE];
} dg_gmsh_group_name;

typedef struct {
    int32_t dim, entity, master;
    bool has_affine;
    double affine[4][4];        /* from the master to the entity */
    size_t first_node, n_pairs; /* in `periodic_nodes`: the entity's node, then the master's */
} dg_gmsh_periodic;

typedef struct {
    dg_list nodes, elements, names, periodic; /* of the types above */
    dg_list element_nodes, periodic_nodes;    /* int64_t tags */
    int32_t n_partitions;                     /* the most that anything speaks of */
} dg_gmsh_content;

/* Release the content also after a failure. */
dg_status dg_gmsh_scan(const char *bytes, size_t size, dg_gmsh_content *content, dg_error *error);
void dg_gmsh_release(dg_gmsh_content *content);

static inline const int64_t *dg_gmsh_tags_of(const dg_gmsh_content *content, const dg_gmsh_element *element)
{
    return (const int64_t *)content->element_nodes.items + element->first_node;
}

static inline const double *dg_gmsh_position(const dg_gmsh_content *content, int32_t node)
{
    return ((const dg_gmsh_node *)content->nodes.items)[node].x;
}

#endif
