#include "io/case/tree.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void dg_tree_release(dg_tree *tree)
{
    for (size_t b = 0; b < tree->blocks.count; b++)
        free(((void **)tree->blocks.items)[b]);
    free(tree->blocks.items);
}

static void *keep(dg_tree *tree, void *block)
{
    const size_t count = tree->blocks.count;
    if (block)
        dg_list_append(&tree->blocks, &block, sizeof block);
    if (tree->blocks.count > count)
        return block;
    free(block);
    dg_out_of_memory(tree->error);
    return NULL;
}

void *dg_tree_allocate(dg_tree *tree, size_t count, size_t size)
{
    return keep(tree, calloc(count + !count, size));
}

char *dg_tree_print(dg_tree *tree, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return keep(tree, length < 0 ? NULL : text);
}

dg_entry *dg_entry_new(dg_tree *tree, dg_entry_kind kind, dg_place place)
{
    dg_entry *entry = dg_tree_allocate(tree, 1, sizeof *entry);
    if (entry)
        *entry = (dg_entry){.kind = kind, .text = "", .place = place, .key_place = place};
    return entry;
}

void dg_entry_append(dg_entry *parent, dg_entry *entry)
{
    *(parent->last ? &parent->last->next : &parent->first) = entry;
    parent->last = entry;
    parent->count++;
    entry->parent = parent;
    entry->next = NULL;
}

void dg_entry_replace(dg_entry *entry, const dg_entry *value)
{
    const dg_entry old = *entry;
    *entry = *value;
    entry->key = old.key;
    entry->key_quoted = old.key_quoted;
    entry->key_place = old.key_place;
    entry->parent = old.parent;
    entry->next = old.next;
    for (dg_entry *child = entry->first; child; child = child->next)
        child->parent = entry;
}

dg_entry *dg_entry_find(const dg_entry *mapping, const char *key)
{
    dg_entry *entry = mapping && mapping->kind == DG_MAPPING ? mapping->first : NULL;
    while (entry && strcmp(entry->key, key) != 0)
        entry = entry->next;
    return entry;
}

dg_entry *dg_entry_ensure(dg_tree *tree, dg_entry *mapping, const char *key, dg_place place)
{
    dg_entry *entry = dg_entry_find(mapping, key);
    if (entry)
        return entry;
    entry = dg_entry_new(tree, DG_SCALAR, place);
    if (entry) {
        entry->key = key;
        dg_entry_append(mapping, entry);
    }
    return entry;
}

bool dg_entry_says(const dg_entry *entry, const char *word)
{
    return entry->kind == DG_SCALAR && !strcasecmp(entry->text, word);
}

bool dg_entry_is_empty(const dg_entry *entry)
{
    return !entry->quoted && dg_entry_says(entry, "");
}

bool dg_entry_is_switch(const dg_entry *entry, bool on)
{
    return dg_entry_says(entry, on ? "true" : "false") || dg_entry_says(entry, on ? "yes" : "no") ||
           dg_entry_says(entry, on ? "on" : "off");
}

bool dg_entry_is_absent(const dg_entry *entry)
{
    return !entry || (!entry->quoted && (dg_entry_says(entry, "null") || dg_entry_says(entry, "~")));
}

dg_entry_name dg_name_of(const dg_entry *entry)
{
    if (!entry->parent)
        return (dg_entry_name){""};
    dg_entry_name name = dg_name_of(entry->parent);
    const size_t used = strlen(name.text);
    int index = 0;
    for (const dg_entry *other = entry->parent->first; !entry->key && other != entry; other = other->next)
        index++;
    if (entry->key)
        snprintf(name.text + used, sizeof name.text - used, "%s%s", used ? "." : "", entry->key);
    else
        snprintf(name.text + used, sizeof name.text - used, ".%d", index);
    return name;
}

dg_place dg_place_of(const dg_entry *entry)
{
    if (entry->place.origin)
        return entry->place;
    while (!entry->key_place.origin && entry->parent)
        entry = entry->parent;
    return entry->key_place;
}

void dg_put_place(dg_error *error, dg_place place)
{
    enum { LONGEST_ORIGIN = 400 };
    const size_t length = strlen(place.origin);
    const char *origin = place.origin + (length > LONGEST_ORIGIN ? length - LONGEST_ORIGIN : 0);
    const dg_error bare = *error;
    if (place.line)
        dg_refuse(error, "", "%s:%d:%d: %s", origin, place.line, place.column, bare.message);
    else
        dg_refuse(error, "", "%s: %s", origin, bare.message);
    error->status = bare.status;
    for (char *c = error->message; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
}

static void refuse(dg_error *error, dg_place place, const char *name, const char *format, va_list arguments)
{
    char message[sizeof error->message];
    vsnprintf(message, sizeof message, format, arguments);
    if (name)
        dg_refuse(error, "", "`%s` %s", name, message);
    else
        dg_refuse(error, "", "%s", message);
    dg_put_place(error, place);
}

bool dg_tree_refuse(dg_tree *tree, dg_place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    refuse(tree->error, place, NULL, format, arguments);
    va_end(arguments);
    return false;
}

bool dg_entry_refuse(dg_tree *tree, const dg_entry *entry, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    refuse(tree->error, dg_place_of(entry), dg_name_of(entry).text, format, arguments);
    va_end(arguments);
    return false;
}
