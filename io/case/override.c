#include "io/case/override.h"

#include "io/case/encoding.h"
#include "io/case/load.h"

#include <stdlib.h>
#include <string.h>

static dg_entry *item_of(dg_tree *tree, const dg_entry *list, const char *index, dg_place place)
{
    char *end;
    long steps = strtol(index, &end, 10);
    if (*end || steps < 0 || steps >= list->count) {
        dg_tree_refuse(tree, place,
                       "`%s` is a list of %d; set it whole, or name an item by its number from 0",
                       dg_name_of(list).text, list->count);
        return NULL;
    }
    dg_entry *item = list->first;
    while (steps--)
        item = item->next;
    return item;
}

/* A scalar on the way, such as `checkpoint: false`, gives way to a mapping. */
static dg_entry *step_into(dg_tree *tree, dg_entry *entry, const char *part, dg_place place)
{
    if (entry->kind == DG_SEQUENCE)
        return item_of(tree, entry, part, place);
    if (entry->kind == DG_SCALAR)
        dg_entry_replace(entry, &(dg_entry){.kind = DG_MAPPING, .text = "", .place = place});
    return dg_entry_ensure(tree, entry, part, place);
}

bool dg_tree_override(dg_tree *tree, const char *assignment)
{
    const size_t length = strcspn(assignment, "=");
    char *key = dg_tree_print(tree, "%.*s", (int)length, assignment);
    const dg_place place = {key ? dg_tree_print(tree, "--set %.200s", key) : NULL, 0, 0};
    if (!place.origin)
        return false;
    const char *text = assignment[length] ? assignment + length + 1 : "";
    dg_entry *entry = tree->root;
    for (int depth = 0; entry && key; depth++) {
        const char *part = strsep(&key, ".");
        if (!*part || !*text || depth == DG_MAX_CASE_NESTING || !dg_is_printable_utf8(part))
            return dg_tree_refuse(
                tree, place,
                "this is not KEY=VALUE; write it as in time.end=2, or KEY=null to remove an entry");
        entry = step_into(tree, entry, part, place);
    }
    const dg_entry *value = entry ? dg_tree_load(tree, text, strlen(text), place) : NULL;
    if (value)
        dg_entry_replace(entry, value);
    return value != NULL;
}
