/* The problem for one species, and how to discretize it:
 *
 *     capacity du/dt + div(velocity u) = div(diffusivity anisotropy grad u) + source + reaction + point
 * sources */
#ifndef DG_EQUATION_PROBLEM_H
#define DG_EQUATION_PROBLEM_H

#include "core/space/space.h"

#include <stdio.h>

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

static inline bool dg_is_closed(const dg_condition *condition)
{
    return condition->kind == DG_FLUX && dg_formula_is_zero(condition->value);
}

typedef struct {
    double at[3];
    const dg_formula *rate; /* in t alone */
} dg_point_source;

#define DG_MAX_MODES 32

/* A velocity that was computed on the mesh (flow/flow.h): a sum of modes f(x) g(t). */
typedef struct {
    int n_modes;
    const dg_formula *in_space[DG_MAX_MODES][3], *in_time[DG_MAX_MODES];
    const dg_formula *head;
    int n_wells;
    const dg_point_source *wells;
    bool has_source; /* apart from the wells */
} dg_computed_flow;

/* All formulas are from one pool. */
typedef struct {
    const dg_formula *velocity[3], *diffusivity, *source,
        *initial;                   /* a term that is absent is the constant 0 */
    const dg_formula *exact;        /* may be NULL */
    const dg_condition *conditions; /* one for each of the mesh's boundaries */

    /* The rest may be left at zero. */
    const char *name; /* of the species */
    const dg_formula *capacity;
    const dg_formula *anisotropy[6]; /* all, by dg_symmetric_entry, or none for the identity */
    const dg_formula *reaction;      /* the only formula that may contain species */
    int n_point_sources;
    const dg_point_source *point_sources;
    bool advective;               /* velocity . grad u in place of div(velocity u) */
    const dg_computed_flow *flow; /* if the velocity is that; advection then takes the split form */
    bool bounded;
    double bounds[2]; /* either may be infinite */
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

/* A value as it is written. The limiter leaves rounding errors, and a polynomial can stray between the points
 * that it holds. */
static inline double dg_within_bounds(const dg_problem *problem, double u)
{
    if (!problem->bounded)
        return u;
    return u < problem->bounds[0] ? problem->bounds[0] : u > problem->bounds[1] ? problem->bounds[1] : u;
}

/* Whether a face of an owned cell has the terms of the interior penalty. */
static inline bool dg_is_penalized(const dg_problem *problem, const dg_mesh *mesh, int32_t cell, int face)
{
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    return link->kind != DG_BOUNDARY || problem->conditions[link->neighbour].kind == DG_DIRICHLET;
}

/* Whether two species diffuse alike, but for their boundary values. */
static inline bool dg_diffuse_alike(const dg_problem *a, const dg_problem *b, int n_boundaries)
{
    bool same = a->diffusivity == b->diffusivity;
    for (int i = 0; i < 6; i++)
        same &= a->anisotropy[i] == b->anisotropy[i];
    for (int i = 0; i < n_boundaries; i++)
        same &= a->conditions[i].kind == b->conditions[i].kind;
    return same;
}

/* Whether the tensor has no entries off its diagonal. */
static inline bool dg_is_diagonal(const dg_problem *problem, int dim)
{
    for (int d = 1; problem->anisotropy[0] && d < dim; d++)
        for (int e = 0; e < d; e++)
            if (!dg_formula_is_zero(problem->anisotropy[dg_symmetric_entry(d, e)]))
                return false;
    return true;
}

static inline unsigned dg_anisotropy_variables(const dg_problem *problem)
{
    unsigned variables = 0;
    for (int i = 0; i < 6; i++)
        variables |= dg_formula_variables(problem->anisotropy[i]);
    return variables;
}

/* The setting that an error names: "equation.velocity" or "species.A.velocity". A `section` of NULL stands
 * for the top of the case, as in "initial". */
typedef struct {
    char text[sizeof((dg_error *)0)->subject];
} dg_subject;

static inline dg_subject dg_subject_of(const dg_problem *problem, const char *section, const char *key)
{
    dg_subject subject;
    if (problem->name)
        snprintf(subject.text, sizeof subject.text, "species.%.63s.%.50s", problem->name, key);
    else
        snprintf(subject.text, sizeof subject.text, "%.20s%s%.100s", section ? section : "",
                 section ? "." : "", key);
    return subject;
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
    int geometry_degree;    /* 0 to choose it: see geometry/thin_shell.h */
    bool automatic_penalty; /* it may be raised, cell by cell */
} dg_discretization;

/* tau on cubes of size 1: see geometry/penalty.h. */
static inline double dg_uniform_penalty(const dg_discretization *discretization)
{
    const int k = discretization->degree + 1;
    return discretization->penalty * k * k;
}

/* Whether a side holds the solution at a value, or draws it to one. */
static inline bool dg_has_level(const dg_problem *problem, int n_boundaries)
{
    for (int b = 0; b < n_boundaries; b++)
        if (problem->conditions[b].kind == DG_DIRICHLET || problem->conditions[b].kind == DG_ROBIN)
            return true;
    return false;
}

#endif
