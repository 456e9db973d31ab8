#include "core/stepper/super_step.h"

#include "core/base/exact_sum.h"
#include "core/base/memory.h"
#include "core/time/legendre.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#define N_WORK 4

static size_t batch_size(const dg_space *space)
{
    return (size_t)space->n_nodes * space->lanes;
}

static double *thread_work(const dg_super_step *step)
{
    return step->work + N_WORK * batch_size(step->system->space) * omp_get_thread_num();
}

static void copy_field(const dg_space *space, void *to, const void *from)
{
    const size_t bytes = (size_t)space->n_nodes * DG_SIMD_BYTES;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        memcpy((char *)to + batch * bytes, (const char *)from + batch * bytes, bytes);
}

static dg_status allocate(dg_super_step *step, dg_error *error)
{
    const dg_space *space = step->system->space;
    step->start = dg_field_new(space);
    step->slope = dg_field_new(space);
    step->work = dg_allocate(N_WORK * batch_size(space) * omp_get_max_threads(), sizeof(double));
    const bool allocated = step->start && step->slope && step->work;
    const dg_status status = dg_agree_on_memory(space->mesh->comm, allocated, error);
    if (status != DG_OK)
        dg_super_step_release(step);
    return status;
}

void dg_super_step_release(dg_super_step *step)
{
    free(step->start);
    free(step->slope);
    free(step->work);
    *step = (dg_super_step){.system = step->system};
}

static void take_slope(dg_super_step *step, double t)
{
    const dg_stage stage = dg_legendre_slope(t);
    dg_system_stage(step->system, &stage);
    step->prepared = true;
}

dg_status dg_super_step_begin(dg_super_step *step, double t, dg_error *error)
{
    const dg_equation *equation = &step->system->equation;
    const dg_status status = step->work ? DG_OK : allocate(step, error);
    if (status != DG_OK)
        return status;
    if (!step->prepared)
        take_slope(step, t);
    copy_field(equation->space, step->start, equation->u);
    copy_field(equation->space, step->slope, equation->du);
    return DG_OK;
}

/* du = dt slope, u = start + du */
static void euler_step(dg_super_step *step, double dt)
{
    const dg_equation *equation = &step->system->equation;
    const dg_space *space = equation->space;
    const size_t n = batch_size(space);
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        double *u = thread_work(step), *du = u + n;
        dg_field_read(space, step->start, batch, u);
        dg_field_read(space, step->slope, batch, du);
#pragma omp simd
        for (size_t i = 0; i < n; i++) {
            du[i] *= dt;
            u[i] += du[i];
        }
        dg_field_write(space, equation->u, batch, u);
        dg_field_write(space, equation->du, batch, du);
    }
    dg_system_refresh(step->system);
    step->prepared = false;
}

void dg_super_step_try(dg_super_step *step, int s, double t, double dt)
{
    euler_step(step, dg_legendre_first(s) * dt);
    for (int j = 2; j <= s; j++) {
        const dg_stage stage = dg_legendre_stage(s, j, t, dt, step->start, step->slope);
        dg_system_stage(step->system, &stage);
    }
}

/* Adds each cell's squares of the error and of the solution. */
static void add_squares(const dg_super_step *step, int32_t batch, double dt, dg_exact_sum sums[2])
{
    const dg_equation *equation = &step->system->equation;
    const dg_space *space = equation->space;
    const size_t n = batch_size(space);
    double *before = thread_work(step), *after = before + n, *first = after + n, *last = first + n;
    dg_field_read(space, step->start, batch, before);
    dg_field_read(space, equation->u, batch, after);
    dg_field_read(space, step->slope, batch, first);
    dg_field_read(space, equation->du, batch, last);
    double errors[DG_MAX_LANES] = {0}, values[DG_MAX_LANES] = {0};
    for (size_t node = 0; node < n; node += space->lanes)
#pragma omp simd
        for (int lane = 0; lane < space->lanes; lane++) {
            const size_t i = node + lane;
            const double error = dg_legendre_error(after[i] - before[i], first[i] + last[i], dt);
            errors[lane] += error * error;
            values[lane] += after[i] * after[i];
        }
    for (int lane = 0; lane < space->n_filled[batch]; lane++) {
        dg_exact_sum_add(&sums[0], errors[lane]);
        dg_exact_sum_add(&sums[1], values[lane]);
    }
}

dg_step_error dg_super_step_error(dg_super_step *step, double to, double dt)
{
    const dg_space *space = step->system->space;
    take_slope(step, to);
    dg_exact_sum sums[2] = {0};
#pragma omp parallel
    {
        dg_exact_sum own[2] = {0};
#pragma omp for schedule(static) nowait
        for (int32_t batch = 0; batch < space->n_batches; batch++)
            add_squares(step, batch, dt, own);
#pragma omp critical(dg_step_error)
        for (int i = 0; i < 2; i++)
            dg_exact_sum_merge(&sums[i], &own[i]);
    }
    dg_exact_sum_reduce(sums, 2, space->mesh->comm);
    const double n = (double)space->mesh->n_global * space->n_nodes;
    return (dg_step_error){sqrt(dg_exact_sum_value(&sums[0]) / n), sqrt(dg_exact_sum_value(&sums[1]) / n)};
}
