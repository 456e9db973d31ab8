#include "core/multigrid/kernels.h"

#include "core/base/exact_sum.h"
#include "core/base/memory.h"
#include "core/kernels/simd.h"
#include "core/multigrid/cell_inverse.h"
#include "core/multigrid/contraction.h"

#include <omp.h>
#include <string.h>

#define NODES_FOR_THREADS 2000 /* in vectors */

typedef double doubles __attribute__((vector_size(DG_SIMD_BYTES), may_alias));
typedef real part_of_vec __attribute__((vector_size(sizeof(real) * DG_DOUBLE_LANES), may_alias));

static bool is_large(const dg_space *space)
{
    return (double)space->n_batches * space->n_nodes > NODES_FOR_THREADS;
}

static vec *batch_of(const dg_level *level, const void *field, int32_t batch)
{
    return field ? (vec *)field + (size_t)batch * level->space->n_nodes : NULL;
}

static const vec *shares_of(const dg_level *level, int32_t batch)
{
    return (const vec *)level->shares + batch * level->shares_stride;
}

static vec *work_of(const dg_grid_level *grid)
{
    return batch_of(&grid->level, grid->work, DG_WORK_BATCHES * omp_get_thread_num());
}

static bool prepare(dg_grid_level *grid, const dg_space *next)
{
    const dg_space *space = grid->level.space;
    grid->rhs = dg_field_new(space);
    grid->step = dg_field_new(space);
    grid->work = dg_allocate((size_t)DG_WORK_BATCHES * omp_get_max_threads(), space->n_nodes * sizeof(vec));
    vec *transfers = grid->transfers = dg_allocate(next ? (size_t)space->k * next->k : 0, sizeof(vec));
    if (transfers && next) {
        dg_shape shape;
        dg_lagrange_shape(next->k, next->rule.point, space->k, space->rule.point, &shape);
        for (int i = 0; i < space->k * next->k; i++)
            transfers[i] = vec_all((real)shape.value[i]);
    }
    return grid->rhs && grid->step && grid->work && transfers;
}

/* Where a space keeps the first nodes of DG_DOUBLE_LANES cells. True if they fill an aligned run of lanes. */
static bool locate(const dg_space *space, const int32_t *cells, size_t *starts)
{
    bool run = space->cell_place[cells[0]] % DG_DOUBLE_LANES == 0;
    for (int l = 0; l < DG_DOUBLE_LANES; l++) {
        const size_t place = space->cell_place[cells[l]];
        starts[l] = place / space->lanes * dg_batch_size(space) + place % space->lanes;
        run &= starts[l] == starts[0] + l;
    }
    return run;
}

static void read_field(const dg_level *level, void *field, double factor, const dg_space *space,
                       const double *from)
{
    const ptrdiff_t n = space->n_nodes;
#pragma omp parallel for schedule(static) if (is_large(space))
    for (int32_t batch = 0; batch < level->space->n_batches; batch++)
        for (int first = 0; first < DG_LANES; first += DG_DOUBLE_LANES) {
            size_t starts[DG_DOUBLE_LANES];
            const bool run = locate(space, dg_space_cells(level->space, batch) + first, starts);
            real *to = (real *)batch_of(level, field, batch) + first;
            for (ptrdiff_t q = 0; run && q < n; q++)
                *(part_of_vec *)(to + q * DG_LANES) =
                    __builtin_convertvector(factor * ((const doubles *)(from + starts[0]))[q], part_of_vec);
            for (int l = 0; !run && l < DG_DOUBLE_LANES; l++)
                for (ptrdiff_t q = 0; q < n; q++)
                    to[q * DG_LANES + l] = (real)(factor * from[starts[l] + q * DG_DOUBLE_LANES]);
        }
}

