#include "core/equation/coefficients.h"

#include "core/formula/limits.h"

#include <float.h>

/* n . A n counts as at least this share of the trace, which bounds A N / (n . A n) where A is singular. */
#define LEAST_SHARE_OF_TRACE 1e-14

typedef const dg_formula *term;

static term number(const dg_problem *problem, double value)
{
    return dg_formula_constant(dg_formula_pool_of(problem->diffusivity), value);
}

static void inputs_from(const dg_problem *problem, int first, term vector[3])
{
    for (int c = 0; c < 3; c++)
        vector[c] = dg_formula_variable(dg_formula_pool_of(problem->diffusivity), first + c);
}

/* Applies `change` to f alone where the formula is f(x) g(t), so that it keeps that form. */
static term change_in_space(term formula, term (*change)(term))
{
    term space = NULL, time = NULL;
    if (!dg_formula_separate(formula, &space, &time))
        return change(formula);
    const term changed = change(space);
    return changed == space ? formula : dg_formula_multiply(changed, time);
}

const dg_formula *dg_own_value(const dg_formula *formula)
{
    return change_in_space(formula, dg_formula_limit);
}

const dg_formula *dg_value_in_cells(const dg_formula *formula, dg_quadrature quadrature)
{
    return quadrature == DG_LOBATTO ? dg_own_value(formula) : formula;
}

const dg_formula *dg_diffusivity_entry(const dg_problem *problem, int d, int e)
{
    if (problem->anisotropy[0])
        return dg_formula_multiply(problem->diffusivity, problem->anisotropy[dg_symmetric_entry(d, e)]);
    return d == e ? problem->diffusivity : number(problem, 0);
}

const dg_formula *dg_cell_speed(const dg_problem *problem, int dim, int d)
{
    term cofactor[3];
    inputs_from(problem, DG_METRIC + 3 * d, cofactor);
    return dg_formula_dot(dim, cofactor, problem->velocity);
}

static term magnitude(term a)
{
    return dg_formula_root(dg_formula_multiply(a, a));
}

const dg_formula *dg_face_speed(const dg_problem *problem, int dim)
{
    term normal[3];
    inputs_from(problem, DG_NORMAL, normal);
    const term own = dg_formula_dot(dim, normal, problem->velocity);
    if (!(dg_formula_variables(own) & DG_REGION_BIT))
        return own;
    const term other =
        dg_formula_replace(own, DG_REGION, dg_formula_variable(dg_formula_pool_of(own), DG_OUTSIDE_REGION));
    const term outward = problem->advective ? other : own, inward = problem->advective ? own : other;
    const term twice = dg_formula_add(dg_formula_add(outward, magnitude(outward)),
                                      dg_formula_subtract(inward, magnitude(inward)));
    return dg_formula_multiply(twice, number(problem, 0.5));
}

const dg_formula *dg_own_speed(const dg_problem *problem, int dim)
{
    term normal[3], velocity[3] = {0};
    inputs_from(problem, DG_NORMAL, normal);
    for (int c = 0; c < dim; c++)
        velocity[c] = dg_own_value(problem->velocity[c]);
    return dg_formula_dot(dim, normal, velocity);
}

/* A v, with the cell's own A if `own`. */
static void apply_anisotropy(const dg_problem *problem, int dim, bool own, const term v[3], term product[3])
{
    for (int d = 0; d < dim; d++) {
        term row[3] = {0};
        for (int e = 0; problem->anisotropy[0] && e < dim; e++) {
            const term entry = problem->anisotropy[dg_symmetric_entry(d, e)];
            row[e] = own ? dg_own_value(entry) : entry;
        }
        product[d] = problem->anisotropy[0] ? dg_formula_dot(dim, row, v) : v[d];
    }
}

