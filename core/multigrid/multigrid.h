/* An approximate inverse of one species' A (level.h): a V-cycle that halves the degree down to 1, and ends
 * with finite volumes. A level with complete factors ends it early. Functions are collective. */
#ifndef DG_MULTIGRID_MULTIGRID_H
#define DG_MULTIGRID_MULTIGRID_H

#include "core/linear/inverse.h"
#include "core/linear/settings.h"
#include "core/multigrid/cell_model.h"

typedef struct {
    dg_solver_method method;
    dg_cost limit; /* for the factors of a level */
    double time, shift;
} dg_multigrid_plan;

typedef struct dg_multigrid dg_multigrid;

/* The equation's space is nodal and double; it and the cells must outlive the result. That is NULL, with no
 * error, if the method would cost more than the limit. */
dg_status dg_multigrid_new(const dg_equation *equation, const dg_cell_model *cells,
                           const dg_multigrid_plan *plan, dg_multigrid **multigrid, dg_error *error);
void dg_multigrid_destroy(dg_multigrid *multigrid);

/* Not collective. That of the finest level. */
dg_solver_method dg_multigrid_method(const dg_multigrid *multigrid);

/* Whether its smoothers can serve that shift too. */
bool dg_multigrid_suits(const dg_multigrid *multigrid, double shift);

/* Needed before the first cycle. `decay` is a field on the equation's space, or NULL. */
dg_status dg_multigrid_update(dg_multigrid *multigrid, double shift, const double *decay, dg_error *error);

/* On fields of the equation's space, which may be the same. */
void dg_multigrid_apply(const dg_multigrid *multigrid, const double *in, double *out);

#endif
