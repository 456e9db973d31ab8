/* Data that the mesh cannot see: a formula whose integral by the mesh's points is far from its true one.
 *
 * The true one is found in a sample of cells (sample.h), by halving whichever piece leaves the most doubt.
 * Interval arithmetic measures the doubt, so a peak that falls between all points is found too. */
#ifndef DG_CHECKS_UNSEEN_H
#define DG_CHECKS_UNSEEN_H

#include "core/checks/finding.h"
#include "core/checks/sample.h"
#include "core/equation/equation.h"

/* The integrals are estimates, and means over a few times if the formula is no product f(x) g(t). Of a
 * product they are those of f. */
typedef struct {
    bool far;
    double seen, truth; /* of the formula, or of its size if only those are far apart */
    double size, peak;  /* the true integral of its size, and its largest value there */
    double at[3];
} dg_unseen;

/* Both are collective, and the same on any partition. The first is over a boundary or DG_ALL_CELLS. */
dg_status dg_check_integral(const dg_equation *equation, dg_groups *groups, const dg_formula *formula,
                            int boundary, dg_span span, dg_unseen *unseen, dg_error *error);

/* The median of a formula at a few cells: the level from which a spot stands out. */
dg_status dg_find_background(const dg_mesh *mesh, const dg_formula *formula, double t, double *background,
                             dg_error *error);

#endif
