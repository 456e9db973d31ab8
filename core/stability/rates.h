/* How fast the terms of an equation act. */
#ifndef DG_STABILITY_RATES_H
#define DG_STABILITY_RATES_H

#include <math.h>

typedef enum { DG_VELOCITY, DG_DIFFUSIVITY, DG_TRANSFER, DG_N_TERMS } dg_term;

typedef struct {
    /* For the velocity, the cells crossed in unit time. For the others, the largest decay rate. */
    double rate[DG_N_TERMS];
    double drift; /* the largest |velocity|^2 / (capacity diffusivity) */
} dg_rates;

typedef struct {
    dg_rates rates;
    /* The range of the values and 0. `low` is -infinity if one is not finite. */
    double low[DG_N_TERMS], high[DG_N_TERMS];
} dg_survey;

static inline dg_rates dg_larger_rates(dg_rates a, const dg_rates *b)
{
    for (int term = 0; term < DG_N_TERMS; term++)
        a.rate[term] = fmax(a.rate[term], b->rate[term]);
    a.drift = fmax(a.drift, b->drift);
    return a;
}

static inline void dg_survey_merge(dg_survey *all, const dg_survey *part)
{
    all->rates = dg_larger_rates(all->rates, &part->rates);
    for (int term = 0; term < DG_N_TERMS; term++) {
        all->low[term] = fmin(all->low[term], part->low[term]);
        all->high[term] = fmax(all->high[term], part->high[term]);
    }
}

#endif
