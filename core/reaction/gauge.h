/* What an explicit scheme must know of the reactions, at the system's present solution.
 *
 * Functions are collective. Their figures are maxima over the nodes, which no partition changes. */
#ifndef DG_REACTION_GAUGE_H
#define DG_REACTION_GAUGE_H

#include "core/reaction/kinetics.h"

typedef struct dg_gauge dg_gauge;

typedef struct {
    double rate;     /* a bound on the size of the Jacobian's eigenvalues */
    double activity; /* up to 1: how far a mode of that rate can be from rest, relative to a species' size */
    /* Since dg_gauge_keep: the most that f at the solution half-way differs from its mean at both ends, over
     * the species' size. Infinite if the solution or f is not finite. */
    double bend;
} dg_reading;

/* The kinetics must outlive it. */
dg_status dg_gauge_new(dg_kinetics *kinetics, dg_gauge **gauge, dg_error *error);
void dg_gauge_destroy(dg_gauge *gauge); /* not collective */

/* scales[species] is the largest size so far, which it raises. `bend` is 0 unless asked for. */
dg_reading dg_gauge_read(dg_gauge *gauge, double t, bool bend, double *scales);

/* For kinetics that are not constant. The first copies the solution. The second puts that back, and makes the
 * system forget the stages since. */
void dg_gauge_keep(dg_gauge *gauge);
void dg_gauge_restore(dg_gauge *gauge, dg_system *system);

#endif
