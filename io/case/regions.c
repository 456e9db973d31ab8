#include "io/case/regions.h"

#include "core/base/spelling.h"
#include "core/mesh/imported.h"
#include "io/case/sections.h"
#include "io/case/values.h"

#include <string.h>

typedef struct {
    const dg_entry *entry;
    const dg_formula *formulas[DG_MAX_COMPONENTS];
} value;

static bool refuse_unknown(dg_case *c, const dg_entry *item)
{
    const dg_imported_mesh *mesh = c->mesh.imported;
    char known[400] = "";
    dg_spelling spelling = {.word = item->key};
    for (int group = 0; group < mesh->n_groups; group++) {
        dg_spelling_offer(&spelling, mesh->groups[group].name);
        dg_list_word(known, sizeof known, mesh->groups[group].name, false);
    }
    dg_spelling_offer(&spelling, "default");
    dg_list_word(known, sizeof known, "default", true);
    if (spelling.nearest)
        return dg_tree_refuse(dg_tree_of(c), item->key_place,
                              "the mesh has no region `%.200s`; did you mean `%s`? Use %s", item->key,
                              spelling.nearest, known);
    return dg_tree_refuse(dg_tree_of(c), item->key_place,
                          "the mesh has no region `%.200s`; use %s, or add a Physical %s in Gmsh", item->key,
                          known, mesh->dim == 3 ? "Volume" : "Surface");
}

static bool refuse_uncovered(dg_case *c, const dg_entry *entry, int region)
{
    const dg_imported_mesh *mesh = c->mesh.imported;
    for (int group = 0; group < mesh->n_groups; group++)
        if (dg_region_is_in(mesh, region, group))
            return dg_entry_refuse(dg_tree_of(c), entry,
                                   "has no value for the region `%s`; give it one, or add a `default`",
                                   mesh->groups[group].name);
    return dg_entry_refuse(dg_tree_of(c), entry,
                           "has no value for the cells that are in no physical group; add a `default`");
}

/* Gives the value to the regions in the group that it names. */
static bool claim(dg_case *c, const value *own, const value **of_region)
{
    const dg_imported_mesh *mesh = c->mesh.imported;
    const int group = dg_imported_find_group(mesh, own->entry->key);
    if (group < 0)
        return refuse_unknown(c, own->entry);
    for (int region = 0; region < mesh->n_regions; region++) {
        if (!dg_region_is_in(mesh, region, group))
            continue;
        const value *other = of_region[region];
        if (other &&
            memcmp((const void *)other->formulas, (const void *)own->formulas, sizeof own->formulas) != 0)
            return dg_tree_refuse(dg_tree_of(c), own->entry->key_place,
                                  "the regions `%.200s` and `%.200s` share cells, and their values differ; "
                                  "name the smaller, and give the larger's value as the `default`",
                                  other->entry->key, own->entry->key);
        of_region[region] = own;
    }
    return true;
}

/* if(region == 0, a, if(region == 1, b, ...)), without the regions that have the last one's value. */
static const dg_formula *choose(dg_formula_pool *pool, int n_regions, const value *const *of_region, int i)
{
    const dg_formula *last = of_region[n_regions - 1]->formulas[i], *chain = last,
                     *region = dg_formula_variable(pool, DG_REGION);
    for (int r = n_regions - 2; r >= 0; r--)
        if (of_region[r]->formulas[i] != last)
            chain = dg_formula_if(dg_formula_equal(region, dg_formula_constant(pool, r)),
                                  of_region[r]->formulas[i], chain);
    return chain;
}

/* The mapping's meaning is that of a formula with all its components. */
static bool join(dg_case *c, dg_entry *entry, const value *const *of_region, int count,
                 const dg_formula **formulas)
{
    dg_formula_pool *pool = c->source->pool;
    const dg_formula *all = NULL;
    for (int i = 0; i < count; i++) {
        formulas[i] = choose(pool, c->mesh.imported->n_regions, of_region, i);
        all = i ? dg_formula_if(dg_formula_variable(pool, DG_METRIC + i), formulas[i], all) : formulas[i];
    }
    return all ? dg_set_formula_meaning(c, entry, all) : dg_refuse_too_long(c, entry);
}

static bool read_mapping(dg_case *c, dg_entry *entry, const dg_key *key, dg_reader *read, int count,
                         const dg_formula **formulas)
{
    const int n_regions = c->mesh.imported->n_regions;
    value *next = dg_tree_allocate(dg_tree_of(c), (size_t)entry->count, sizeof *next);
    const value **of_region =
        (const value **)dg_tree_allocate(dg_tree_of(c), (size_t)n_regions, sizeof(value *));
    const value *fallback = NULL;
    if (!next || !of_region)
        return false;
    for (dg_entry *item = entry->first; item; item = item->next, next++) {
        if (dg_entry_is_absent(item))
            continue;
        next->entry = item;
        if (!read(c, item, key, (void *)next->formulas))
            return false;
        if (!strcmp(item->key, "default"))
            fallback = next;
        else if (!claim(c, next, of_region))
            return false;
    }
    for (int region = 0; region < n_regions; region++) {
        of_region[region] = of_region[region] ? of_region[region] : fallback;
        if (!of_region[region])
            return refuse_uncovered(c, entry, region);
    }
    return join(c, entry, of_region, count, formulas);
}

bool dg_read_by_region(dg_case *c, dg_entry *entry, const dg_key *key, dg_reader *read, int count,
                       const dg_formula **formulas)
{
    if (entry->kind != DG_MAPPING)
        return read(c, entry, key, (void *)formulas);
    if (!c->mesh.imported)
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "is a mapping, but only a Gmsh mesh has regions; give one value, such as "
                               "if(x < 0, a, b)");
    return read_mapping(c, entry, key, read, count, formulas);
}

bool dg_read_coefficient(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return dg_read_by_region(c, entry, key, dg_read_formula, 1, (const dg_formula **)field);
}
