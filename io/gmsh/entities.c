#include "io/gmsh/entities.h"

#include <stdlib.h>

static int compare_entities(const void *left, const void *right)
{
    const dg_gmsh_entity *a = left, *b = right;
    return a->dim != b->dim ? (a->dim > b->dim) - (a->dim < b->dim) : (a->tag > b->tag) - (a->tag < b->tag);
}

static void read_parent(dg_gmsh_scanner *s, dg_gmsh_entity *e)
{
    dg_gmsh_int(s); /* its dimension */
    e->parent = dg_gmsh_int(s);
    const int64_t n_partitions = dg_gmsh_size(s);
    e->partition = n_partitions ? dg_gmsh_int(s) : 0;
    dg_gmsh_skip_ints(s, n_partitions - 1);
}

static void read_groups(dg_gmsh_scanner *s, dg_gmsh_entity *e, dg_list *groups)
{
    e->first_group = groups->count;
    for (int64_t n = dg_gmsh_size(s); n > 0 && !s->failed; n--) {
        const int32_t group = abs(dg_gmsh_int(s)); /* the sign is an orientation */
        if (group)
            dg_list_append(groups, &group, sizeof group);
    }
    e->n_groups = groups->count - e->first_group;
}

void dg_gmsh_read_entities(dg_gmsh_scanner *s, bool partitioned, bool points_have_boxes,
                           dg_gmsh_entities *entities)
{
    if (partitioned) {
        const int64_t n_partitions = dg_gmsh_tag(s);
        entities->n_partitions = n_partitions < INT32_MAX ? (int32_t)n_partitions : INT32_MAX;
        dg_gmsh_skip_ints(s, 2 * dg_gmsh_tag(s)); /* ghost entities */
    }
    int64_t counts[4];
    for (int dim = 0; dim < 4; dim++)
        counts[dim] = dg_gmsh_size(s);
    for (int dim = 0; dim < 4; dim++)
        for (; counts[dim] > 0 && !s->failed; counts[dim]--) {
            dg_gmsh_entity e = {.dim = dim, .tag = dg_gmsh_int(s)};
            e.parent = e.tag;
            if (partitioned)
                read_parent(s, &e);
            dg_gmsh_skip_reals(s, dim || points_have_boxes ? 6 : 3);
            read_groups(s, &e, &entities->groups);
            dg_gmsh_skip_ints(s, dim ? dg_gmsh_size(s) : 0); /* what bounds it */
            dg_list_append(&entities->all, &e, sizeof e);
        }
    dg_list_sort_unique(&entities->all, sizeof(dg_gmsh_entity), compare_entities);
}

void dg_gmsh_release_entities(dg_gmsh_entities *entities)
{
    free(entities->all.items);
    free(entities->groups.items);
}

dg_gmsh_entity dg_gmsh_find_entity(const dg_gmsh_entities *entities, int32_t dim, int32_t tag)
{
    const dg_gmsh_entity key = {.dim = dim, .tag = tag, .parent = tag};
    const dg_list *all = &entities->all;
    const dg_gmsh_entity *found =
        all->count ? bsearch(&key, all->items, all->count, sizeof key, compare_entities) : NULL;
    return found ? *found : key;
}
