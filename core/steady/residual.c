#include "core/steady/residual.h"
#include "core/kernels/simd.h"

#include <float.h>
#include <math.h>

#define MOST_IMBALANCE 1e-3 /* of the sources: more cannot be put down to the quadrature */
#define HIGHEST_FLOOR 1e-4  /* relative: rounding above it means that u has run away */

static double *field_of(const dg_residual *res, double *vector, int species)
{
    return vector + species * res->jacobian->vectors.field_size;
}

static double norm(const dg_residual *res, double *vector, int species)
{
    const double *field = field_of(res, vector, species);
    return sqrt(dg_fields_dot(&res->jacobian->vectors, &res->weights[species], field, field));
}

/* A residual that was not finite would stay so in the next stage. */
static void compute(const dg_residual *res)
{
    const dg_jacobian *jacobian = res->jacobian;
    dg_vectors_combine(&jacobian->vectors, 0, NULL, 0, res->r);
    dg_rates_of(jacobian->system, jacobian->time, res->u, 0, res->r);
    if (res->shift != 0)
        dg_vectors_combine(&jacobian->vectors, -res->shift, res->u, 1, res->r);
    if (res->forcing)
        dg_vectors_combine(&jacobian->vectors, 1, res->forcing, 1, res->r);
}

static void measure(dg_residual *res)
{
    for (int s = 0; s < res->jacobian->n_species; s++) {
        if (res->sealed[s])
            dg_remove_mean(&res->jacobian->transports[s], &res->jacobian->vectors, field_of(res, res->r, s));
        res->sizes[s].residual = norm(res, res->r, s);
    }
}

void dg_residual_evaluate(dg_residual *residual)
{
    compute(residual);
    measure(residual);
}

/* Adds the size of each term to that of the reaction, which `terms` holds. */
static void add_up_terms(const dg_residual *res, int s, double *terms)
{
    const dg_jacobian *jacobian = res->jacobian;
    const dg_space *space = jacobian->system->space;
    const dg_slope *slopes = jacobian->slopes.items;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        const vec rate = res->shift + ((const vec *)jacobian->transports[s].rates)[batch];
        const size_t first = (size_t)batch * space->n_nodes, end = first + space->n_nodes;
        vec *sum = (vec *)terms;
        const vec *u = (const vec *)field_of(res, res->u, s);
        for (size_t i = first; i < end; i++)
            sum[i] = vec_max(sum[i], -sum[i]) + rate * vec_max(u[i], -u[i]);
        for (size_t n = 0; n < jacobian->slopes.count; n++)
            for (size_t i = first; slopes[n].row == s && i < end; i++) {
                const vec term = ((const vec *)slopes[n].values)[i] *
                                 ((const vec *)field_of(res, res->u, slopes[n].column))[i];
                sum[i] += vec_max(term, -term);
            }
    }
}

void dg_residual_judge(dg_residual *residual)
{
    dg_linearize(residual->jacobian, residual->u, residual->spare);
    for (int s = 0; s < residual->jacobian->n_species; s++) {
        dg_sizes *sizes = &residual->sizes[s];
        sizes->reactions = residual->jacobian->system->equations[s].problem.reaction
                               ? norm(residual, residual->spare, s)
                               : 0;
        add_up_terms(residual, s, field_of(residual, residual->spare, s));
        sizes->rounding = DBL_EPSILON * norm(residual, residual->spare, s);
    }
}

/* The data are what is left of the residual without the reactions and the terms in u. */
static void isolate_data(const dg_residual *res, double *data)
{
    const dg_jacobian *jacobian = res->jacobian;
    const dg_vectors *vectors = &jacobian->vectors;
    bool moved = false;
    for (int s = 0; s < jacobian->n_species; s++)
        moved |= res->sizes[s].rounding > 0;
    dg_vectors_combine(vectors, 1, res->r, 0, data);
    if (!moved)
        return;
    dg_linearize(res->jacobian, res->u, data);
    dg_vectors_combine(vectors, -1, res->r, 1, data);
    dg_vectors_combine(vectors, -res->shift, res->u, 1, data);
    for (int s = 0; s < jacobian->n_species; s++)
        dg_rates_of(jacobian->transports[s].level.system, jacobian->time, field_of(res, res->u, s), 1,
                    field_of(res, data, s));
    dg_vectors_combine(vectors, 0, NULL, -1, data);
}