static void write_field(const dg_level *level, const void *field, double factor, const dg_space *space,
                        double *to)
{
    const ptrdiff_t n = space->n_nodes;
    const real *from = field;
#pragma omp parallel for schedule(static) if (is_large(space))
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        size_t starts[DG_DOUBLE_LANES];
        const bool run = locate(level->space, dg_space_cells(space, batch), starts);
        double *own = to + batch * dg_batch_size(space);
        for (ptrdiff_t q = 0; run && q < n; q++)
            ((doubles *)own)[q] =
                factor *
                __builtin_convertvector(*(const part_of_vec *)(from + starts[0] + q * DG_LANES), doubles);
        for (int l = 0; !run && l < DG_DOUBLE_LANES; l++)
            for (ptrdiff_t q = 0; q < n; q++)
                own[q * DG_DOUBLE_LANES + l] = factor * from[starts[l] + q * DG_LANES];
    }
}

static void combine(const dg_level *level, double a, const void *x, double b, void *y)
{
    const size_t size = (size_t)level->space->n_batches * level->space->n_nodes;
#pragma omp parallel for schedule(static) if (is_large(level->space))
    for (size_t i = 0; i < size; i++)
        ((vec *)y)[i] = (real)a * ((const vec *)x)[i] + (b == 0 ? vec_all(0) : (real)b * ((vec *)y)[i]);
}

static void clip(const dg_level *level, void *field)
{
    const size_t size = (size_t)level->space->n_batches * level->space->n_nodes;
#pragma omp parallel for schedule(static) if (is_large(level->space))
    for (size_t i = 0; i < size; i++)
        ((vec *)field)[i] = vec_max(((vec *)field)[i], vec_all(0));
}

static double dot(const dg_level *level, const void *a, const void *b)
{
    const dg_space *space = level->space;
    dg_exact_sum total = {0};
#pragma omp parallel if (is_large(space))
    {
        dg_exact_sum own = {0};
#pragma omp for schedule(static) nowait
        for (int32_t batch = 0; batch < space->n_batches; batch++) {
            const vec *x = batch_of(level, a, batch), *y = batch_of(level, b, batch),
                      *shares = shares_of(level, batch);
            vec sum = {0};
            for (int q = 0; q < space->n_nodes; q++)
                sum += shares[q] * x[q] * y[q];
            for (int lane = 0; lane < space->n_filled[batch]; lane++)
                dg_exact_sum_add(&own, sum[lane] * level->cells[dg_space_cells(space, batch)[lane]].mass);
        }
#pragma omp critical(dg_level_dot)
        dg_exact_sum_merge(&total, &own);
    }
    return dg_exact_sum_of_threads(&total, 1, space->mesh->comm);
}

/* out = rhs - A x, times any shares. */
DG_INLINE void batch_residual(const dg_level *level, const void *rhs_field, int32_t batch, const vec *shares,
                              vec *out)
{
    const vec *rhs = batch_of(level, rhs_field, batch), *decay = batch_of(level, level->decay, batch),
              *x = batch_of(level, level->equation->u, batch),
              *rate = batch_of(level, level->equation->du, batch);
    const vec shift = vec_all((real)level->shift);
    const bool damped = decay || level->shift != 0;
    const int n = level->space->n_nodes;
    if (rhs && shares && !damped) {
        for (int q = 0; q < n; q++)
            out[q] = shares[q] * (rhs[q] + rate[q]);
        return;
    }
    for (int q = 0; q < n; q++) {
        vec r = rhs ? rhs[q] + rate[q] : rate[q];
        if (damped)
            r -= (decay ? shift + decay[q] : shift) * x[q];
        out[q] = shares ? shares[q] * r : r;
    }
}

static void residual(const dg_level *level, const void *rhs)
{
#pragma omp parallel for schedule(static) if (is_large(level->space))
    for (int32_t batch = 0; batch < level->space->n_batches; batch++)
        batch_residual(level, rhs, batch, NULL, batch_of(level, level->equation->du, batch));
}

/* A batch of a field, or of the residual if that is NULL, times the shares. */
static vec *weigh(const dg_grid_level *grid, const void *field, int32_t batch)
{
    const dg_level *level = &grid->level;
    const vec *shares = shares_of(level, batch), *values = batch_of(level, field, batch);
    vec *work = work_of(grid);
    if (!values)
        batch_residual(level, grid->rhs, batch, shares, work);
    for (int q = 0, n = level->space->n_nodes; values && q < n; q++)
        work[q] = shares[q] * values[q];
    return work;
}

