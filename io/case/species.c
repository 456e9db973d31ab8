#include "io/case/species.h"

#include "io/case/names.h"
#include "io/case/sections.h"
#include "io/case/values.h"

#include <string.h>

static dg_entry *copy_of(dg_tree *tree, const dg_entry *entry)
{
    tree->n_text += strlen(entry->text);
    if (++tree->n_entries > DG_MAX_CASE_ENTRIES || tree->n_text > DG_MAX_CASE_TEXT) {
        dg_entry_refuse(tree, entry,
                        "goes to each species, which takes the case to over %d entries or %d MiB of text; "
                        "shorten it",
                        DG_MAX_CASE_ENTRIES, DG_MAX_CASE_TEXT >> 20);
        return NULL;
    }
    dg_entry *copy = dg_entry_new(tree, entry->kind, entry->place);
    if (!copy)
        return NULL;
    *copy = *entry;
    copy->first = copy->last = NULL;
    copy->count = 0;
    copy->meaning = NULL;
    copy->inherited = true;
    for (const dg_entry *child = entry->first; child; child = child->next) {
        dg_entry *inner = copy_of(tree, child);
        if (!inner)
            return NULL;
        dg_entry_append(copy, inner);
    }
    return copy;
}

/* Unless the mapping has its own entry of that name. */
static bool inherit(dg_tree *tree, dg_entry *mapping, const dg_entry *shared)
{
    if (dg_entry_is_absent(shared) || !dg_entry_is_absent(dg_entry_find(mapping, shared->key)))
        return true;
    const dg_entry *copy = copy_of(tree, shared);
    dg_entry *own = copy ? dg_entry_ensure(tree, mapping, shared->key, shared->key_place) : NULL;
    if (!own)
        return false;
    dg_entry_replace(own, copy);
    own->key_place = shared->key_place;
    return true;
}

static bool inherit_sides(dg_case *c, dg_entry *own, const dg_entry *shared)
{
    if (dg_entry_is_absent(own))
        return true;
    bool good = dg_expect_kind(c, own, DG_MAPPING);
    for (const dg_entry *side = shared ? shared->first : NULL; good && side; side = side->next)
        good = inherit(dg_tree_of(c), own, side);
    return good;
}

static bool inherit_all(dg_case *c, dg_entry *species, const dg_key *keys)
{
    dg_tree *tree = dg_tree_of(c);
    const dg_entry *equation = dg_entry_find(tree->root, "equation");
    bool good = dg_check_keys(c, species, keys) &&
                inherit_sides(c, dg_entry_find(species, "boundary"), dg_entry_find(tree->root, "boundary"));
    for (const dg_key *key = keys; good && key->name; key++)
        good = inherit(
            tree, species,
            dg_entry_find(dg_key_named(c->source->keys, key->name) ? tree->root : equation, key->name));
    return good;
}

static dg_entry *entry_of(dg_entry *section, const dg_problem *problem)
{
    return dg_entry_find(section, problem->name);
}

/* A restart may change what has none. */
static void forget_meaning(dg_entry *entry)
{
    if (!entry)
        return;
    entry->meaning = NULL;
    for (dg_entry *child = entry->first; child; child = child->next)
        forget_meaning(child);
}

/* The name `exact` is the top level's until the species' own is read. */
static bool lend_names(dg_case *c, int s, const dg_formula *shared_exact)
{
    return dg_lend_name(c, "exact", shared_exact) &&
           dg_lend_name(c, "u", dg_formula_variable(c->source->pool, DG_SPECIES + s));
}

/* A manufactured source may need the exact solutions of later species, so those are all read first. */
bool dg_read_species(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    const dg_formula *shared_exact =
        dg_entry_is_absent(dg_entry_find(entry->parent, "exact")) ? NULL : c->problems->exact;
    c->source->shared_sides = c->source->sides[0];
    c->source->sides[0] = (dg_sides){0};
    for (int s = 0; s < c->n_species; s++) {
        dg_problem *problem = &c->problems[s];
        *problem = (dg_problem){.name = problem->name};
        if (!inherit_all(c, entry_of(entry, problem), key->keys) || !lend_names(c, s, shared_exact) ||
            !dg_read_key(c, entry_of(entry, problem), dg_key_named(key->keys, "exact"), problem))
            return false;
    }
    for (int s = 0; s < c->n_species; s++) {
        dg_entry *species = entry_of(entry, &c->problems[s]);
        if (!lend_names(c, s, shared_exact) || !dg_read_section(c, species, key, &c->problems[s]))
            return false;
        forget_meaning(dg_entry_find(species, "exact"));
    }
    return dg_lend_name(c, "exact", shared_exact) && dg_lend_name(c, "u", NULL);
}
