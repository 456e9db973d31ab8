#include "io/case/flow.h"

#include "core/flow/flow.h"
#include "core/formula/products.h"
#include "io/case/boundary.h"
#include "io/case/sections.h"
#include "io/case/values.h"

typedef const dg_formula *term;

static dg_entry *section_named(dg_case *c, const char *name)
{
    return dg_entry_find(dg_tree_of(c)->root, name);
}

static bool add_modes(dg_case *c, const dg_entry *entry, term formula)
{
    if (!dg_formula_products(formula, &(dg_products){0}))
        return dg_entry_refuse(
            dg_tree_of(c), entry,
            "mixes space and time, so `flow` would have to be solved anew in every stage; write "
            "it as a short sum of terms f(x, y, z)*g(t), with at most %d time slices of any data, or do "
            "without `flow`",
            DG_MAX_MODES);
    return dg_flow_add_modes(c->flow, formula) ||
           dg_entry_refuse(
               dg_tree_of(c), entry,
               "takes the flow to over %d functions of t, each of which needs a solve and memory of its "
               "own; let some terms share one",
               DG_MAX_MODES);
}

static bool check_steady(dg_case *c, const dg_entry *entry, unsigned variables)
{
    return !(variables & DG_TIME_BIT) ||
           dg_entry_refuse(dg_tree_of(c), entry,
                           "depends on t, so the flow would have to be solved anew in every stage; give a "
                           "conductivity or a transfer in space alone");
}

bool dg_read_flow_sides(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    dg_sides *sides = &c->source->flow_sides;
    bool good = dg_read_sides(c, entry, key, sides);
    for (int s = 0; good && s < sides->count; s++) {
        const dg_named_condition *side = &sides->items[s];
        good = check_steady(c, side->entry, dg_formula_variables(side->condition.transfer)) &&
               add_modes(c, side->entry, side->condition.value);
    }
    return good;
}

/* The conductivity is given along the equation's axes. */
static bool read_axes(dg_case *c)
{
    dg_entry *equation = section_named(c, "equation");
    const dg_key *key = dg_key_named(dg_key_named(c->source->keys, "equation")->keys, "axes");
    return dg_entry_is_absent(dg_entry_find(equation, "axes")) || dg_read_key(c, equation, key, c->problems);
}

bool dg_read_flow(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    if (!(c->flow = dg_tree_allocate(dg_tree_of(c), 1, sizeof *c->flow)))
        return false;
    *c->flow = (dg_flow){0};
    const dg_problem *problem = &c->flow->problem;
    bool good = read_axes(c) && dg_read_section(c, entry, key, &c->flow->problem) &&
                check_steady(c, dg_entry_find(entry, "conductivity"),
                             dg_formula_variables(problem->diffusivity) | dg_anisotropy_variables(problem)) &&
                add_modes(c, dg_entry_find(entry, "source"), problem->source);
    const dg_entry *well =
        good && problem->n_point_sources ? dg_entry_find(entry, "point_sources")->first : NULL;
    for (int i = 0; good && well; i++, well = well->next)
        good = add_modes(c, well, problem->point_sources[i].rate);
    return good;
}

bool dg_case_take_flow(dg_case *c, const dg_entry *entry, dg_problem *problem)
{
    if (!c->flow || (entry->parent != section_named(c, "equation") && !entry->inherited))
        return true;
    for (int d = 0; d < 3; d++)
        if (!add_modes(c, entry, c->flow->problem.velocity[d] = problem->velocity[d]))
            return false;
    return dg_flow_carry(c->flow, c->mesh.dim, problem) || dg_refuse_too_long(c, entry);
}

bool dg_case_check_flow(dg_case *c)
{
    if (!c->flow)
        return !(c->output.fields >> DG_FIELD_HEAD & 1) ||
               dg_entry_refuse(dg_tree_of(c), dg_entry_find(section_named(c, "output"), "fields"),
                               "has `head`, and the case computes no flow; add `flow`, or remove that field");
    if (c->time.steady && dg_formula_variables(c->flow->result.head) & DG_TIME_BIT)
        return dg_entry_refuse(
            dg_tree_of(c), section_named(c, "flow"),
            "depends on t, itself or through the velocity, so there is no steady state; remove t, "
            "or give `time` an end");
    for (int s = 0; s < c->n_species; s++)
        if (c->problems[s].flow)
            return true;
    return dg_entry_refuse(
        dg_tree_of(c), section_named(c, "flow"),
        "carries no species, as each has a `velocity` of its own; remove that from those that "
        "go with the flow, and give it under `equation` if it is to be cleaned");
}
