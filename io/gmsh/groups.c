#include "io/gmsh/groups.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PART "_part{"
#define PHYSICAL "}_physical{"

static int compare_groups(const void *left, const void *right)
{
    const dg_gmsh_group_name *a = left, *b = right;
    return a->dim != b->dim ? (a->dim > b->dim) - (a->dim < b->dim) : a->group - b->group;
}

/* NULL if it has none. */
static const char *find_name(const dg_gmsh_content *content, int dim, int32_t group)
{
    const dg_list *names = &content->names;
    dg_gmsh_group_name key;
    key.dim = dim;
    key.group = group;
    const dg_gmsh_group_name *found =
        names->count ? bsearch(&key, names->items, names->count, sizeof key, compare_groups) : NULL;
    if (!found && dim != DG_GMSH_ANY_DIM)
        return find_name(content, DG_GMSH_ANY_DIM, group);
    return found && *found->text ? found->text : NULL;
}

dg_gmsh_group_name dg_gmsh_name_of(const dg_gmsh_content *content, int dim, int32_t group)
{
    dg_gmsh_group_name name = {.dim = dim, .group = group};
    const char *text = find_name(content, dim, group);
    if (text)
        memcpy(name.text, text, sizeof name.text);
    else
        snprintf(name.text, sizeof name.text, "%d", group);
    return name;
}

static bool is_of_a_partition(const char *name)
{
    return name && !strncmp(name, PART, strlen(PART)) && strstr(name, PHYSICAL);
}

/* The number that follows a mark, without its sign. */
static int32_t number_after(const char *name, const char *mark)
{
    const long long number = strtoll(strstr(name, mark) + strlen(mark), NULL, 10);
    return number >= -INT32_MAX && number <= INT32_MAX ? (int32_t)llabs(number) : 0;
}

static bool needs_own_names(const dg_gmsh_request *request)
{
    bool needs = request->n_periodic || !request->n_sides;
    for (size_t i = 0; i < request->n_sides; i++)
        needs |= strcmp(request->sides[i], "default") != 0 && !is_of_a_partition(request->sides[i]);
    return needs;
}

void dg_gmsh_settle_groups(dg_gmsh_content *content, int dim, const dg_gmsh_request *request)
{
    dg_list_sort_unique(&content->names, sizeof(dg_gmsh_group_name), compare_groups);
    bool renamed = false;
    for (size_t i = 0; i < content->names.count; i++) {
        const char *name = ((const dg_gmsh_group_name *)content->names.items)[i].text;
        if (is_of_a_partition(name) && number_after(name, PART) > content->n_partitions)
            content->n_partitions = number_after(name, PART);
        renamed |= is_of_a_partition(name);
    }
    const int least_dim = needs_own_names(request) ? dim - 1 : dim;
    for (size_t i = 0; renamed && i < content->elements.count; i++) {
        dg_gmsh_element *element = (dg_gmsh_element *)content->elements.items + i;
        const char *name = find_name(content, element->dim, element->group);
        if (element->dim >= least_dim && is_of_a_partition(name)) {
            element->group = number_after(name, PHYSICAL);
            element->entity = 0; /* it is the partition's, which no period names */
        }
    }
}

dg_status dg_gmsh_check_whole(const dg_gmsh_content *content, int dim, dg_error *error)
{
    int32_t only = 0;
    for (size_t i = 0; content->n_partitions > 1 && i < content->elements.count; i++) {
        const dg_gmsh_element *element = (const dg_gmsh_element *)content->elements.items + i;
        if (element->dim != dim || !element->partition)
            continue;
        if (only && element->partition != only)
            return DG_OK;
        only = element->partition;
    }
    if (!only)
        return DG_OK;
    return dg_refuse(
        error, "mesh.file",
        "this is only partition %d of a mesh that was split into several files; save the whole mesh "
        "in one, without -part_split (Mesh.PartitionSplitMeshFiles = 0)",
        only);
}
