/* How fast each term of the equation acts, in the cell where it is fastest, at one time. */
#ifndef DG_STABILITY_SURVEY_H
#define DG_STABILITY_SURVEY_H

#include "core/equation/equation.h"

typedef enum { DG_VELOCITY, DG_DIFFUSIVITY, DG_TRANSFER, DG_N_TERMS } dg_term;

typedef struct {
    /* For the velocity, the cells crossed in unit time. For the others, the largest decay rate. */
    double rate[DG_N_TERMS];
    double drift; /* the largest |velocity|^2 / diffusivity */
} dg_rates;

typedef struct {
    dg_rates rates;
    /* The range of the values and 0. `low` is -infinity if one is not finite. */
    double low[DG_N_TERMS], high[DG_N_TERMS];
} dg_survey;

/* Collective. `problem` stands in for the equation's own. If `duration` is positive, it refuses a term that
 * dg_survey_accepts would not, naming the point. */
dg_status dg_survey_take(const dg_equation *equation, const dg_problem *problem, double t, double duration,
                         dg_survey *survey, dg_error *error);

/* Whether a term is finite and, but for the velocity, not negative. Negative values too small to act within
 * `duration` are taken for rounding. */
bool dg_survey_accepts(const dg_survey *survey, dg_term term, double duration);

#endif
