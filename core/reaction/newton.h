/* Solves u = given + h f(u) at each node of a batch, by Newton's method.
 *
 * A node stops when it has converged, so its result does not depend on the other nodes. If w . f = 0 for all
 * u, then w . J = 0 too, and the first iteration makes w . u = w . given: linear invariants hold to rounding
 * however far the iteration goes. Nothing here is collective, and all is thread-safe. */
#ifndef DG_REACTION_NEWTON_H
#define DG_REACTION_NEWTON_H

#include "core/reaction/node_matrix.h"

typedef struct {
    dg_node_matrix matrix;
    double h;
    double tolerance;     /* relative to a node's values, or to a share of these: */
    const double *scales; /* [species] */
} dg_newton;

/* In vectors: what each thread needs as `work`. */
size_t dg_newton_work_size(const dg_newton *newton);

/* Arrays are [species]. u is a guess at first, but for the species that have no reaction. The array `damping`
 * gets 1 where f is smooth, and next to 0 where u has come to rest on a jump of f. False if a node fails. */
bool dg_newton_solve(const dg_newton *newton, int32_t batch, vec *const *given, vec *const *u, vec *damping,
                     vec *work);

/* With F = damping (I - h J(u))^-1, which takes out of a change what the reactions undo at once, makes
 *
 *     error = F error,    change = (2 F - F^2) change,
 *
 * the second without the damping. That is the change itself, to second order in h J. */
void dg_newton_filter(const dg_newton *newton, int32_t batch, vec *const *u, const vec *damping,
                      vec *const *error, vec *const *change, vec *work);

#endif
