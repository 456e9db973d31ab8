/* How large the true solution can be, to tell a run that has blown up from one that grows.
 *
 * The integral of |u| gains no more than sources and sides bring in. And unless a flux is given or the flow
 * runs into a wall, |u| stays below its data plus what sources add, times what a converging flow makes of
 * that. A reaction enters by its largest slope. The data are bounded by interval arithmetic, over the whole
 * run; where that finds no bound, there is none. */
#ifndef DG_CHECKS_ENVELOPE_H
#define DG_CHECKS_ENVELOPE_H

#include "core/analysis/norms.h"
#include "core/checks/finding.h"

/* Start with {0}. Each part is measured when the solution first needs it. Rates are per unit of time. */
typedef struct {
    bool has_data, has_flow;
    double level;         /* the largest |u| that a side holds or tends to */
    double rise, feed;    /* what sources and given fluxes add to |u|, and to its integral */
    double side_feed;     /* the most that sides with a level can add to that integral */
    double capacity;      /* its integral */
    double reaction;      /* a rate of growth */
    double compression;   /* the same, by the flow; infinite if it has no bound */
    bool feeds_on_itself; /* the integral has no bound, as where the flow enters an open side */
} dg_envelope;

typedef struct {
    bool found, in_integral;
    double size, allowed;
} dg_breach;

/* Collective. Whether the norms at time t are many times what the envelope allows. */
dg_status dg_check_envelope(dg_envelope *envelope, const dg_equation *equation, int species, dg_span span,
                            const dg_norms *initial, const dg_norms *now, double t, dg_breach *breach,
                            dg_error *error);

/* Collective. The centre of the cell with the largest coefficient, or of the first that is not finite. */
void dg_locate_peak(const dg_equation *equation, double at[3]);

#endif