static void relax_batch(const dg_grid_level *grid, dg_relaxation how, int32_t batch)
{
    const dg_level *level = &grid->level;
    vec *change = weigh(grid, how.from_zero ? grid->rhs : NULL, batch);
    dg_invert_cells(grid, batch, change);
    vec *step = batch_of(level, grid->step, batch), *x = batch_of(level, level->equation->u, batch);
    const vec keep = vec_all((real)how.keep), weight = vec_all((real)how.weight);
    const int n = level->space->n_nodes;
    if (how.from_zero || how.stays) {
        for (int q = 0; q < n; q++)
            step[q] = weight * change[q];
        if (!how.stays)
            memcpy(x, step, n * sizeof *x);
    } else if (how.keep == 0)
        for (int q = 0; q < n; q++)
            x[q] += step[q] = weight * change[q];
    else
        for (int q = 0; q < n; q++)
            x[q] += step[q] = vec_fma(keep, step[q], weight * change[q]);
}

static void relax(const dg_grid_level *grid, dg_relaxation how)
{
#pragma omp parallel if (is_large(grid->level.space))
    {
        const uint64_t mode = dg_flush_denormals();
#pragma omp for schedule(static)
        for (int32_t batch = 0; batch < grid->level.space->n_batches; batch++)
            relax_batch(grid, how, batch);
        dg_restore_denormals(mode);
    }
}

/* The result is in `values` or in the batch after them. */
static vec *transfer(const dg_space *space, dg_lane_matrix matrix, const vec *in, vec *values)
{
    vec *out = values;
    for (int d = 0; d < space->dim; d++, in = out) {
        out = in == values ? values + space->n_nodes : values;
        dg_contract(space->dim, d, matrix, in, 0, out);
    }
    return out;
}

static void integrate_cells(const dg_level *level, int32_t batch, const vec *weighed, double *integrals)
{
    vec sum = {0};
    for (int q = 0; q < level->space->n_nodes; q++)
        sum += weighed[q];
    for (int lane = 0; lane < level->space->n_filled[batch]; lane++) {
        const int32_t cell = dg_space_cells(level->space, batch)[lane];
        integrals[cell] = sum[lane] * level->cells[cell].mass;
    }
}

static void coarsen(const dg_grid_level *grid, const void *field, const dg_level *next, void *to)
{
    const dg_space *space = grid->level.space;
#pragma omp parallel for schedule(static) if (is_large(space))
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        vec *weighed = weigh(grid, field, batch);
        if (!next) {
            integrate_cells(&grid->level, batch, weighed, to);
            continue;
        }
        const vec *tested =
                      transfer(space, dg_transposed(dg_by_rows(grid->transfers, space->k, next->space->k)),
                               weighed, weighed),
                  *shares = shares_of(next, batch);
        for (int q = 0; q < next->space->n_nodes; q++)
            ((vec *)to)[(size_t)batch * next->space->n_nodes + q] = tested[q] / shares[q];
    }
}

static void correct(const dg_grid_level *grid, const dg_level *next, const void *from)
{
    const dg_space *space = grid->level.space;
#pragma omp parallel for schedule(static) if (is_large(space))
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        vec *x = batch_of(&grid->level, grid->level.equation->u, batch), constant = {0};
        const vec *change = next ? transfer(space, dg_by_rows(grid->transfers, space->k, next->space->k),
                                            batch_of(next, from, batch), work_of(grid))
                                 : NULL;
        for (int lane = 0; !next && lane < DG_LANES; lane++)
            constant[lane] = (real)((const double *)from)[dg_space_cells(space, batch)[lane]];
        for (int q = 0, n = space->n_nodes; q < n; q++)
            x[q] += change ? change[q] : constant;
    }
}

const dg_level_kernels DG_REAL(dg_level_kernels) = {
    prepare, dg_find_modes, read_field, write_field, combine, clip, dot, residual, relax, coarsen, correct};
