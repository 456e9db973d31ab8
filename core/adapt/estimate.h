/* The error of the solution in each cell, from how its Legendre modes fall off.
 *
 * Along a direction, let a[j] be the largest size of mode j on any line, and p the degree. The error is about
 * the first mode that is missing,
 *
 *     a[p + 1] = a[p] min(1, a[p] / a[p - 1]),
 *
 * and the directions add. A score is that over what the tolerance allows, in the worst species. */
#ifndef DG_ADAPT_ESTIMATE_H
#define DG_ADAPT_ESTIMATE_H

#include "core/system/system.h"

/* What one species' errors are held against. */
typedef struct {
    double low, high; /* of its values */
    double allowed;   /* error */
    double symmetric; /* the a[p - 1] that implies as much where a[p] happens to vanish */
    double growth;    /* from the caller: see tails.h */
    double in_tails;  /* the error that is allowed where the values are smaller still */
} dg_yardstick;

/* Collective. Sets scores[owned cell] and yardsticks[species]. `widest` [species] holds the largest range so
 * far, and is raised to the present one. */
dg_status dg_score_cells(const dg_system *system, double tolerance, double *widest, dg_yardstick *yardsticks,
                         double *scores, dg_error *error);

/* Not collective. The score that the parent of each of these families would have; `firsts` are their first
 * cells. False if memory runs out. */
bool dg_score_parents(const dg_system *system, const dg_yardstick *yardsticks, int32_t count,
                      const int32_t *firsts, double *scores);

#endif
