/* One species' transport, as the solver sees it: the operator, its scales, and whether it fixes the
 * solution's level. Functions are collective. */
#ifndef DG_STEADY_TRANSPORT_H
#define DG_STEADY_TRANSPORT_H

#include "core/linear/vectors.h"
#include "core/multigrid/level.h"

typedef enum {
    DG_ANCHORED, /* a side sets the level */
    DG_SEALED,   /* nothing can leave, and diffusion joins all parts: the mass sets it */
    DG_ADRIFT    /* only the way there from the initial state can */
} dg_anchorage;

typedef struct {
    const dg_equation *equation;
    dg_cell_model *cells;
    dg_level level;
    bool moves, varies; /* at all; and differently at other times */
    dg_anchorage anchorage;
    double slowest, fastest;          /* rates: the first is about that of the smoothest mode */
    double *masses, *rates, *weights; /* [batch][lane] */
} dg_transport;

/* Release it either way; a zeroed one can be released too. */
dg_status dg_transport_init(dg_transport *transport, const dg_equation *equation, double time,
                            dg_error *error);
void dg_transport_release(dg_transport *transport);

static inline dg_weights dg_mass_weights(const dg_transport *transport)
{
    return (dg_weights){1, transport->masses, transport->level.shares, transport->level.shares_stride};
}

/* Not collective. For residuals: the mass over each cell's fastest rate. Small cells and large coefficients
 * then do not hide the rest. It holds until the next call. */
dg_weights dg_residual_weights(dg_transport *transport, double shift);

/* Takes a field's mean, by mass, out of it. Returns that mean. */
double dg_remove_mean(const dg_transport *transport, const dg_vectors *vectors, double *field);

#endif
