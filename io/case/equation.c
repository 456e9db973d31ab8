
#include "io/case/equation.h"

#include "io/case/sections.h"
#include "io/case/values.h"

#include <string.h>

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
        if (!strcasecmp(item->key, "auto") || !strcasecmp(item->key, "manufactured"))
            return dg_tree_refuse(dg_tree_of(c), item->key_place,
                                  "`%s` already has a meaning; choose another name", item->key);
        if (!dg_entry_is_absent(item) &&
            !(dg_read_formula(c, item, key, &formula) && define(c, item, formula)))
            return false;
    }
    return true;
}

bool dg_read_exact(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_read_formula(c, entry, key, field))
        return false;
    const dg_entry *namesake = dg_entry_find(dg_entry_find(entry->parent, "define"), entry->key);
    if (dg_entry_is_absent(namesake))
        return define(c, entry, c->problem.exact);
    return !strcmp(namesake->meaning, entry->meaning) ||
           dg_entry_refuse(dg_tree_of(c), entry, "differs from `define.exact`; give that another name");
}

bool dg_read_initial(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!entry->place.origin && !c->problem.exact)
        return dg_tree_refuse(dg_tree_of(c), dg_place_of(entry),
                              "the case has neither `initial` nor `exact`; add one");
    return dg_read_formula(c, entry, key, field);
}

/* du/dt + div(velocity u - diffusivity grad u), for the exact u. */
static const dg_formula *manufactured_source(const dg_problem *problem, int dim)
{
    const dg_formula *u = problem->exact, *source = dg_formula_derivative(u, DG_T);
    for (int d = 0; d < dim; d++) {
        const dg_formula *flux =
            dg_formula_subtract(dg_formula_multiply(problem->velocity[d], u),
                                dg_formula_multiply(problem->diffusivity, dg_formula_derivative(u, d)));
        source = dg_formula_add(source, dg_formula_derivative(flux, d));
    }
    return source;
}

bool dg_read_source(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_entry_says(entry, "manufactured"))
        return dg_read_formula(c, entry, key, field);
    if (!c->problem.exact)
        return dg_entry_refuse(dg_tree_of(c), entry, "is manufactured from the exact solution; add `exact`");
    c->problem.source = manufactured_source(&c->problem, c->mesh.dim);
    if (!c->problem.source)
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "takes the formulas to over %d operations; shorten `exact`",
                               DG_MAX_FORMULA_NODES);
    return dg_set_formula_meaning(c, entry, c->problem.source);
}

bool dg_read_equation(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_key velocity = *dg_key_named(key->keys, "velocity");
    velocity.fallback = c->mesh.dim == 1 ? "[0]" : c->mesh.dim == 2 ? "[0, 0]" : "[0, 0, 0]";
    c->problem.velocity[2] = dg_formula_constant(c->source->pool, 0);
    if (!c->problem.velocity[2]) {
        dg_out_of_memory(dg_tree_of(c)->error);
        return false;
    }
    return dg_check_keys(c, entry, key->keys) && dg_read_key(c, entry, &velocity, field) &&
           dg_read_section(c, entry, key, field);
}
