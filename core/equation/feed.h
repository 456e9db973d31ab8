/* The sources of a species, as formulas to inspect. A result is NULL if memory runs out. */
#ifndef DG_EQUATION_FEED_H
#define DG_EQUATION_FEED_H

#include "core/equation/problem.h"
#include "core/formula/limits.h"
#include "core/formula/summands.h"

/* The source and the reaction together. */
static inline const dg_formula *dg_whole_source(const dg_problem *problem)
{
    return problem->reaction ? dg_formula_add(problem->source, problem->reaction) : problem->source;
}

/* That where one species has a given value. */
static inline const dg_formula *dg_source_at(const dg_formula *source, int species, double value)
{
    return dg_formula_replace(source, DG_SPECIES + species,
                              dg_formula_constant(dg_formula_pool_of(source), value));
}

/* What the mesh must see of a source: all of it, if it is no reaction. Else its terms that depend on the
 * place, with or without species. Those are then 1, or 1/2 if nothing is left of that. */
static inline const dg_formula *dg_source_shape(const dg_problem *problem, int n_species, bool with_species)
{
    dg_formula_pool *pool = dg_formula_pool_of(problem->source);
    if (!problem->reaction)
        return with_species ? dg_formula_constant(pool, 0) : problem->source;
    const dg_formula *terms = dg_formula_local_terms(dg_whole_source(problem), with_species),
                     *at[2] = {terms, terms};
    for (int i = 0; with_species && i < 2 * n_species; i++)
        at[i % 2] = dg_source_at(at[i % 2], i / 2, i % 2 ? 0.5 : 1);
    return at[0] && dg_formula_is_zero(at[0]) ? at[1] : at[0];
}

/* What a rate of mass does to u. */
static inline const dg_formula *dg_per_capacity(const dg_problem *problem, const dg_formula *rate)
{
    return problem->capacity ? dg_formula_divide(rate, problem->capacity) : rate;
}

#endif
