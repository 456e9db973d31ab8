#include "core/import/regions.h"

#include "core/base/memory.h"

/* An element's groups are the sorted members from `first` on. */
typedef struct {
    size_t first;
    int32_t count, element;
    const dg_member *members;
} group_set;

static int compare_members(const void *left, const void *right)
{
    const dg_member *a = left, *b = right;
    return a->element != b->element ? a->element - b->element : a->group - b->group;
}

static int32_t group_of(const group_set *set, int32_t i)
{
    return set->members[set->first + i].group;
}

static int compare_sets(const void *left, const void *right)
{
    const group_set *a = left, *b = right;
    for (int32_t i = 0; i < a->count && i < b->count; i++)
        if (group_of(a, i) != group_of(b, i))
            return group_of(a, i) - group_of(b, i);
    return a->count - b->count;
}

static void sort_sets(dg_list *members, int32_t n_elements, group_set *sets)
{
    dg_list_sort_unique(members, sizeof(dg_member), compare_members);
    const dg_member *all = members->items;
    size_t next = 0;
    for (int32_t element = 0; element < n_elements; element++) {
        sets[element] = (group_set){.first = next, .element = element, .members = all};
        for (; next < members->count && all[next].element == element; next++)
            sets[element].count++;
    }
    qsort(sets, n_elements, sizeof *sets, compare_sets);
}

/* The listed memberships hold the groups' own numbers, and the mesh's hold entries of its `groups`. */
static bool store_groups(const dg_list *memberships, dg_imported_mesh *mesh)
{
    const dg_membership *listed = memberships->items;
    dg_list numbers = {0};
    for (size_t m = 0; m < memberships->count; m++)
        dg_list_append(&numbers, &listed[m].group, sizeof(int32_t));
    dg_list_sort_unique(&numbers, sizeof(int32_t), dg_compare_int32);
    const int32_t *sorted = numbers.items;
    const bool allocated = !memberships->failed && !numbers.failed &&
                           dg_imported_reserve_groups(mesh, (int)numbers.count, (int)memberships->count);
    for (size_t m = 0; allocated && sorted && m < memberships->count; m++) {
        const int32_t *found =
            bsearch(&listed[m].group, sorted, numbers.count, sizeof *found, dg_compare_int32);
        mesh->memberships[m] = (dg_membership){listed[m].region, (int32_t)(found - sorted)};
        mesh->groups[found - sorted].number = listed[m].group;
    }
    free(numbers.items);
    return allocated;
}

static bool number_sets(const group_set *sets, int32_t n_elements, int32_t *regions, dg_imported_mesh *mesh)
{
    dg_list memberships = {0};
    int32_t region = -1;
    for (const group_set *set = sets; set < sets + n_elements; set++) {
        const bool is_new = set == sets || compare_sets(set - 1, set);
        regions[set->element] = region += is_new;
        for (int32_t i = 0; is_new && i < set->count; i++)
            dg_list_append(&memberships, &(dg_membership){region, group_of(set, i)}, sizeof(dg_membership));
    }
    mesh->n_regions = region + 1;
    const bool stored = store_groups(&memberships, mesh);
    free(memberships.items);
    return stored;
}

int32_t *dg_find_regions(dg_list *members, int32_t n_elements, dg_imported_mesh *mesh)
{
    group_set *sets = dg_allocate(n_elements, sizeof *sets);
    int32_t *regions = dg_allocate(n_elements, sizeof *regions);
    const bool allocated = sets && regions && !members->failed;
    if (allocated)
        sort_sets(members, n_elements, sets);
    if (!allocated || !number_sets(sets, n_elements, regions, mesh)) {
        free(regions);
        regions = NULL;
    }
    free(sets);
    return regions;
}
