/* The sources of a species, as formulas for the checks. A result is NULL if memory runs out. */
#ifndef DG_CHECKS_FEED_H
#define DG_CHECKS_FEED_H

#include "core/equation/problem.h"
#include "core/formula/limits.h"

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

/* What a rate of mass does to u. */
static inline const dg_formula *dg_per_capacity(const dg_problem *problem, const dg_formula *rate)
{
    return problem->capacity ? dg_formula_divide(rate, problem->capacity) : rate;
}

#endif
