/* A YAML document as a tree whose entries know where they were written.
 *
 * Functions here and in the rest of this folder return false or NULL after recording an error in the tree. */
#ifndef DG_IO_CASE_TREE_H
#define DG_IO_CASE_TREE_H

#include "core/base/list.h"
#include "core/base/status.h"

#include <stdio.h>

#define DG_MAX_CASE_BYTES (1 << 20)
#define DG_MAX_CASE_NESTING 32
#define DG_MAX_CASE_ENTRIES 100000               /* with aliases expanded */
#define DG_MAX_CASE_TEXT (4 * DG_MAX_CASE_BYTES) /* likewise */

typedef struct {
    const char *origin; /* the file or "--set KEY"; NULL for a default */
    int line, column;   /* from 1; line 0 outside a file */
} dg_place;

typedef enum { DG_SCALAR, DG_SEQUENCE, DG_MAPPING } dg_entry_kind;

typedef struct dg_entry dg_entry;
struct dg_entry {
    dg_entry_kind kind;
    const char *key;     /* in a mapping */
    const char *text;    /* of a scalar; else "" */
    const char *meaning; /* once read: a text that is the same however the entry was written */
    bool quoted, key_quoted;
    bool one_line;  /* a byte of the text can be traced to its column */
    bool inherited; /* a species has it from the top level, so the case as run leaves it out */
    int count;
    dg_place place, key_place;
    dg_entry *parent, *first, *last, *next;
};

typedef struct {
    dg_entry *root;
    dg_list blocks; /* all memory of the tree */
    size_t n_entries, n_text;
    dg_error *error;
} dg_tree;

void dg_tree_release(dg_tree *tree);

/* Zeroed memory and text that last as long as the tree. */
void *dg_tree_allocate(dg_tree *tree, size_t count, size_t size);
char *dg_tree_print(dg_tree *tree, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* It starts empty. */
dg_entry *dg_entry_new(dg_tree *tree, dg_entry_kind kind, dg_place place);
void dg_entry_append(dg_entry *parent, dg_entry *entry);

/* Gives `entry` the value of another, which is spent. */
void dg_entry_replace(dg_entry *entry, const dg_entry *value);

/* NULL if there is no such key, or no mapping. */
dg_entry *dg_entry_find(const dg_entry *mapping, const char *key);

/* The same, but adds the key with an empty value if it is missing. */
dg_entry *dg_entry_ensure(dg_tree *tree, dg_entry *mapping, const char *key, dg_place place);

/* Whether it is a scalar that equals `word` but for case. */
bool dg_entry_says(const dg_entry *entry, const char *word);
bool dg_entry_is_empty(const dg_entry *entry);

/* Whether it is one of YAML's words for true, or for false. */
bool dg_entry_is_switch(const dg_entry *entry, bool on);

/* Whether it is missing or `null`. */
bool dg_entry_is_absent(const dg_entry *entry);

typedef struct {
    char text[320];
} dg_entry_name;

/* Such as mesh.refine.0.where */
dg_entry_name dg_name_of(const dg_entry *entry);

/* Of the value; for a default, of the nearest key around it that was written. */
dg_place dg_place_of(const dg_entry *entry);

/* Puts the place before the error's message, and makes that one line. */
void dg_put_place(dg_error *error, dg_place place);

/* Always false. */
bool dg_tree_refuse(dg_tree *tree, dg_place place, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The same at an entry's value. The message goes on from the entry's name. */
bool dg_entry_refuse(dg_tree *tree, const dg_entry *entry, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