static dg_status check_balance(dg_residual *res, int s, double *data, dg_error *error)
{
    const dg_jacobian *jacobian = res->jacobian;
    const dg_transport *transport = &jacobian->transports[s];
    const dg_weights mass = dg_mass_weights(transport);
    const double net = dg_fields_dot(&jacobian->vectors, &mass, data, NULL);
    for (size_t i = 0; i < jacobian->vectors.field_size; i++)
        data[i] = fabs(data[i]);
    const double gross = dg_fields_dot(&jacobian->vectors, &mass, data, NULL);
    if (res->sizes[s].data <= 100 * res->sizes[s].rounding)
        return DG_OK;
    res->imbalance = fmax(res->imbalance, fabs(net) / gross);
    if (!(fabs(net) > MOST_IMBALANCE * gross))
        return DG_OK;
    return dg_refuse(
        error, dg_subject_of(&transport->equation->problem, NULL, "boundary").text,
        "there is no steady state: no side lets the solution adjust what leaves, and its sources and "
        "given fluxes %s %.6g in a unit of time, which is %.3g%% of their size; balance them, or give a "
        "side `dirichlet` or `robin`",
        net > 0 ? "add" : "take", fabs(net), 100 * fabs(net) / gross);
}

dg_status dg_residual_start(dg_residual *residual, dg_error *error)
{
    dg_jacobian *jacobian = residual->jacobian;
    for (int s = 0; s < jacobian->n_species; s++) {
        dg_transport *transport = &jacobian->transports[s];
        residual->weights[s] = dg_residual_weights(transport, residual->shift);
        residual->sealed[s] = residual->shift == 0 && transport->anchorage == DG_SEALED &&
                              !transport->equation->problem.reaction;
    }
    compute(residual);
    dg_residual_judge(residual);
    isolate_data(residual, residual->spare);
    measure(residual);
    for (int s = 0; s < jacobian->n_species; s++) {
        dg_sizes *sizes = &residual->sizes[s];
        sizes->first_rounding = sizes->rounding;
        sizes->data = norm(residual, residual->spare, s);
        if (residual->sealed[s] && check_balance(residual, s, field_of(residual, residual->spare, s), error))
            return error->status;
        if (sizes->data <= 100 * sizes->rounding) /* there are none: it is the initial state that decays */
            sizes->data = sizes->residual;
    }
    return DG_OK;
}

static double scale_of(const dg_sizes *sizes)
{
    return fmax(sizes->data, sizes->reactions);
}

double dg_residual_goal(const dg_residual *residual, int species)
{
    return residual->tolerance * scale_of(&residual->sizes[species]);
}

double dg_residual_floor(const dg_residual *residual, int species)
{
    const dg_sizes *sizes = &residual->sizes[species];
    double scale = 0;
    for (int s = 0; s < residual->jacobian->n_species; s++)
        scale = fmax(scale, fmax(HIGHEST_FLOOR * scale_of(&residual->sizes[s]),
                                 100 * residual->sizes[s].first_rounding));
    return fmin(sizes->rounding, scale);
}

bool dg_residual_is_small(const dg_residual *residual, double floors)
{
    bool small = true;
    for (int s = 0; s < residual->jacobian->n_species; s++)
        small &= residual->sizes[s].residual <=
                 fmax(dg_residual_goal(residual, s), floors * dg_residual_floor(residual, s));
    return small;
}

double dg_relative_residual(const dg_residual *residual)
{
    double most = 0;
    for (int s = 0; s < residual->jacobian->n_species; s++) {
        const dg_sizes *sizes = &residual->sizes[s];
        /* With nothing but rounding to drive it, a species is measured by the size of its terms. */
        const bool driven = scale_of(sizes) > 100 * dg_residual_floor(residual, s);
        const double scale = driven ? scale_of(sizes) : sizes->rounding / DBL_EPSILON;
        const double own = sizes->residual == 0 ? 0 : sizes->residual / scale;
        most = own > most || isnan(own) ? own : most;
    }
    return most;
}
