/* The derivative of  shift u - L(u)  for all species: their transport, and their reactions' slopes at each
 * point. Functions are collective. */
#ifndef DG_STEADY_JACOBIAN_H
#define DG_STEADY_JACOBIAN_H

#include "core/base/list.h"
#include "core/equation/nodal_program.h"
#include "core/steady/transport.h"

/* -d(reaction of `row`) / d(species `column`) / capacity */
typedef struct {
    int row, column;
    double *values; /* a field */
} dg_slope;

typedef struct {
    dg_system *system;
    int n_species;
    dg_vectors vectors;
    dg_transport *transports; /* [species] */
    double time, shift;       /* the caller's to set */

    dg_list slopes; /* of dg_slope, by row; none is 0 everywhere */
    dg_nodal_program program;
    double **outputs;          /* [thread][each slope, then each reaction] */
    dg_nodal_program divisors; /* of the reactions, with their poles */
    dg_list dividing;          /* of uint64_t: the species in each divisor, as bits */
    bool nonlinear;
    bool feedback; /* a species acts on an earlier one, so they cannot be solved for in turn */
    double fastest_reaction, fastest_growth; /* of a species on itself, as last linearized */
} dg_jacobian;

/* The system is nodal and double. Release it either way. */
dg_status dg_jacobian_init(dg_jacobian *jacobian, dg_system *system, dg_error *error);
void dg_jacobian_release(dg_jacobian *jacobian);

/* Makes the transports, or makes them anew, for the present time. */
dg_status dg_jacobian_survey(dg_jacobian *jacobian, dg_error *error);

/* Takes the slopes at the vector u, and leaves the reactions over the capacity in `reactions`. */
void dg_linearize(dg_jacobian *jacobian, const double *u, double *reactions);

/* On vectors. `in` is left as it was, and `out` must be finite beforehand. */
void dg_jacobian_apply(const dg_jacobian *jacobian, double *in, double *out);

/* Not collective. A species' slope on itself, or NULL. */
const double *dg_decay_of(const dg_jacobian *jacobian, int species);

/* Not collective. field += factor * slope * other */
void dg_add_slope(const dg_jacobian *jacobian, const dg_slope *slope, double factor, const double *other,
                  double *field);

#endif
