#include "io/case/boundary.h"

#include "core/base/spelling.h"
#include "core/mesh/imported.h"
#include "io/case/load.h"
#include "io/case/sections.h"
#include "io/case/values.h"

#include <string.h>

static const char forms[] = "write outflow, {dirichlet: VALUE}, {neumann: VALUE}, {flux: VALUE} or "
                            "{robin: {transfer: VALUE, ambient: VALUE}}";

static bool read_condition(dg_case *c, dg_entry *entry, const dg_key *key, dg_condition *condition)
{
    dg_tree *tree = dg_tree_of(c);
    if (dg_entry_says(entry, "outflow")) {
        static const char same[] = "{neumann: 0}";
        dg_entry *spelt_out = dg_tree_load(tree, same, strlen(same), (dg_place){0});
        if (!spelt_out)
            return false;
        spelt_out->place = entry->place;
        dg_entry_replace(entry, spelt_out);
    }
    if (entry->kind != DG_MAPPING)
        return dg_entry_refuse(
            tree, entry, "is not a condition; %s",
            dg_entry_says(entry, "periodic") ? "list periodic directions in `mesh.periodic`" : forms);
    if (!dg_read_section(c, entry, key, condition))
        return false;
    int count = 0;
    for (const dg_entry *kind = entry->first; kind; kind = kind->next)
        if (!dg_entry_is_absent(kind)) {
            condition->kind = (dg_condition_kind)(dg_key_named(key->keys, kind->key) - key->keys);
            count++;
        }
    return count == 1 || dg_entry_refuse(tree, entry, "has %d conditions, not one; %s", count, forms);
}

bool dg_read_boundary(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    struct dg_case_source *source = c->source;
    if (!dg_expect_kind(c, entry, DG_MAPPING))
        return false;
    source->sides = dg_tree_allocate(&source->tree, (size_t)entry->count, sizeof(dg_named_condition));
    for (dg_entry *item = entry->first; source->sides && item; item = item->next) {
        if (dg_entry_is_absent(item))
            continue;
        if (dg_key_named(key->keys, item->key) && item->kind == DG_SCALAR && !dg_entry_says(item, "outflow"))
            return dg_entry_refuse(&source->tree, item,
                                   "names no side; put it under a side's name, or under `default`");
        dg_named_condition *side = &source->sides[source->n_sides++];
        side->entry = item;
        if (!read_condition(c, item, key, &side->condition))
            return false;
    }
    return source->sides != NULL;
}

static const dg_named_condition *side_named(const struct dg_case_source *source, const char *name)
{
    for (int s = 0; s < source->n_sides; s++)
        if (!strcmp(source->sides[s].entry->key, name))
            return &source->sides[s];
    return NULL;
}

static bool is_periodic_side(const dg_mesh_spec *mesh, const char *name)
{
    const int d = name[0] - 'x';
    return d >= 0 && d < mesh->dim && mesh->periodic[d] &&
           (!strcmp(name + 1, "min") || !strcmp(name + 1, "max"));
}

static dg_status check_side_exists(const dg_case *c, const dg_entry *side, int n_boundaries,
                                   const char *const *names, dg_error *error)
{
    if (!strcmp(side->key, "default"))
        return DG_OK;
    char known[512] = "";
    dg_spelling spelling = {.word = side->key};
    for (int b = 0; b < n_boundaries; b++) {
        if (!strcmp(names[b], side->key))
            return DG_OK;
        dg_spelling_offer(&spelling, names[b]);
        dg_list_word(known, sizeof known, names[b], false);
    }
    dg_spelling_offer(&spelling, "default");
    dg_list_word(known, sizeof known, "default", true);
    const dg_entry_name subject = dg_name_of(side);
    if (is_periodic_side(&c->mesh, side->key))
        return dg_refuse(
            error, subject.text,
            "`%s` is periodic and takes no condition; remove it, or take %c out of `mesh.periodic`",
            side->key, side->key[0]);
    if (c->mesh.dim == 2 && (!strcmp(side->key, "zmin") || !strcmp(side->key, "zmax")))
        return dg_refuse(error, subject.text, "there is no `%s` in 2D; remove it", side->key);
    if (spelling.nearest)
        return dg_refuse(error, subject.text, "the mesh has no side `%.200s`; did you mean `%s`? Use %s",
                         side->key, spelling.nearest, known);
    return dg_refuse(error, subject.text, "the mesh has no side `%.200s`; use %s", side->key, known);
}

dg_status dg_case_bind(dg_case *c, int n_boundaries, const char *const *names, dg_error *error)
{
    struct dg_case_source *source = c->source;
    for (int s = 0; s < source->n_sides; s++)
        if (check_side_exists(c, source->sides[s].entry, n_boundaries, names, error))
            return error->status;
    source->tree.error = error;
    dg_condition *conditions = dg_tree_allocate(&source->tree, (size_t)n_boundaries, sizeof *conditions);
    if (!conditions)
        return error->status;
    for (int b = 0; b < n_boundaries; b++) {
        const dg_named_condition *own = side_named(source, names[b]),
                                 *side = own ? own : side_named(source, "default");
        if (!side && !strcmp(names[b], DG_UNNAMED_BOUNDARY))
            return dg_refuse(error, "boundary",
                             "some boundary faces are in no physical group, so they have no condition; "
                             "put them into a Physical %s in Gmsh, or add a `default`",
                             c->mesh.dim == 2 ? "Curve" : "Surface");
        if (!side)
            return dg_refuse(
                error, "boundary",
                "the side `%s` has no condition; give it one under `boundary`, or add a `default`", names[b]);
        conditions[b] = side->condition;
    }
    c->problem.conditions = conditions;
    return DG_OK;
}
