/* From a head to the velocity that the loops see as free of divergence.
 *
 * The interior penalty's equation for the head h is, for every test function v,
 *
 *     (grad v, given - K grad h) + <dv/dn, S> - <v, F> + (v, source) = 0
 *
 * Lift the second term into the cell, so that it reads (grad v, lift). Then this is the loops' advection of
 * u = 1, with the velocity given - K grad h + lift in cells and the flux F on faces. */
#ifndef DG_FLOW_SPEEDS_H
#define DG_FLOW_SPEEDS_H

#include "core/equation/equation.h"
#include "core/flow/field.h"

/* Integrals over the mesh. */
typedef struct {
    double volume, defect;
    double net, gross; /* what the source and the sides bring in; and the sum of the sizes of their parts */
    double passing;    /* the given flow through all cells, which tells the size of rounding */
    double given, change; /* of the squares of the given velocity, and of what is added to it */
} dg_flow_totals;

/* Both are collective. `head` is the head's equation, and `mode` all that drives it, of which the wells are
 * not read. */

/* Before the solve. In place of the field's head it puts the source less the divergence of the given
 * velocity, which on sides that set the flow is that flow. */
dg_status dg_find_defect(const dg_equation *head, const dg_problem *mode, dg_flow_field *field,
                         dg_flow_totals *totals, dg_error *error);

/* After it. Fills the field. The head's u holds values at the nodes, in double. */
dg_status dg_find_speeds(const dg_equation *head, const dg_problem *mode, dg_flow_field *field,
                         dg_flow_totals *totals, dg_error *error);

#endif
