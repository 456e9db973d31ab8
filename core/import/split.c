#include "core/import/split.h"

#include "core/base/hash.h"
#include "core/base/memory.h"

#include <string.h>

#define SHARED_PER_CHILD 3 /* a tetrahedron has 10 edges and faces for 4 children; others have fewer */

/* The ends of an edge or the corners of a face, by descending number, and then -1. None inside a cell. */
typedef struct {
    int32_t vertex[4];
} parents;

static const parents none = {{-1, -1, -1, -1}};

static void insert(parents *set, int32_t vertex)
{
    int place = 3;
    for (; place > 0 && set->vertex[place - 1] < vertex; place--)
        set->vertex[place] = set->vertex[place - 1];
    set->vertex[place] = vertex;
}

static parents parents_at(const int32_t vertices[8], unsigned corners)
{
    parents set = none;
    for (; corners; corners &= corners - 1)
        insert(&set, vertices[__builtin_ctz(corners)]);
    return set;
}

static int32_t *slot_of(const dg_splitter *splitter, const parents *set)
{
    const parents *known = splitter->parents.items;
    uint64_t hash = 0;
    for (int i = 0; i < 4; i++)
        hash = dg_hash(hash, (uint32_t)set->vertex[i]);
    for (size_t i = hash >> (64 - splitter->bits);; i = (i + 1) & (((size_t)1 << splitter->bits) - 1))
        if (!splitter->slots[i] || !memcmp(&known[splitter->slots[i] - 1], set, sizeof *set))
            return &splitter->slots[i];
}

/* -1 if there is no such vertex. */
static int32_t find(const dg_splitter *splitter, const parents *set)
{
    if (set->vertex[1] < 0)
        return set->vertex[0];
    const int32_t entry = *slot_of(splitter, set);
    return entry ? splitter->n_old + entry - 1 : -1;
}

static int32_t find_or_add(dg_splitter *splitter, const parents *set)
{
    const int32_t found = find(splitter, set);
    if (found >= 0)
        return found;
    dg_list_append(&splitter->parents, set, sizeof *set);
    if (set->vertex[0] >= 0 && !splitter->parents.failed)
        *slot_of(splitter, set) = (int32_t)splitter->parents.count;
    return splitter->n_old + (int32_t)splitter->parents.count - 1;
}

bool dg_splitter_start(dg_splitter *splitter, int32_t n_vertices, int32_t n_children)
{
    *splitter =
        (dg_splitter){.n_old = n_vertices, .bits = dg_hash_bits((int64_t)SHARED_PER_CHILD * n_children)};
    splitter->slots = dg_allocate_zeros((size_t)1 << splitter->bits, sizeof *splitter->slots);
    return splitter->slots != NULL;
}

void dg_splitter_release(dg_splitter *splitter)
{
    free(splitter->parents.items);
    free(splitter->slots);
}

int dg_split_cell(dg_splitter *splitter, dg_element_shape shape, const int32_t vertices[8],
                  int32_t children[8][8])
{
    const int last = (1 << shape.dim) - 1;
    const int32_t centre = find_or_add(splitter, &none);
    int count = 0;
    for (int child = 0; child <= last; child++) {
        if (!dg_shape_has_corner(shape, child))
            continue;
        for (int corner = 0; corner < last; corner++) {
            const parents set = parents_at(vertices, dg_child_corner(shape, child, corner));
            children[count][corner] = find_or_add(splitter, &set);
        }
        children[count++][last] = centre;
    }
    return count;
}

int dg_split_face(const dg_splitter *splitter, dg_element_shape shape, const int32_t vertices[8],
                  int32_t children[8][8])
{
    int count = 0;
    for (int child = 0; child < 1 << shape.dim; child++) {
        if (!dg_shape_has_corner(shape, child))
            continue;
        for (int corner = 0; corner < 1 << shape.dim; corner++) {
            const parents set = parents_at(vertices, dg_child_corner(shape, child, corner));
            children[count][corner] = find(splitter, &set);
        }
        count++;
    }
    return count;
}

/* False unless each parent has a partner. */
static bool partners_of(const parents *set, const dg_vertex_pair *pairs, size_t n_pairs, parents *partners)
{
    *partners = none;
    for (int i = 0; i < 4 && set->vertex[i] >= 0; i++) {
        const dg_vertex_pair *pair =
            bsearch(&set->vertex[i], pairs, n_pairs, sizeof *pairs, dg_compare_int32);
        if (!pair)
            return false;
        insert(partners, pair->to);
    }
    return set->vertex[0] >= 0;
}

void dg_split_pairs(const dg_splitter *splitter, dg_list *pairs, size_t first)
{
    const size_t n_pairs = pairs->count - first;
    if (!n_pairs)
        return;
    qsort((dg_vertex_pair *)pairs->items + first, n_pairs, sizeof(dg_vertex_pair), dg_compare_int32);
    for (size_t i = 0; i < splitter->parents.count; i++) {
        parents partners;
        if (partners_of((const parents *)splitter->parents.items + i,
                        (const dg_vertex_pair *)pairs->items + first, n_pairs, &partners))
            dg_list_append(pairs, &(dg_vertex_pair){splitter->n_old + (int32_t)i, find(splitter, &partners)},
                           sizeof(dg_vertex_pair));
    }
}
