#include "io/case/equation.h"

#include "io/case/lists.h"
#include "io/case/names.h"
#include "io/case/regions.h"
#include "io/case/sections.h"
#include "io/case/steady.h"
#include "io/case/values.h"

#include <math.h>

bool dg_read_exact(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_problem *problem = field;
    if (!dg_read_coefficient(c, entry, key, (void *)&problem->exact) ||
        !dg_lend_name(c, "exact", problem->exact))
        return false;
    return dg_formula_named(c->source->pool, "exact") == problem->exact ||
           dg_entry_refuse(dg_tree_of(c), entry, "differs from `define.exact`; give that another name");
}

bool dg_read_initial(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_problem *problem = field;
    const bool from_zero = !entry->place.origin && !problem->exact && dg_case_is_steady(c);
    if (from_zero)
        entry->text = "0";
    if (entry->place.origin || problem->exact || from_zero)
        return dg_read_coefficient(c, entry, key, (void *)&problem->initial);
    if (problem->name)
        return dg_tree_refuse(dg_tree_of(c), entry->parent->key_place,
                              "the species `%s` has neither `initial` nor `exact`; add one, here or at the "
                              "top level",
                              problem->name);
    return dg_tree_refuse(dg_tree_of(c), dg_place_of(entry),
                          "the case has neither `initial` nor `exact`; add one");
}

/* With `species`, the top level is read for its faults and defaults, and then anew for each species.
 * Meanwhile x stands for their exact solutions, and the first of them for u. */
static bool lend_stand_ins(dg_case *c)
{
    const dg_formula *exact =
        c->problems->exact ? c->problems->exact : dg_formula_variable(c->source->pool, DG_X);
    for (int s = 0; s < c->n_species; s++)
        c->problems[s].exact = exact;
    return dg_lend_name(c, "exact", exact) &&
           dg_lend_name(c, "u", dg_formula_variable(c->source->pool, DG_SPECIES));
}

bool dg_read_equation(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    static const char *const at_rest[] = {"[0]", "[0, 0]", "[0, 0, 0]"};
    dg_key velocity = *dg_key_named(key->keys, "velocity");
    velocity.fallback = at_rest[c->mesh.dim - 1];
    return (!c->problems->name || lend_stand_ins(c)) && dg_check_keys(c, entry, key->keys) &&
           dg_read_key(c, entry, &velocity, field) && dg_read_section(c, entry, key, field);
}

static bool read_bound(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return dg_entry_is_absent(entry) || dg_read_real(c, entry, key, field);
}

bool dg_read_bounds(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_problem *problem = field;
    double *bounds = problem->bounds;
    bounds[0] = -INFINITY;
    bounds[1] = INFINITY;
    if (!dg_read_items(c, entry, key, bounds, 2, sizeof(double), read_bound,
                       "the lower and the upper bound, or null for none"))
        return false;
    problem->bounded = isfinite(bounds[0]) || isfinite(bounds[1]);
    return bounds[0] < bounds[1] ||
           dg_entry_refuse(dg_tree_of(c), entry,
                           "is [%g, %g]; give a lower bound that is below the upper one", bounds[0],
                           bounds[1]);
}
