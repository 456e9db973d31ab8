#include "core/equation/terms.h"

#include "core/equation/coefficients.h"
#include "core/formula/limits.h"

/* Added to |c|^2, it keeps the dispersion and its derivatives finite where the flow stands still. */
#define LEAST_SPEED_SQUARED 1e-200

typedef const dg_formula *term;

static bool all_made(int count, const term *terms)
{
    bool made = true;
    for (int i = 0; i < count; i++)
        made &= terms[i] != NULL;
    return made;
}

static term parsed(dg_formula_pool *pool, const char *text)
{
    term formula;
    dg_formula_parse(pool, text, 3, &formula, NULL, &(dg_error){0});
    return formula;
}

/* frame[c][i] is coordinate c of geographic direction i. At a pole it is the frame of `longitude` there. */
static void geographic_frame(dg_formula_pool *pool, int dim, term frame[3][3])
{
    const term zero = dg_formula_constant(pool, 0), sine = parsed(pool, "sin(atan2(y, x))"),
               cosine = parsed(pool, "cos(atan2(y, x))"),
               radius = parsed(pool, dim == 2 ? "sqrt(x^2 + y^2)" : "sqrt(x^2 + y^2 + z^2)");
    for (int c = 0; c < dim; c++)
        frame[c][dim - 1] = dg_formula_divide(dg_formula_variable(pool, DG_X + c), radius);
    frame[0][0] = dg_formula_subtract(zero, sine);
    frame[1][0] = cosine;
    if (dim == 2)
        return;
    const term southward = dg_formula_subtract(zero, frame[2][2]);
    frame[2][0] = zero;
    frame[0][1] = dg_formula_multiply(southward, cosine);
    frame[1][1] = dg_formula_multiply(southward, sine);
    frame[2][1] = dg_formula_divide(parsed(pool, "sqrt(x^2 + y^2)"), radius);
}

bool dg_vector_from_geographic(int dim, const dg_formula *vector[3])
{
    const term given[3] = {vector[0], vector[1], vector[2]};
    term frame[3][3] = {0};
    geographic_frame(dg_formula_pool_of(vector[0]), dim, frame);
    for (int c = 0; c < dim; c++)
        vector[c] = dg_formula_dot(dim, frame[c], given);
    return all_made(dim, vector);
}

/* Of the vertical entry, in place of a horizontal 0, which rounding would give either sign on a face. */
#define LEAST_ACROSS 1e-14

/* K = k I + F (given - k I) F^T, with k the entry for east. So a tensor that is the same in all horizontal
 * directions needs only `up`, which is smooth at the poles. */
bool dg_tensor_from_geographic(int dim, const dg_formula *tensor[6])
{
    dg_formula_pool *pool = dg_formula_pool_of(tensor[0]);
    const term least = dg_formula_multiply(dg_formula_constant(pool, LEAST_ACROSS),
                                           tensor[dg_symmetric_entry(dim - 1, dim - 1)]);
    for (int d = 0; d < dim - 1; d++)
        if (dg_formula_is_zero(tensor[dg_symmetric_entry(d, d)]))
            tensor[dg_symmetric_entry(d, d)] = least;
    const term east = tensor[0], zero = dg_formula_constant(pool, 0);
    term frame[3][3] = {0}, rest[3][3] = {0};
    geographic_frame(pool, dim, frame);
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) {
            const term entry = tensor[dg_symmetric_entry(i, j)];
            rest[i][j] = i != j ? entry : entry == east ? zero : dg_formula_subtract(entry, east);
        }
    for (int d = 0; d < dim; d++) {
        term row[3] = {0};
        for (int i = 0; i < dim; i++)
            row[i] = dg_formula_dot(dim, rest[i], frame[d]);
        for (int e = 0; e <= d; e++)
            tensor[dg_symmetric_entry(d, e)] =
                dg_formula_add(dg_formula_dot(dim, row, frame[e]), d == e ? east : zero);
    }
    return all_made(6, tensor);
}

/* The shift is 1e-5 of z on the axis, and below rounding from a degree away. */
const dg_formula *dg_off_the_poles(const dg_formula *formula)
{
    return dg_formula_replace(
        formula, DG_X,
        parsed(dg_formula_pool_of(formula), "x + 1e-5*z/(1 + (1e10*(x^2 + y^2)/(x^2 + y^2 + z^2))^2)"));
}

