#include "io/case/names.h"

#include "io/case/encoding.h"
#include "io/case/regions.h"
#include "io/case/values.h"

#include <string.h>

static dg_entry *section_named(dg_case *c, const char *name)
{
    return dg_entry_find(dg_tree_of(c)->root, name);
}

static bool has(dg_case *c, const char *section, const char *name)
{
    return !dg_entry_is_absent(dg_entry_find(section_named(c, section), name));
}

bool dg_name_is_taken(dg_case *c, const char *name)
{
    return has(c, "define", name) || has(c, "species", name);
}

bool dg_lend_name(dg_case *c, const char *name, const dg_formula *formula)
{
    if (dg_name_is_taken(c, name))
        return true;
    dg_formula_undefine(c->source->pool, name);
    return !formula || dg_formula_define(c->source->pool, name, formula, dg_tree_of(c)->error) == DG_OK;
}

static bool is_keyword(const char *name)
{
    return !strcasecmp(name, "auto") || !strcasecmp(name, "manufactured");
}

static bool define(dg_case *c, const dg_entry *entry, const dg_formula *formula)
{
    dg_error *error = dg_tree_of(c)->error;
    if (dg_formula_define(c->source->pool, entry->key, formula, error) == DG_OK)
        return true;
    dg_put_place(error, entry->key_place);
    return false;
}

bool dg_read_definitions(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    if (!dg_expect_kind(c, entry, DG_MAPPING))
        return false;
    for (dg_entry *item = entry->first; item; item = item->next) {
        const dg_formula *formula;
        if (is_keyword(item->key))
            return dg_tree_refuse(dg_tree_of(c), item->key_place,
                                  "`%s` already has a meaning; choose another name", item->key);
        if (!dg_entry_is_absent(item) &&
            !(dg_read_coefficient(c, item, key, (void *)&formula) && define(c, item, formula)))
            return false;
    }
    return true;
}

/* Such as `velocity`, or `error_A` beside a species A. A species named u takes the place of that field. */
static bool names_a_field(dg_case *c, const char *name)
{
    for (int field = DG_FIELD_U + 1; field < DG_N_FIELDS; field++) {
        const size_t length = strlen(dg_field_names[field]);
        if (!strncmp(name, dg_field_names[field], length) &&
            (!name[length] || (name[length] == '_' && has(c, "species", name + length + 1))))
            return true;
    }
    return false;
}

/* In XDMF a dataset is FILE:/NAME, and | joins two of them. */
static bool suits_the_files(const char *name)
{
    const size_t length = strlen(name);
    return length && length <= DG_MAX_NAME_LENGTH && !strpbrk(name, "/:| \t\r\n") && strcmp(name, ".") != 0 &&
           dg_is_printable_utf8(name);
}

static const char *fault_of_name(dg_case *c, const char *name)
{
    if (!suits_the_files(name))
        return "cannot name a dataset; use up to 63 bytes, with no space, `/`, `:` or `|`";
    if (names_a_field(c, name))
        return "is the name of an output field; choose another";
    if (dg_formula_is_built_in(name) || is_keyword(name) || !strcmp(name, "pi") ||
        (strchr("xyzt", name[0]) && !name[1]))
        return "already has a meaning in formulas; choose another name";
    return has(c, "define", name) ? "is also under `define`; rename one of them" : NULL;
}

/* A name such as NO3- serves the files alone: its own source knows it as u. */
static bool declare_species(dg_case *c, const dg_entry *item)
{
    dg_tree *tree = dg_tree_of(c);
    const char *fault = fault_of_name(c, item->key);
    if (fault)
        return dg_tree_refuse(tree, item->key_place, "the species `%.80s` %s", item->key, fault);
    if (c->n_species == DG_MAX_SPECIES)
        return dg_tree_refuse(tree, item->key_place, "there are over %d species; keep at most that many",
                              DG_MAX_SPECIES);
    const int s = c->n_species++;
    c->problems[s].name = item->key;
    return !dg_formula_is_name(item->key) ||
           define(c, item, dg_formula_variable(c->source->pool, DG_SPECIES + s));
}

static bool declare_all_species(dg_case *c, dg_entry *section)
{
    if (section->kind == DG_SEQUENCE)
        return dg_entry_refuse(
            dg_tree_of(c), section,
            "is a list; give each name its keys, as in {A: {initial: 1}, B: {initial: 0}}");
    if (!dg_expect_kind(c, section, DG_MAPPING))
        return false;
    for (const dg_entry *item = section->first; item; item = item->next)
        if (!dg_entry_is_absent(item) && !declare_species(c, item))
            return false;
    return c->n_species ||
           dg_entry_refuse(dg_tree_of(c), section, "names none; add one, or remove the entry");
}

bool dg_declare_names(dg_case *c)
{
    dg_formula_pool *pool = c->source->pool;
    dg_entry *section = section_named(c, "species");
    if (c->mesh.symmetry && !dg_lend_name(c, "radius", dg_formula_variable(pool, DG_X)))
        return false;
    if (!dg_entry_is_absent(section))
        return declare_all_species(c, section);
    c->n_species = 1;
    return dg_lend_name(c, "u", dg_formula_variable(pool, DG_SPECIES));
}
