#include "io/case/sources.h"

#include "core/equation/terms.h"
#include "core/formula/limits.h"
#include "io/case/names.h"
#include "io/case/regions.h"
#include "io/case/sections.h"
#include "io/case/values.h"

/* While a source is read, the name `manufactured` is this variable, which text cannot name otherwise. */
#define MANUFACTURED DG_DET

typedef const dg_formula *term;

static term with_exact_solutions(const dg_case *c, term formula)
{
    for (int s = 0; s < c->n_species && dg_formula_variables(formula) & DG_SPECIES_BIT; s++)
        if (c->problems[s].exact)
            formula = dg_formula_replace(formula, DG_SPECIES + s, c->problems[s].exact);
    return formula;
}

/* Of `manufactured + rest`, the first is what the exact solution needs beside the rest. */
static bool manufacture(dg_case *c, dg_entry *entry, const dg_problem *problem, term *source)
{
    dg_tree *tree = dg_tree_of(c);
    dg_formula_pool *pool = c->source->pool;
    if (!problem->exact)
        return dg_entry_refuse(tree, entry, "is manufactured from the exact solution; add `exact`");
    if (problem->flow)
        return dg_entry_refuse(
            tree, entry,
            "cannot be manufactured in a computed flow, which has no formula to differentiate; "
            "write the source out, or do without `flow`");
    if (dg_formula_derivative(*source, MANUFACTURED) != dg_formula_constant(pool, 1))
        return dg_entry_refuse(tree, entry,
                               "has `manufactured` as a factor or in a part of the mesh; add it as a term, "
                               "as in manufactured - k*u");
    const term rest = dg_formula_replace(*source, MANUFACTURED, dg_formula_constant(pool, 0)),
               exact_rest = with_exact_solutions(c, rest);
    if (dg_formula_variables(exact_rest) & DG_SPECIES_BIT)
        return dg_entry_refuse(tree, entry,
                               "is manufactured, and uses a species with no exact solution; give that one "
                               "an `exact` too");
    term residual = dg_residual_of_exact(problem, &c->mesh);
    if (c->source->geographic && c->mesh.dim == 3)
        residual = dg_off_the_poles(residual);
    *source = dg_formula_add(dg_formula_subtract(residual, exact_rest), rest);
    return *source ? dg_set_formula_meaning(c, entry, *source) : dg_refuse_too_long(c, entry);
}

bool dg_read_source(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_problem *problem = field;
    dg_formula_pool *pool = c->source->pool;
    term source;
    if (dg_entry_says(entry, "manufactured"))
        entry->text = "manufactured";
    if (!dg_lend_name(c, "manufactured", dg_formula_variable(pool, MANUFACTURED)) ||
        !dg_read_coefficient(c, entry, key, (void *)&source) || !dg_lend_name(c, "manufactured", NULL))
        return false;
    if (dg_formula_variables(source) & dg_variable_bit(MANUFACTURED) &&
        !manufacture(c, entry, problem, &source))
        return false;
    const bool reacts = dg_formula_variables(source) & DG_SPECIES_BIT;
    problem->reaction = reacts ? source : NULL;
    problem->source = reacts ? dg_formula_constant(pool, 0) : source;
    return problem->source || dg_refuse_too_long(c, entry);
}

/* A rate's x, y and z are those of its point. */
static bool read_point_source(dg_case *c, dg_entry *entry, const dg_key *key, dg_point_source *source)
{
    if (!dg_read_section(c, entry, key, source))
        return false;
    for (int d = 0; d < c->mesh.dim; d++)
        source->rate =
            dg_formula_replace(source->rate, DG_X + d, dg_formula_constant(c->source->pool, source->at[d]));
    if (dg_formula_variables(source->rate) & DG_REGION_BIT)
        return dg_entry_refuse(dg_tree_of(c), dg_entry_find(entry, "rate"),
                               "depends on the region; give a formula in t");
    return source->rate || dg_refuse_too_long(c, entry);
}

bool dg_read_point_sources(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_problem *problem = field;
    if (entry->kind != DG_SEQUENCE && !dg_entry_is_empty(entry))
        return dg_entry_refuse(dg_tree_of(c), entry, "is not a list; write, say, [{at: [10, 5], rate: 1}]");
    entry->kind = DG_SEQUENCE;
    dg_point_source *sources = dg_tree_allocate(dg_tree_of(c), (size_t)entry->count, sizeof *sources);
    problem->point_sources = sources;
    problem->n_point_sources = 0;
    for (dg_entry *item = entry->first; sources && item; item = item->next)
        if (!read_point_source(c, item, key, &sources[problem->n_point_sources++]))
            return false;
    return sources != NULL;
}