static bool is_isotropic(int dim, const term tensor[6])
{
    bool same = true;
    for (int d = 0; d < dim; d++)
        for (int e = 0; e <= d; e++) {
            const term entry = tensor[dg_symmetric_entry(d, e)];
            same &= d == e ? entry == tensor[0] : dg_formula_is_zero(entry);
        }
    return same;
}

/* The loops store the anisotropy with the metric, so a factor g(t) is better kept out of it. */
bool dg_set_diffusivity(dg_problem *problem, int dim, const dg_formula *const tensor[6])
{
    if (!all_made(6, tensor))
        return false;
    const bool isotropic = is_isotropic(dim, tensor);
    term in_space[6] = {0};
    const term in_time = isotropic ? NULL : dg_formula_separate_all(6, tensor, in_space);
    for (int i = 0; i < 6; i++)
        problem->anisotropy[i] = isotropic ? NULL : in_time ? in_space[i] : tensor[i];
    problem->diffusivity = isotropic ? tensor[0]
                           : in_time ? in_time
                                     : dg_formula_constant(dg_formula_pool_of(tensor[0]), 1);
    return problem->diffusivity != NULL;
}

/* Of a velocity f(x) g(t) it is that of f times |g|, whose costly part can be stored. */
bool dg_add_dispersion(dg_problem *problem, int dim, const dg_formula *along, const dg_formula *across)
{
    if (!dg_advects(problem, dim))
        return true;
    dg_formula_pool *pool = dg_formula_pool_of(along);
    const term zero = dg_formula_constant(pool, 0);
    term in_space[3] = {0}, tensor[6] = {zero, zero, zero, zero, zero, zero};
    const term in_time = dg_formula_separate_all(3, problem->velocity, in_space);
    const term *c = in_time ? in_space : problem->velocity;
    const term scale =
        in_time ? dg_formula_root(dg_formula_multiply(in_time, in_time)) : dg_formula_constant(pool, 1);
    const term speed = dg_formula_root(
        dg_formula_add(dg_formula_dot(dim, c, c), dg_formula_constant(pool, LEAST_SPEED_SQUARED)));
    const term excess = along == across ? zero : dg_formula_divide(dg_formula_subtract(along, across), speed);
    for (int d = 0; d < dim; d++)
        for (int e = 0; e <= d; e++) {
            const term dispersion =
                dg_formula_add(dg_formula_multiply(excess, dg_formula_multiply(c[d], c[e])),
                               d == e ? dg_formula_multiply(across, speed) : zero);
            tensor[dg_symmetric_entry(d, e)] =
                dg_formula_add(dg_diffusivity_entry(problem, d, e), dg_formula_multiply(dispersion, scale));
        }
    return dg_set_diffusivity(problem, dim, tensor);
}

/* What a symmetry adds to the divergence: flux / x in a cylinder, and twice that in a ball. On the axis it
 * is the limit. */
static term radial_term(term flux, dg_symmetry symmetry)
{
    dg_formula_pool *pool = dg_formula_pool_of(flux);
    const term x = dg_formula_variable(pool, DG_X);
    return dg_formula_multiply(
        dg_formula_if(x, dg_formula_divide(flux, x), dg_formula_derivative(flux, DG_X)),
        dg_formula_constant(pool, symmetry == DG_AXIAL ? 1 : 2));
}

const dg_formula *dg_residual_of_exact(const dg_problem *problem, const dg_mesh_spec *mesh)
{
    const int dim = mesh->dim;
    const term u = problem->exact, zero = dg_formula_constant(dg_formula_pool_of(u), 0);
    term gradient[3] = {0}, residual = dg_formula_derivative(u, DG_T);
    for (int d = 0; d < dim; d++)
        gradient[d] = dg_formula_derivative(u, d);
    if (problem->capacity)
        residual = dg_formula_multiply(problem->capacity, residual);
    if (problem->advective)
        residual = dg_formula_add(residual, dg_formula_dot(dim, problem->velocity, gradient));
    for (int d = 0; d < dim; d++) {
        term row[3] = {0};
        for (int e = 0; e < dim; e++)
            row[e] = dg_diffusivity_entry(problem, d, e);
        const term carried = problem->advective ? zero : dg_formula_multiply(problem->velocity[d], u),
                   flux = dg_formula_subtract(carried, dg_formula_dot(dim, row, gradient));
        residual = dg_formula_add(residual, dg_formula_derivative(flux, d));
        if (d == 0 && mesh->symmetry)
            residual = dg_formula_add(residual, radial_term(flux, mesh->symmetry));
    }
    return residual;
}
