
#include "io/case/values.h"

#include "core/base/hash.h"
#include "core/mesh/imported.h"
#include "io/case/duration.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* An empty value will do for an empty list or mapping. */
bool dg_expect_kind(dg_case *c, dg_entry *entry, dg_entry_kind kind)
{
    static const char *const found[] = {"a single value", "a list", "a mapping"};
    static const char *const wanted[] = {"give one value", "write a list, as in [a, b]",
                                         "write `key: value` entries, each with a space after its colon"};
    if (kind == DG_SCALAR && (dg_entry_says(entry, "") || dg_entry_is_absent(entry)))
        return dg_entry_refuse(dg_tree_of(c), entry, "has no value; give one, or remove the entry");
    if (dg_entry_is_empty(entry))
        entry->kind = kind;
    return entry->kind == kind ||
           dg_entry_refuse(dg_tree_of(c), entry, "is %s; %s", found[entry->kind], wanted[kind]);
}

static bool is_auto(const dg_entry *entry, const dg_key *key)
{
    return key->flags & DG_MAY_BE_AUTO && dg_entry_says(entry, "auto");
}

static dg_place place_within(const dg_entry *entry, size_t offset)
{
    dg_place place = dg_place_of(entry);
    if (!entry->one_line)
        return place;
    place.column += entry->quoted;
    for (size_t i = 0; i < offset; i++)
        place.column += (entry->text[i] & 0xc0) != 0x80;
    return place;
}

static const dg_formula *parse(dg_case *c, dg_entry *entry)
{
    dg_tree *tree = dg_tree_of(c);
    if (!dg_expect_kind(c, entry, DG_SCALAR))
        return NULL;
    const dg_formula *formula;
    size_t offset;
    dg_error error = {0};
    if (dg_formula_parse(c->source->pool, entry->text, c->mesh.dim, &formula, &offset, &error)) {
        if (strstr(error.message, "unknown name `exact`"))
            dg_refuse(&error, "",
                      "there is no exact solution to use; add the key `exact`, or give a formula");
        dg_tree_refuse(tree, place_within(entry, offset), "in `%s`, %s", dg_name_of(entry).text,
                       error.message);
        return NULL;
    }
    if (!dg_formula_variables(formula) && !isfinite(dg_formula_value(formula, NULL, 0))) {
        dg_entry_refuse(tree, entry,
                        "is not finite; look for a division by zero, or a function out of its range");
        return NULL;
    }
    return formula;
}

bool dg_set_formula_meaning(dg_case *c, dg_entry *entry, const dg_formula *formula)
{
    dg_tree *tree = dg_tree_of(c);
    const unsigned variables = dg_formula_variables(formula);
    uint64_t fingerprint = dg_formula_fingerprint(formula);
    if (variables & DG_REGION_BIT)
        fingerprint = dg_hash(fingerprint, c->mesh.imported->region_checksum);
    entry->meaning = variables ? dg_tree_print(tree, "formula %016" PRIx64, fingerprint)
                               : dg_tree_print(tree, "%.17g", dg_formula_value(formula, NULL, 0));
    return entry->meaning != NULL;
}

bool dg_read_formula(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    const dg_formula *formula = *(const dg_formula **)field = parse(c, entry);
    if (dg_formula_variables(formula) & DG_SPECIES_BIT && !(key->flags & DG_MAY_USE_SOLUTION))
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "depends on the solution, and only `source` may; give a formula in space and "
                               "time, with any names of your own under `define`");
    return formula && dg_set_formula_meaning(c, entry, formula);
}

bool dg_refuse_too_long(dg_case *c, const dg_entry *entry)
{
    return dg_entry_refuse(dg_tree_of(c), entry, "takes the formulas to over %d operations; shorten them",
                           DG_MAX_FORMULA_NODES);
}

bool dg_read_real(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    const dg_formula *formula;
    double *number = field;
    *number = 0;
    if (is_auto(entry, key))
        return true;
    if (!dg_read_formula(c, entry, key, &formula))
        return false;
    if (dg_formula_variables(formula))
        return dg_entry_refuse(dg_tree_of(c), entry, "depends on x, y, z or t; give a constant");
    *number = dg_formula_value(formula, NULL, 0);
    if (key->flags & DG_POSITIVE && *number <= 0)
        return dg_entry_refuse(dg_tree_of(c), entry, "is %g; give a number above 0%s", *number,
                               key->flags & DG_MAY_BE_AUTO ? ", or auto" : "");
    return true;
}

/* A formula such as 0.3/0.1 is whole but for rounding. */
bool dg_read_count(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    double number;
    if (!dg_read_real(c, entry, key, &number))
        return false;
    const double whole = round(number);
    if (!is_auto(entry, key) && (fabs(number - whole) > 1e-9 || whole < key->least || whole > key->most))
        return dg_entry_refuse(dg_tree_of(c), entry, "is %.15g; give a whole number from %g to %g", number,
                               key->least, key->most);
    *(int64_t *)field = (int64_t)whole;
    entry->meaning = dg_tree_print(dg_tree_of(c), "%.0f", whole);
    return entry->meaning != NULL;
}

bool dg_read_int(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    int64_t count = 0;
    if (!dg_read_count(c, entry, key, &count))
        return false;
    *(int *)field = is_auto(entry, key) ? DG_AUTO : (int)count;
    return true;
}

bool dg_read_choice(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_expect_kind(c, entry, DG_SCALAR))
        return false;
    *(int *)field = DG_AUTO;
    char known[256] = "";
    if (key->flags & DG_MAY_BE_AUTO)
        dg_list_word(known, sizeof known, "auto", false);
    for (int i = 0; key->choices[i]; i++) {
        if (dg_entry_says(entry, key->choices[i])) {
            *(int *)field = i;
            entry->text = entry->meaning = key->choices[i];
            return true;
        }
        dg_list_word(known, sizeof known, key->choices[i], !key->choices[i + 1]);
    }
    return is_auto(entry, key) ||
           dg_entry_refuse(dg_tree_of(c), entry, "cannot be `%.80s`; choose %s", entry->text, known);
}

bool dg_read_text(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)key;
    *(const char **)field = entry->text;
    return dg_expect_kind(c, entry, DG_SCALAR);
}

bool dg_read_duration(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)key;
    return dg_expect_kind(c, entry, DG_SCALAR) &&
           ((dg_parse_duration(entry->text, field) && *(double *)field > 0) ||
            dg_entry_refuse(
                dg_tree_of(c), entry,
                "cannot be `%.80s`; give a duration above 0, such as 90s, 30min, 12h or 1-12:00:00",
                entry->text));
}

void dg_list_word(char *list, size_t size, const char *word, bool last)
{
    const size_t used = strlen(list);
    snprintf(list + used, size - used, "%s%s", !used ? "" : last ? " or " : ", ", word);
}
