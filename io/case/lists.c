#include "io/case/lists.h"

#include "io/case/values.h"

bool dg_read_items(dg_case *c, dg_entry *list, const dg_key *key, void *field, int count, size_t size,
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
    return dg_read_items(c, entry, key, field, c->mesh.dim, sizeof(double), dg_read_real, each_direction);
}

bool dg_read_vector(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return dg_read_items(c, entry, key, field, c->mesh.dim, sizeof(dg_formula *), dg_read_formula,
                         each_direction);
}

bool dg_read_set(dg_case *c, dg_entry *entry, const dg_key *key, unsigned *set)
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

bool dg_read_fields(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    unsigned *fields = field;
    if (dg_entry_is_switch(entry, false) || dg_entry_is_switch(entry, true)) {
        *fields = dg_entry_is_switch(entry, true) ? 1U << DG_FIELD_U : 0;
        return true;
    }
    if (dg_entry_is_empty(entry))
        return dg_entry_refuse(dg_tree_of(c), entry, "has no value; list the fields, or write false");
    if (!dg_read_set(c, entry, key, fields))
        return false;
    if (*fields & (1U << DG_FIELD_EXACT | 1U << DG_FIELD_ERROR) && !dg_case_has_any_exact(c))
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "needs the exact solution; add `exact`, or leave out exact and error");
    return true;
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