/* n . A n */
static term normal_anisotropy(const dg_problem *problem, int dim)
{
    if (!problem->anisotropy[0])
        return number(problem, 1);
    term normal[3], product[3], trace = number(problem, 0);
    inputs_from(problem, DG_NORMAL, normal);
    apply_anisotropy(problem, dim, true, normal, product);
    for (int d = 0; d < dim; d++)
        trace = dg_formula_add(trace, dg_own_value(problem->anisotropy[dg_symmetric_entry(d, d)]));
    return dg_formula_add(
        dg_formula_divide(dg_formula_dot(dim, normal, product), dg_formula_dot(dim, normal, normal)),
        dg_formula_multiply(trace, number(problem, LEAST_SHARE_OF_TRACE)));
}

/* a / b, where a vanishes with b. */
static term quotient_or_zero(term a, term b)
{
    return dg_formula_divide(a, dg_formula_add(b, dg_formula_constant(dg_formula_pool_of(b), DBL_MIN)));
}

static term harmonic_mean(term own)
{
    const term other = dg_formula_outside(own), product = dg_formula_multiply(own, other);
    return other == own ? own
                        : quotient_or_zero(dg_formula_add(product, product), dg_formula_add(own, other));
}

/* A formula that is smooth can still differ between two periodic sides. One that is costly in each stage is
 * trusted not to. */
static bool has_two_values(term own, const dg_mesh *mesh)
{
    const unsigned variables = dg_formula_variables(own);
    bool wraps = mesh->spec.type == DG_MESH_IMPORTED;
    for (int d = 0; d < mesh->dim; d++)
        wraps |= mesh->spec.periodic[d];
    term space = NULL, time = NULL;
    return variables & (DG_INNER_BITS | DG_REGION_BIT | DG_ADDRESS_BITS) ||
           (wraps && variables & DG_SPACE_BITS && dg_formula_separate(own, &space, &time));
}

const dg_formula *dg_face_diffusivity(const dg_problem *problem, const dg_mesh *mesh, int axis,
                                      bool between_cells)
{
    const term own = axis >= 0 ? dg_own_value(dg_diffusivity_entry(problem, axis, axis))
                               : dg_formula_multiply(dg_own_value(problem->diffusivity),
                                                     normal_anisotropy(problem, mesh->dim));
    return between_cells && has_two_values(own, mesh) ? change_in_space(own, harmonic_mean) : own;
}

void dg_conductances(const dg_problem *problem, int dim, dg_quadrature quadrature,
                     const dg_formula *entries[6])
{
    const term det = dg_formula_variable(dg_formula_pool_of(problem->diffusivity), DG_DET);
    for (int d = 0; d < dim; d++) {
        term cofactor[3], product[3];
        inputs_from(problem, DG_METRIC + 3 * d, cofactor);
        apply_anisotropy(problem, dim, quadrature == DG_LOBATTO, cofactor, product);
        for (int e = 0; e <= d; e++) {
            inputs_from(problem, DG_METRIC + 3 * e, cofactor);
            entries[dg_symmetric_entry(d, e)] =
                dg_formula_divide(dg_formula_dot(dim, product, cofactor), det);
        }
    }
}

void dg_conormal_slopes(const dg_problem *problem, int dim, bool unit, bool coarse,
                        const dg_formula *slopes[3])
{
    term normal[3], conormal[3], size = dg_formula_variable(dg_formula_pool_of(problem->diffusivity), DG_DET);
    inputs_from(problem, DG_NORMAL, normal);
    apply_anisotropy(problem, dim, true, normal, conormal);
    for (int c = 0; problem->anisotropy[0] && c < dim; c++)
        conormal[c] = quotient_or_zero(conormal[c], normal_anisotropy(problem, dim));
    if (unit)
        size = dg_formula_multiply(size, dg_formula_root(dg_formula_dot(dim, normal, normal)));
    for (int d = 0; d < dim; d++) {
        term cofactor[3];
        inputs_from(problem, DG_METRIC + 3 * d, cofactor);
        slopes[d] = dg_formula_multiply(dg_formula_divide(dg_formula_dot(dim, conormal, cofactor), size),
                                        number(problem, coarse && d < dim - 1 ? 2 : 1));
    }
}
