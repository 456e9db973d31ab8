/* The limiter's work within each cell of one species, in either precision. Nothing here is collective.
 *
 * Values at the Gauss-Lobatto points are clipped to the bounds. The mass that this adds or takes is made good
 * by moving all points towards the bound that it came from, each by the same share of its room. If a point of
 * the quadrature is still outside, the cell is scaled about its mean. A cell whose mean is outside becomes
 * the bound itself, and what it has too much or too little is left for limiter.h to share out. */
#ifndef DG_LIMITER_CLIP_H
#define DG_LIMITER_CLIP_H

#include "core/base/memory.h"
#include "core/equation/equation.h"

/* Pairs are for the lower and the upper bound. */
typedef struct {
    const dg_equation *equation;
    double bounds[2];
    dg_shape to_lobatto, from_lobatto; /* from and to values at the points of the space's rule */
    void *shares;                      /* a field: each point's part of its cell's mean; NULL if all alike */
    double *masses;                    /* [batch][lane]: the integral of the capacity */
    double *rooms[2];                  /* [batch][lane]: how far the mean is within a finite bound */
    void *work;                        /* [thread] */
} dg_clipper;

/* What a pass has found on this rank. */
typedef struct {
    dg_exact_sum beyond[2]; /* the mass by which cells' means were outside */
    double depth[2];        /* how far the farthest point was */
} dg_clip_tally;

/* False if memory runs out; release it either way. */
bool dg_clipper_init_double(dg_clipper *clipper, const dg_equation *equation);
bool dg_clipper_init_float(dg_clipper *clipper, const dg_equation *equation);

/* A cell that is within the bounds keeps its bits, and one that is not finite stays so. */
void dg_clip_double(const dg_clipper *clipper, dg_clip_tally *tally);
void dg_clip_float(const dg_clipper *clipper, dg_clip_tally *tally);

/* u += pulls[batch][lane] (target - u) */
void dg_pull_double(const dg_clipper *clipper, const double *pulls, double target);
void dg_pull_float(const dg_clipper *clipper, const double *pulls, double target);

static inline void dg_clipper_release(dg_clipper *clipper)
{
    free(clipper->shares);
    free(clipper->masses);
    free(clipper->work);
}

#endif
