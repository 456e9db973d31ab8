#include "io/case/boundary.h"

#include "core/base/spelling.h"
#include "core/flow/flow.h"
#include "core/mesh/axis.h"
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

bool dg_read_sides(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_sides *sides = field;
    if (!dg_expect_kind(c, entry, DG_MAPPING))
        return false;
    *sides = (dg_sides){0, dg_tree_allocate(dg_tree_of(c), (size_t)entry->count, sizeof(dg_named_condition))};
    for (dg_entry *item = entry->first; sides->items && item; item = item->next) {
        if (dg_entry_is_absent(item))
            continue;
        if (dg_key_named(key->keys, item->key) && item->kind == DG_SCALAR && !dg_entry_says(item, "outflow"))
            return dg_entry_refuse(dg_tree_of(c), item,
                                   "names no side; put it under a side's name, or under `default`");
        dg_named_condition *side = &sides->items[sides->count++];
        side->entry = item;
        if (!read_condition(c, item, key, &side->condition))
            return false;
    }
    return sides->items != NULL;
}

bool dg_read_boundary(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return dg_read_sides(c, entry, key, &c->source->sides[(dg_problem *)field - c->problems]);
}

static const dg_named_condition *side_named(const dg_sides *sides, const char *name, bool own_only)
{
    for (int s = 0; s < sides->count; s++)
        if (!strcmp(sides->items[s].entry->key, name) && !(own_only && sides->items[s].entry->inherited))
            return &sides->items[s];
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

static dg_status check_sides_exist(const dg_case *c, const dg_sides *sides, int n_boundaries,
                                   const char *const *names, dg_error *error)
{
    for (int s = 0; s < sides->count; s++)
        if (check_side_exists(c, sides->items[s].entry, n_boundaries, names, error))
            return error->status;
    return DG_OK;
}

static dg_status refuse_open_side(const dg_case *c, const dg_problem *problem, const char *name,
                                  dg_error *error)
{
    const dg_subject subject = dg_subject_of(problem, NULL, "boundary");
    if (!strcmp(name, DG_UNNAMED_BOUNDARY))
        return dg_refuse(error, subject.text,
                         "some boundary faces are in no physical group, so they have no condition; "
                         "put them into a Physical %s in Gmsh, or add a `default`",
                         c->mesh.dim == 2 ? "Curve" : "Surface");
    return dg_refuse(error, subject.text,
                     "the side `%s` has no condition%s%s; give it one under `boundary`, or add a `default`",
                     name, problem->name ? " for the species " : "", problem->name ? problem->name : "");
}

static dg_status check_axis(const dg_named_condition *side, dg_error *error)
{
    const dg_condition_kind kind = side ? side->condition.kind : DG_FLUX;
    if (!side || ((kind == DG_FLUX || kind == DG_NEUMANN) && dg_formula_is_zero(side->condition.value)))
        return DG_OK;
    return dg_refuse(
        error, dg_name_of(side->entry).text,
        "`%.200s` lies on the axis, which has no area, so no condition can act there; remove it, "
        "or start the mesh at a radius above 0",
        side->entry->key);
}

dg_status dg_bind_sides(dg_case *c, const dg_sides *sides, bool closed, int n_boundaries,
                        const char *const *names, dg_problem *problem, dg_error *error)
{
    if (check_sides_exist(c, sides, n_boundaries, names, error))
        return error->status;
    c->source->tree.error = error;
    const dg_condition wall = {DG_FLUX, dg_formula_constant(c->source->pool, 0), NULL};
    dg_condition *conditions = dg_tree_allocate(dg_tree_of(c), (size_t)n_boundaries, sizeof *conditions);
    if (!conditions || !wall.value)
        return dg_out_of_memory(error);
    for (int b = 0; b < n_boundaries; b++) {
        const dg_named_condition *named = side_named(sides, names[b], closed),
                                 *side = named ? named : side_named(sides, "default", closed);
        const bool is_axis = dg_boundary_is_axis(&c->mesh, names[b]);
        if (is_axis && check_axis(named, error))
            return error->status;
        if (!side && !closed && !is_axis)
            return refuse_open_side(c, problem, names[b], error);
        conditions[b] = side && !is_axis ? side->condition : wall;
    }
    problem->conditions = conditions;
    return DG_OK;
}

dg_status dg_case_bind(dg_case *c, int n_boundaries, const char *const *names, dg_error *error)
{
    dg_status status = check_sides_exist(c, &c->source->shared_sides, n_boundaries, names, error);
    if (status == DG_OK && c->flow)
        status =
            dg_bind_sides(c, &c->source->flow_sides, true, n_boundaries, names, &c->flow->problem, error);
    for (int s = 0; status == DG_OK && s < c->n_species; s++) {
        dg_problem *problem = &c->problems[s];
        const bool stays = !dg_advects(problem, c->mesh.dim) && !dg_diffuses(problem);
        status = dg_bind_sides(c, &c->source->sides[s], stays, n_boundaries, names, problem, error);
    }
    return status;
}
