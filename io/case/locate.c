#include "io/case/locate.h"

#include "io/case/reader.h"

#include <string.h>

/* The child that the dotted `name` starts with, or `default`. Keys may hold dots, so the longest wins. */
static const dg_entry *child_toward(const dg_entry *parent, const char **name)
{
    const dg_entry *best = NULL;
    size_t best_length = 0;
    int index = 0;
    for (const dg_entry *child = parent->first; child; child = child->next) {
        char number[16];
        snprintf(number, sizeof number, "%d", index++);
        const char *key = child->key ? child->key : number;
        const size_t length = strlen(key);
        if (length > best_length && !strncmp(*name, key, length) && strchr(".", (*name)[length])) {
            best = child;
            best_length = length;
        }
    }
    const bool use_default = !best && **name;
    *name += best_length + (best && (*name)[best_length]);
    return use_default ? dg_entry_find(parent, "default") : best;
}

void dg_case_locate(const dg_case *c, dg_error *error)
{
    if (!error->subject[0])
        return;
    const dg_entry *entry = c->source->tree.root;
    const char *name = error->subject;
    for (const dg_entry *child; (child = child_toward(entry, &name));)
        entry = child;
    const dg_place value = dg_place_of(entry);
    dg_put_place(error, value.line && entry->key_place.line ? entry->key_place : value);
}
