/* Readers of lists. */
#include "io/case/keys.h"

/* Reads exactly `count` items of `size` bytes each; `purpose` says what they are. */
static bool read_items(dg_case *c, dg_entry *list, const dg_key *key, void *field, int count, size_t size,
                       dg_reader *read, const char *purpose)
{
    if (list->kind != DG_SEQUENCE)
        return dg_entry_refuse(dg_tree_of(c), list, "is not a list; give %d values in [ ]: %s", count,
                               purpose);
    if (list->count != count)
        return dg_entry_refuse(dg_tree_of(c), list, "has %d value%s; give %d: %s%s", list->count,
                               list->count == 1 ? "" : "s", count, purpose,
                               list->count > count ? ", with a point for any decimals" : ", between commas");
    char *to = field;
    for (dg_entry *item = list->first; item; item = item->next, to += size)
        if (!read(c, item, key, to))
            return false;
    return true;
}

static const char each_direction[] = "one for each direction of the mesh";

bool dg_read_point(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return read_items(c, entry, key, field, c->mesh.dim, sizeof(double), dg_read_real, each_direction);
}

bool dg_read_vector(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return read_items(c, entry, key, field, c->mesh.dim, sizeof(dg_formula *), dg_read_formula,
                      each_direction);
}

bool dg_read_cells(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    const bool shell = c->mesh.type == DG_MESH_HYPERSHELL;
    return read_items(c, entry, key, field, shell ? 2 : c->mesh.dim, sizeof(int64_t), dg_read_count,
                      shell ? "the cells along a patch's edge and along the radius" : each_direction);
}

bool dg_read_radii(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return read_items(c, entry, key, field, 2, sizeof(double), dg_read_real,
                      "the inner and the outer radius");
}

/* Sets bit i for choice i. One word alone is a list of one. */
static bool read_set(dg_case *c, dg_entry *entry, const dg_key *key, unsigned *set)
{
    const bool single = entry->kind == DG_SCALAR && !dg_entry_is_empty(entry);
    if (!single && !dg_expect_kind(c, entry, DG_SEQUENCE))
        return false;
    *set = 0;
    for (dg_entry *item = single ? entry : entry->first; item; item = single ? NULL : item->next) {
        int choice;
        if (!dg_read_choice(c, item, key, &choice))
            return false;
        if (*set & 1U << choice)
            return dg_entry_refuse(dg_tree_of(c), entry, "names `%s` twice; keep one", item->text);
        *set |= 1U << choice;
    }
    return true;
}

bool dg_read_periodic(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    unsigned set;
    if (!read_set(c, entry, key, &set))
        return false;
    if (set >> c->mesh.dim)
        return dg_entry_refuse(dg_tree_of(c), entry, "names `z`, but there is no `z` in 2D; remove it");
    for (int d = 0; d < c->mesh.dim; d++)
        ((bool *)field)[d] = set & 1U << d;
    entry->meaning =
        dg_tree_print(dg_tree_of(c), "[%s%s%s]", set & 1 ? "x" : "", set & 2 ? "y" : "", set & 4 ? "z" : "");
    return entry->meaning != NULL;
}

bool dg_read_fields(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    unsigned *fields = field;
    if (dg_entry_is_switch(entry, false) || dg_entry_is_switch(entry, true)) {
        *fields = dg_entry_is_switch(entry, true) ? 1U << DG_FIELD_U : 0;
        return true;
    }
    if (dg_entry_is_empty(entry))
        return dg_entry_refuse(dg_tree_of(c), entry, "has no value; list the fields, or write false");
    if (!read_set(c, entry, key, fields))
        return false;
    if (*fields & (1U << DG_FIELD_EXACT | 1U << DG_FIELD_ERROR) && !c->problem.exact)
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "needs the exact solution; add `exact`, or leave out exact and error");
    return true;
}

bool dg_read_rules(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    if (entry->kind == DG_MAPPING)
        return dg_entry_refuse(dg_tree_of(c), entry, "is not a list of rules; start each rule with `- `");
    if (entry->kind == DG_SCALAR && !dg_entry_is_empty(entry))
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "is not a list of rules; write, say, [{where: x < 0.5, levels: 2}]");
    if (!dg_expect_kind(c, entry, DG_SEQUENCE))
        return false;
    dg_refine_rule *rules = dg_tree_allocate(dg_tree_of(c), (size_t)entry->count, sizeof *rules);
    c->mesh.rules = rules;
    for (dg_entry *item = entry->first; rules && item; item = item->next)
        if (!dg_read_section(c, item, key, &rules[c->mesh.n_rules++]))
            return false;
    return rules != NULL;
}

bool dg_read_probes(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_case_output *output = field;
    if (entry->kind == DG_SEQUENCE)
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "is a list; name each point, as in {centre: [0.5, 0.5]}");
    if (!dg_expect_kind(c, entry, DG_MAPPING))
        return false;
    output->probe_names = dg_tree_allocate(dg_tree_of(c), (size_t)entry->count, sizeof(char *));
    output->probe_points = dg_tree_allocate(dg_tree_of(c), (size_t)entry->count, sizeof(double[3]));
    if (!output->probe_names || !output->probe_points)
        return false;
    for (dg_entry *probe = entry->first; probe; probe = probe->next) {
        if (dg_entry_is_absent(probe))
            continue;
        if (!dg_read_point(c, probe, key, output->probe_points + (size_t)3 * output->n_probes))
            return false;
        output->probe_names[output->n_probes++] = probe->key;
    }
    return true;
}
