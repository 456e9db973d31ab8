/* How much a reaction magnifies the far tail of a species.
 *
 * A front that runs into an unstable state, as a population's or an epidemic's does, is pulled by values far
 * below any tolerance. Coarse cells would spread those too fast, and the front with them. */
#ifndef DG_ADAPT_TAILS_H
#define DG_ADAPT_TAILS_H

#include "core/equation/problem.h"

/* Collective. exponents[species] = the length of the span times the largest growth rate of the initial state,
 * d(reaction)/du / capacity. It is 0 for a reaction that is linear, and so magnifies the peak as much. */
dg_status dg_find_tail_growth(const dg_mesh *mesh, int degree, int n_species, const dg_problem *problems,
                              const double span[2], double *exponents, dg_error *error);

#endif
