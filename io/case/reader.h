/* What a table of keys holds, and what the functions that read their values share. */
#ifndef DG_IO_CASE_READER_H
#define DG_IO_CASE_READER_H

#include "io/case/case.h"
#include "io/case/tree.h"

#include <stddef.h>

/* What an int or an enum holds for `auto`, until it is resolved. */
#define DG_AUTO (-1)

typedef struct dg_key dg_key;

/* Reads an entry into `field`, and sets the entry's meaning. */
typedef bool dg_reader(dg_case *c, dg_entry *entry, const dg_key *key, void *field);

enum {
    DG_REQUIRED = 1,
    DG_IDENTITY = 2,    /* a restart must not change it, nor any key in it */
    DG_POSITIVE = 4,    /* a real number above 0 */
    DG_MAY_BE_AUTO = 8, /* then a real number or a count is 0, and an int or a choice is DG_AUTO */
    DG_MAY_USE_SOLUTION = 16,
    DG_LIST = 32,   /* `keys` are those of each item in a list */
    DG_BY_NAME = 64 /* `keys` are those under each of the user's names */
};

/* A table ends with a key that has no name. Keys are read in its order. */
struct dg_key {
    const char *name;
    dg_reader *read;
    size_t offset;        /* of the field, in what the table fills */
    const char *fallback; /* the default, as YAML */
    unsigned flags;
    unsigned meshes;    /* a bit for each dg_mesh_type that has the key; 0 for all */
    double least, most; /* of a whole number */
    const char *const *choices;
    const dg_key *keys; /* inside it */
};

/* For writing tables. */
#define LARGEST_COUNT 1e15
#define FIELD(type, word, member, reader) .name = (word), .read = (reader), .offset = offsetof(type, member)
#define KEY(word, member, reader) FIELD(dg_case, word, member, reader)
/* Its reader gets what the table fills, rather than a field of it. */
#define GROUP(word, reader) .name = (word), .read = (reader)
/* clang-format off */
#define END {.name = NULL}
/* clang-format on */

typedef struct {
    const dg_entry *entry;
    dg_condition condition;
} dg_named_condition;

typedef struct {
    int count;
    dg_named_condition *items;
} dg_sides;

struct dg_case_source {
    const dg_key *keys; /* of the whole case */
    dg_tree tree;
    dg_formula_pool *pool;
    dg_imported_mesh *imported;
    const char *path;
    struct dg_data_entry *data;
    bool geographic;                /* the axes of vectors and tensors */
    dg_sides sides[DG_MAX_SPECIES]; /* [species] */
    dg_sides flow_sides;
    dg_sides shared_sides; /* with `species`, those at the top level */
};

static inline dg_tree *dg_tree_of(dg_case *c)
{
    return &c->source->tree;
}

#endif
