/* What turns the loops' conservative advection into the split form, for a computed flow c.
 *
 * That form is the mean of div(c u) and c . grad u + u div c. Quadrature makes the two differ, and if the
 * mesh does not resolve c either can grow, whereas their mean cannot. The difference is local to a cell:
 *
 *     B(u, v) = (grad v, c u) + (v, c . grad u) - <v, c . n u> + the sum over wells of rate u v
 *
 * B is symmetric, and B(1, v) is minus the divergence that the loops see, wells aside. A node's rate gains
 *
 *     (u B(1, v) - B(u, v)) / 2
 *
 * for its polynomial v. That vanishes for a uniform u, and sums to 0 over a cell, so it moves no mass. The
 * advective form takes away u B(1, v) as well. A well that pumps takes u along, and one that injects brings
 * none. */
#ifndef DG_SYSTEM_SPLIT_FORM_H
#define DG_SYSTEM_SPLIT_FORM_H

#include "core/system/point_sources.h"

typedef struct dg_split_form dg_split_form;

/* Collective. Refuses a well outside the mesh. Destroy the form after a failure too. */
dg_status dg_split_form_new(const dg_equation *equation, dg_split_form **form, dg_error *error);
void dg_split_form_destroy(dg_split_form *form);

void dg_split_form_set_time(dg_split_form *form, double t);

/* Thread-safe. They add it to a batch's rates [point][lane], given its volumes and u there: the wells' part,
 * and the rest. */
void dg_split_form_add_wells(const dg_split_form *form, int32_t batch, const double *volumes, const double *u,
                             double *rates);
void dg_split_form_add(const dg_split_form *form, int32_t batch, const double *volumes, const double *u,
                       double *rates);

/* About how many bytes a cell takes. */
double dg_split_form_bytes(const dg_problem *problem, int dim, int n_points);

#endif
