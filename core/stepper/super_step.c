#include "core/stepper/super_step.h"

#include "core/time/legendre.h"

static void take_slope(dg_super_step *step, double t)
{
    const dg_stage stage = dg_legendre_slope(dg_time_within(&step->piece, t));
    dg_system_stage(step->system, &stage);
    step->prepared = true;
}

dg_status dg_super_step_begin(dg_super_step *step, const dg_piece *piece, double t, dg_error *error)
{
    step->piece = *piece;
    if (!step->prepared)
        take_slope(step, t);
    return dg_system_save(step->system, error);
}

void dg_super_step_try(dg_super_step *step, int s, double t, double dt)
{
    dg_system_euler_step(step->system, dg_legendre_first(s) * dt);
    step->prepared = false;
    for (int j = 2; j <= s; j++) {
        dg_stage stage = dg_legendre_stage(s, j, t, dt);
        stage.time = dg_time_within(&step->piece, stage.time);
        dg_system_stage(step->system, &stage);
    }
}

/* Adds each cell's squares of the error and of the solution. */
DG_INLINE void add_squares(dg_precision precision, const dg_equation *equation, int32_t batch, double dt,
                           dg_exact_sum sums[2])
{
    const dg_space *space = equation->space;
    const size_t n = dg_batch_size(space);
    double errors[DG_MAX_LANES] = {0}, values[DG_MAX_LANES] = {0};
    for (size_t node = batch * n; node < (batch + 1) * n; node += space->lanes)
#pragma omp simd
        for (int lane = 0; lane < space->lanes; lane++) {
            const size_t i = node + lane;
            const double after = dg_field_entry(precision, equation->u, i);
            const double error = dg_legendre_error(after - dg_field_entry(precision, equation->saved[0], i),
                                                   dg_field_entry(precision, equation->saved[1], i) +
                                                       dg_field_entry(precision, equation->du, i),
                                                   dt);
            errors[lane] += error * error;
            values[lane] += after * after;
        }
    for (int lane = 0; lane < space->n_filled[batch]; lane++) {
        dg_exact_sum_add(&sums[0], errors[lane]);
        dg_exact_sum_add(&sums[1], values[lane]);
    }
}

static dg_step_error error_of(const dg_equation *equation, double dt)
{
    const dg_space *space = equation->space;
    dg_exact_sum sums[2] = {0};
#pragma omp parallel
    {
        dg_exact_sum own[2] = {0};
#pragma omp for schedule(static) nowait
        for (int32_t batch = 0; batch < space->n_batches; batch++)
            if (space->precision == DG_FLOAT)
                add_squares(DG_FLOAT, equation, batch, dt, own);
            else
                add_squares(DG_DOUBLE, equation, batch, dt, own);
#pragma omp critical(dg_step_error)
        for (int i = 0; i < 2; i++)
            dg_exact_sum_merge(&sums[i], &own[i]);
    }
    dg_exact_sum_reduce(sums, 2, space->mesh->comm);
    const double n = (double)space->mesh->n_global * space->n_nodes;
    return (dg_step_error){sqrt(dg_exact_sum_value(&sums[0]) / n), sqrt(dg_exact_sum_value(&sums[1]) / n)};
}

void dg_super_step_errors(dg_super_step *step, double to, double dt, dg_step_error *errors)
{
    take_slope(step, to);
    for (int s = 0; s < step->system->n_species; s++)
        errors[s] = error_of(&step->system->equations[s], dt);
}
