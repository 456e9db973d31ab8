#include "core/system/divergence.h"

#include "core/base/memory.h"
#include "core/system/loops.h"

static bool pose(dg_divergence *d, const dg_equation *equation)
{
    const dg_problem *problem = &equation->problem;
    const int n_boundaries = equation->space->mesh->n_boundaries;
    const dg_formula *zero = dg_formula_constant(dg_formula_pool_of(problem->source), 0);
    d->conditions = dg_allocate(n_boundaries, sizeof *d->conditions);
    for (int b = 0; d->conditions && b < n_boundaries; b++)
        d->conditions[b] =
            (dg_condition){dg_is_closed(&problem->conditions[b]) ? DG_FLUX : DG_NEUMANN, zero, NULL};
    d->equation =
        (dg_equation){.space = equation->space,
                      .problem = {{problem->velocity[0], problem->velocity[1], problem->velocity[2]},
                                  zero,
                                  zero,
                                  .conditions = d->conditions,
                                  .advective = true},
                      .discretization = equation->discretization,
                      .rule = equation->rule,
                      .penalties = {.volumes = equation->penalties.volumes},
                      .capacity = 1,
                      .u = dg_field_new(equation->space),
                      .du = dg_field_new(equation->space)};
    const dg_formula *in_space[3];
    d->time_part = dg_formula_separate_all(3, problem->velocity, in_space);
    for (int c = 0; d->time_part && c < 3; c++)
        d->equation.problem.velocity[c] = in_space[c];
    return zero && d->conditions && d->equation.u && d->equation.du;
}

static bool fill_with_ones(const dg_equation *equation)
{
    const dg_space *space = equation->space;
    const size_t size = dg_batch_size(space);
    double *ones = dg_allocate(2 * size, sizeof *ones);
    if (!ones)
        return false;
    for (size_t i = 0; i < size; i++)
        ones[i] = 1;
    dg_values_to_coefficients(space, ones, ones + size);
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        dg_field_write(space, equation->u, batch, ones);
    free(ones);
    return true;
}

static void drop_engine(dg_divergence *divergence)
{
    if (divergence->engine)
        divergence->engine->destroy(divergence->engine);
    free(divergence->equation.u);
    divergence->engine = NULL;
    divergence->equation.u = NULL;
}

dg_status dg_divergence_init(dg_divergence *divergence, const dg_equation *equation, dg_error *error)
{
    *divergence = (dg_divergence){.factor = 1};
    const bool made = pose(divergence, equation) && fill_with_ones(&divergence->equation);
    if (dg_agree_on_memory(equation->space->mesh->comm, made, error) ||
        dg_engine_new(&divergence->equation, &divergence->engine, error))
        return error->status;
    divergence->engine->refresh(divergence->engine);
    if (divergence->time_part) {
        divergence->engine->stage(divergence->engine, &(dg_stage){.dt = 1});
        drop_engine(divergence);
    }
    return DG_OK;
}

void dg_divergence_set_time(dg_divergence *divergence, double t)
{
    if (divergence->time_part)
        divergence->factor = dg_formula_value(divergence->time_part, NULL, t);
    else
        divergence->engine->stage(divergence->engine, &(dg_stage){.time = t, .dt = 1});
}

void dg_divergence_release(dg_divergence *divergence)
{
    drop_engine(divergence);
    free(divergence->equation.du);
    free(divergence->conditions);
}
