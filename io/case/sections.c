#include "io/case/sections.h"

#include "core/base/spelling.h"
#include "io/case/load.h"
#include "io/case/values.h"

#include <string.h>

const dg_key *dg_key_named(const dg_key *keys, const char *name)
{
    for (; keys && keys->name; keys++)
        if (!strcmp(keys->name, name))
            return keys;
    return NULL;
}

/* Of two sections that know a key, the plain one is the likelier, and the equation more so than its flow. */
static bool is_likelier(const dg_key *section, const dg_key *other)
{
    return other->flags & ~section->flags & DG_BY_NAME || !strcmp(section->name, "equation");
}

/* Where else a key is known, as when its indentation is wrong: a section, "" for the top, or NULL. */
static const char *home_of(const dg_key *all, const char *name)
{
    if (dg_key_named(all, name))
        return "";
    const dg_key *home = NULL;
    for (const dg_key *section = all; section->name; section++)
        if (dg_key_named(section->keys, name) && (!home || is_likelier(section, home)))
            home = section;
    return home ? home->name : NULL;
}

static bool refuse_unknown(dg_case *c, const dg_entry *entry, const dg_key *keys)
{
    char advice[320] = "", known[256] = "";
    dg_spelling spelling = {.word = entry->key};
    for (const dg_key *key = keys; key->name; key++) {
        dg_spelling_offer(&spelling, key->name);
        dg_list_word(known, sizeof known, key->name, !key[1].name);
    }
    const char *home = home_of(c->source->keys, entry->key);
    if (dg_entry_is_empty(entry) && strpbrk(entry->key, ":="))
        snprintf(advice, sizeof advice, "write `key: value`, with a space after the colon");
    else if (home && *home && keys != c->source->keys) /* `order` and `type` may well be meant for here */
        snprintf(advice, sizeof advice, "use %s, or move it under `%s`", known, home);
    else if (home && *home)
        snprintf(advice, sizeof advice, "it belongs under `%s`", home);
    else if (home)
        snprintf(advice, sizeof advice, "it belongs at the top, not indented");
    else if (spelling.nearest)
        snprintf(advice, sizeof advice, "did you mean `%s`?", spelling.nearest);
    else
        snprintf(advice, sizeof advice, "use %s", known);
    return dg_tree_refuse(dg_tree_of(c), entry->key_place, "unknown key `%s`; %s", dg_name_of(entry).text,
                          advice);
}

bool dg_check_keys(dg_case *c, dg_entry *mapping, const dg_key *keys)
{
    if (!dg_expect_kind(c, mapping, DG_MAPPING))
        return false;
    for (const dg_entry *entry = mapping->first; entry; entry = entry->next)
        if (!dg_key_named(keys, entry->key))
            return refuse_unknown(c, entry, keys);
    return true;
}

static dg_entry *fill_default(dg_tree *tree, dg_entry *mapping, const dg_key *key)
{
    const dg_place nowhere = {0};
    dg_entry *entry = dg_entry_ensure(tree, mapping, key->name, nowhere);
    const dg_entry *value = entry ? dg_tree_load(tree, key->fallback, strlen(key->fallback), nowhere) : NULL;
    if (!value)
        return NULL;
    dg_entry_replace(entry, value);
    return entry;
}

static bool refuse_missing(dg_tree *tree, const dg_entry *mapping, const dg_key *key)
{
    const dg_entry_name name = dg_name_of(mapping);
    return dg_tree_refuse(tree, mapping->key_place.origin ? mapping->key_place : dg_place_of(mapping),
                          "`%s%s%s` is missing; add it", name.text, *name.text ? "." : "", key->name);
}

bool dg_read_key(dg_case *c, dg_entry *mapping, const dg_key *key, void *base)
{
    dg_tree *tree = dg_tree_of(c);
    dg_entry *entry = dg_entry_find(mapping, key->name);
    const bool absent = dg_entry_is_absent(entry);
    if (key->meshes && !(key->meshes & 1U << c->mesh.type))
        return absent ||
               dg_tree_refuse(tree, entry->key_place, "a %s mesh has no `%s`; remove it, or change `type`",
                              dg_entry_find(mapping, "type")->text, key->name);
    if (absent && !key->fallback)
        return !(key->flags & DG_REQUIRED) || refuse_missing(tree, mapping, key);
    if (absent)
        entry = fill_default(tree, mapping, key);
    return entry && key->read(c, entry, key, (char *)base + key->offset);
}

bool dg_read_section(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_check_keys(c, entry, key->keys))
        return false;
    for (const dg_key *inner = key->keys; inner->name; inner++)
        if (!dg_read_key(c, entry, inner, field))
            return false;
    return true;
}
