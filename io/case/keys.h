/* The table of keys, and the functions that read each kind of value. */
#ifndef DG_IO_CASE_KEYS_H
#define DG_IO_CASE_KEYS_H

#include "io/case/case.h"
#include "io/case/tree.h"

/* What an int or an enum holds for `auto`, until it is resolved. */
#define DG_AUTO (-1)

typedef struct dg_key dg_key;

/* Reads an entry into `field`, and sets the entry's meaning. */
typedef bool dg_reader(dg_case *c, dg_entry *entry, const dg_key *key, void *field);

enum {
    DG_REQUIRED = 1,
    DG_IDENTITY = 2,   /* a restart must not change it, nor any key in it */
    DG_POSITIVE = 4,   /* a real number above 0 */
    DG_MAY_BE_AUTO = 8 /* then a real number or a count is 0, and an int or a choice is DG_AUTO */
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

extern const dg_key dg_case_keys[];

typedef struct {
    const dg_entry *entry;
    dg_condition condition;
} dg_named_condition;

struct dg_case_source {
    dg_tree tree;
    dg_formula_pool *pool;
    dg_imported_mesh *imported;
    const char *path;
    int n_sides;
    dg_named_condition *sides;
};

static inline dg_tree *dg_tree_of(dg_case *c)
{
    return &c->source->tree;
}

/* sections.c */
const dg_key *dg_key_named(const dg_key *keys, const char *name);
bool dg_check_keys(dg_case *c, dg_entry *mapping, const dg_key *keys);
bool dg_read_key(dg_case *c, dg_entry *mapping, const dg_key *key, void *base);
dg_reader dg_read_section;

/* Appends to a list of words such as "a, b or c". */
void dg_list_word(char *list, size_t size, const char *word, bool last);

/* values.c */
dg_reader dg_read_formula, dg_read_real, dg_read_int, dg_read_count, dg_read_choice, dg_read_text,
    dg_read_duration;
bool dg_expect_kind(dg_case *c, dg_entry *entry, dg_entry_kind kind);
bool dg_set_formula_meaning(dg_case *c, dg_entry *entry, const dg_formula *formula);

/* lists.c */
dg_reader dg_read_point, dg_read_vector, dg_read_cells, dg_read_radii, dg_read_periodic, dg_read_fields,
    dg_read_rules, dg_read_probes;

/* problem.c */
dg_reader dg_read_definitions, dg_read_exact, dg_read_equation, dg_read_source, dg_read_initial;

/* boundary.c */
dg_reader dg_read_boundary;

/* settings.c: sections whose keys depend on each other */
dg_reader dg_read_mesh, dg_read_discretization, dg_read_time, dg_read_checkpoint, dg_read_expect;

/* interpret.c: the two steps of reading, between which a Gmsh case needs source->imported. Neither is
 * collective. Destroy the case either way. */
dg_status dg_case_open(const char *path, const char *bytes, size_t size, int n_overrides,
                       const char *const *overrides, dg_case **made, dg_error *error);
dg_status dg_case_interpret(dg_case *c, dg_error *error);

#endif
