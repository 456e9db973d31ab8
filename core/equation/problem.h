/* The problem du/dt + div(velocity u) = div(diffusivity grad u) + source, and how to discretize it. */
#ifndef DG_EQUATION_PROBLEM_H
#define DG_EQUATION_PROBLEM_H

#include "core/space/space.h"

typedef enum {
    DG_DIRICHLET, /* u = value */
    DG_NEUMANN,   /* diffusivity du/dn = value */
    DG_ROBIN,     /* -diffusivity du/dn = transfer (u - value) */
    DG_FLUX       /* the total outward flux is value */
} dg_condition_kind;

typedef struct {
    dg_condition_kind kind;
    const dg_formula *value;
    const dg_formula *transfer; /* DG_ROBIN only */
} dg_condition;

/* All formulas are from one pool. Only `exact` may be NULL: a term that is absent is the constant 0. */
typedef struct {
    const dg_formula *velocity[3], *diffusivity, *source, *initial, *exact;
    const dg_condition *conditions; /* one for each of the mesh's boundaries */
} dg_problem;

static inline bool dg_advects(const dg_problem *problem, int dim)
{
    for (int d = 0; d < dim; d++)
        if (!dg_formula_is_zero(problem->velocity[d]))
            return true;
    return false;
}

static inline bool dg_diffuses(const dg_problem *problem)
{
    return !dg_formula_is_zero(problem->diffusivity);
}

typedef enum { DG_LOOP_FUSED, DG_LOOP_FACE } dg_loop;

/* The fused loop has its nodes at the degree + 1 quadrature points, and stores coefficients. */
typedef struct {
    int degree;
    dg_quadrature quadrature;
    int quadrature_points;
    double penalty;
    dg_precision precision;
    dg_loop loop;
    dg_basis basis;
    dg_geometry_storage geometry;
} dg_discretization;

#endif
