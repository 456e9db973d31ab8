/* Keeps each species within its bounds, at the points that are written and at those of the mass matrix,
 * without changing its mass. It acts on the result of a whole step, so it serves every scheme.
 *
 * Nearly all of the work is within cells (clip.h). What cells' means have beyond a bound is shared among all
 * cells in proportion to (mean - lower) (upper - mean), so regions that are at a bound stay there.
 *
 * Functions are collective, with the same bits on any ranks and threads. */
#ifndef DG_LIMITER_LIMITER_H
#define DG_LIMITER_LIMITER_H

#include "core/system/system.h"

typedef struct dg_limiter dg_limiter;

/* The system must be started, and outlive it. The limiter is NULL if no species has bounds. */
dg_status dg_limiter_new(dg_system *system, dg_limiter **limiter, dg_error *error);
void dg_limiter_destroy(dg_limiter *limiter); /* not collective */

/* Not collective. On a run's next mesh, in place of that first call below. Both may be NULL. */
void dg_limiter_take_over(dg_limiter *limiter, const dg_limiter *earlier);

/* First for the initial state, also before a restart, and then after each step. Adds to moved[species] the
 * mass that went from cell to cell. If the solution has `changed`, the system has been refreshed. Refuses the
 * bounds, naming the time t, if the whole mesh's mean is outside them. */
dg_status dg_limiter_apply(dg_limiter *limiter, double t, double *moved, bool *changed, dg_error *error);

/* How far the solution was below and above its bounds when the limiter was last applied. */
void dg_limiter_depths(const dg_limiter *limiter, int species, double depths[2]);

#endif
