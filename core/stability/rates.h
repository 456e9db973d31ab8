/* How fast the terms of an equation act. */
#ifndef DG_STABILITY_RATES_H
#define DG_STABILITY_RATES_H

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

#endif
