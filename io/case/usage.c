#include "io/case/usage.h"

#include "core/base/spelling.h"
#include "io/case/reader.h"

#include <ctype.h>
#include <string.h>

static const dg_entry *definitions_of(const dg_case *c)
{
    return dg_entry_find(c->source->tree.root, "define");
}

bool dg_case_leaves_unused(const dg_case *c, const char *name, const char **meant)
{
    const dg_formula_pool *pool = c->source->pool;
    if (dg_entry_is_absent(dg_entry_find(definitions_of(c), name)) || dg_formula_name_is_used(pool, name))
        return false;
    dg_spelling spelling = {.word = name};
    for (const dg_entry *item = definitions_of(c)->first; item; item = item->next)
        if (dg_formula_name_is_used(pool, item->key))
            dg_spelling_offer(&spelling, item->key);
    *meant = spelling.nearest;
    return true;
}

static bool is_in_a_name(char letter)
{
    return isalnum((unsigned char)letter) || letter == '_';
}

static bool mentions(const dg_entry *entry, const char *name)
{
    for (const char *at = strstr(entry->text, name); at; at = strstr(at + 1, name))
        if ((at == entry->text || !is_in_a_name(at[-1])) && !is_in_a_name(at[strlen(name)]))
            return true;
    for (const dg_entry *item = entry->first; item; item = item->next)
        if (mentions(item, name))
            return true;
    return false;
}

/* A definition uses only earlier ones, so one pass finds all that depend on the name. */
bool dg_case_source_uses(const dg_case *c, const char *name)
{
    const dg_entry *source = dg_entry_find(dg_entry_find(c->source->tree.root, "equation"), "source");
    const dg_entry *defined = dg_entry_find(definitions_of(c), name);
    if (dg_entry_is_absent(source) || dg_entry_is_absent(defined))
        return false;
    const char *carriers[32] = {name};
    size_t count = 1;
    bool found = mentions(source, name);
    for (const dg_entry *item = defined->next; item && count < sizeof carriers / sizeof *carriers;
         item = item->next)
        for (size_t i = 0; i < count; i++)
            if (mentions(item, carriers[i])) {
                found |= mentions(source, carriers[count++] = item->key);
                break;
            }
    return found;
}
