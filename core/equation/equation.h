/* The discrete problem for one species, with the registers of its stages. */
#ifndef DG_EQUATION_EQUATION_H
#define DG_EQUATION_EQUATION_H

#include "core/equation/ledger.h"
#include "core/equation/problem.h"
#include "core/geometry/penalty.h"
#include "core/space/field.h"

/* What a measure of the error needs at each of its points, kept from one to the next: see analysis/norms.c.
 */
typedef struct {
    int n_measures;
    double *arrays; /* or NULL */
} dg_error_points;

/* A system (system/system.h) fills it in, and owns what it points to. It outlives its engine. */
typedef struct {
    const dg_space *space;
    dg_problem problem;
    dg_discretization discretization;
    dg_rule rule; /* of the operator's integrals */
    dg_penalties penalties;

    /* The mass matrix, at the points of the space's rule. Arrays are laid out like fields of doubles. */
    const double *weights;        /* [point] */
    const double *point_volumes;  /* weight times det J; NULL on a box */
    double capacity, *capacities; /* a uniform one and NULL, or else 1 and an array */

    void *u, *du, *saved[2];  /* fields: see time/stage.h */
    const bool *carried;      /* [batch], or NULL: du already holds all of the stage but the engine's part */
    struct dg_engine *lender; /* or NULL: another species' engine, whose tables this one's may share */
    dg_error_points *error_points; /* or NULL */
    dg_ledger *ledger;             /* or NULL */

    /* Of a source f(x) g(t): g, and the integral of f. With any other the first is NULL, and the engine tells
     * the ledger each cell's integral. */
    const dg_formula *source_in_time;
    double source_integral;
    double contrast_cap; /* if not 0, the penalties' shares follow the diffusivity in time: see contrast.h */
} dg_equation;

static inline bool dg_notes_sources(const dg_equation *equation)
{
    return equation->ledger && !equation->source_in_time;
}

/* The stage for its engine, which leaves a uniform capacity to the length of the step. */
static inline dg_stage dg_stage_of(const dg_equation *equation, const dg_stage *stage)
{
    dg_stage own = *stage;
    own.dt /= equation->capacity;
    return own;
}

/* A batch's volumes [point][lane], and those times the capacity. The result may lie in `work`, which holds a
 * batch. */
const double *dg_batch_volumes(const dg_equation *equation, int32_t batch, double *work);
const double *dg_batch_masses(const dg_equation *equation, int32_t batch, double *work);

#endif
