/* How fast each term of the equation acts, in the cell where it is fastest, at one time. */
#ifndef DG_STABILITY_SURVEY_H
#define DG_STABILITY_SURVEY_H

#include "core/equation/equation.h"
#include "core/stability/rates.h"

/* Collective. `problem` stands in for the equation's own. If `duration` is positive, it refuses a term that
 * dg_survey_accepts would not, naming the point. */
dg_status dg_survey_take(const dg_equation *equation, const dg_problem *problem, double t, double duration,
                         dg_survey *survey, dg_error *error);

/* Whether a term is finite and, but for the velocity, not negative. Negative values too small to act within
 * `duration` are taken for rounding. */
bool dg_survey_accepts(const dg_survey *survey, dg_term term, double duration);

#endif
