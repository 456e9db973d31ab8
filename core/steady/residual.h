/* The residual  L(u) - shift u + forcing  of all species, and when it is small enough.
 *
 * Each species is held to its own scale: the tolerance times the size of what drives it, which is its data or
 * its reactions. Nor can it get below the rounding of its largest terms. Functions are collective. */
#ifndef DG_STEADY_RESIDUAL_H
#define DG_STEADY_RESIDUAL_H

#include "core/steady/jacobian.h"

/* Norms, by dg_residual_weights. */
typedef struct {
    double residual, data, reactions, rounding, first_rounding;
} dg_sizes;

/* Start with the members up to the vectors, which are the caller's. */
typedef struct {
    dg_jacobian *jacobian;
    double shift, tolerance;
    const double *forcing; /* or NULL */
    double *u, *r, *spare;

    dg_weights weights[DG_MAX_SPECIES];
    dg_sizes sizes[DG_MAX_SPECIES];
    bool sealed[DG_MAX_SPECIES]; /* the species keeps its mass, and its residual has no mean */
    double imbalance;
} dg_residual;

/* Measures the data, evaluates and judges. Refuses a sealed species whose sources do not balance. */
dg_status dg_residual_start(dg_residual *residual, dg_error *error);

/* Sets r and its norms, for the present u. */
void dg_residual_evaluate(dg_residual *residual);

/* After that, for a u that is kept: linearizes, and measures the other sizes. Spoils `spare`. */
void dg_residual_judge(dg_residual *residual);

/* The rest is not collective. What a species' residual should get below, and what it may have to stop at. */
double dg_residual_goal(const dg_residual *residual, int species);
double dg_residual_floor(const dg_residual *residual, int species);

/* Whether all species are at their goals, or at `floors` times their floors. */
bool dg_residual_is_small(const dg_residual *residual, double floors);

/* The largest over the species. */
double dg_relative_residual(const dg_residual *residual);

#endif
