#include "core/flow/flow.h"

#include "core/formula/products.h"

typedef const dg_formula *term;

static bool add_mode(dg_computed_flow *result, term in_time)
{
    for (int mode = 0; mode < result->n_modes; mode++)
        if (result->in_time[mode] == in_time)
            return true;
    if (!in_time || result->n_modes == DG_MAX_MODES)
        return false;
    result->in_time[result->n_modes++] = in_time;
    return true;
}

bool dg_flow_add_modes(dg_flow *flow, const dg_formula *formula)
{
    dg_products products;
    bool added = dg_formula_products(formula, &products);
    for (int i = 0; added && i < products.count; i++)
        added = add_mode(&flow->result, products.time[i]);
    return added;
}

const dg_formula *dg_part_in_mode(const dg_flow *flow, const dg_formula *formula, int mode)
{
    dg_products products;
    if (!dg_formula_products(formula, &products))
        return NULL;
    for (int i = 0; i < products.count; i++)
        if (products.time[i] == flow->result.in_time[mode])
            return products.space[i];
    return dg_formula_constant(dg_formula_pool_of(formula), 0);
}

static term sum_of_modes(dg_flow *flow, int dim, int component)
{
    dg_computed_flow *result = &flow->result;
    dg_formula_pool *pool = dg_formula_pool_of(flow->problem.diffusivity);
    const term zero = dg_formula_constant(pool, 0);
    term sum = zero;
    for (int mode = 0; mode < result->n_modes; mode++) {
        const term part = component < dim || component == DG_HEAD
                              ? dg_flow_formula(&flow->readers[mode][component], pool, dim, mode, component)
                              : zero;
        *(component == DG_HEAD ? &flow->heads[mode] : &result->in_space[mode][component]) = part;
        if (part != zero)
            sum = dg_formula_add(sum, dg_formula_multiply(part, result->in_time[mode]));
    }
    return sum;
}

bool dg_flow_carry(dg_flow *flow, int dim, dg_problem *species)
{
    dg_computed_flow *result = &flow->result;
    const dg_problem *problem = &flow->problem;
    bool made =
        result->n_modes || add_mode(result, dg_formula_constant(dg_formula_pool_of(problem->diffusivity), 1));
    for (int c = 0; c < 3; c++)
        made = made && (species->velocity[c] = sum_of_modes(flow, dim, c));
    result->n_wells = problem->n_point_sources;
    result->wells = problem->point_sources;
    result->has_source = !dg_formula_is_zero(problem->source);
    species->flow = result;
    return made && (result->head = sum_of_modes(flow, dim, DG_HEAD));
}
