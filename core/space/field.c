#include "core/space/field.h"

#include "core/base/memory.h"
#include "core/kernels/simd.h"
#include "core/kernels/tensor.h"

#include <math.h>
#include <string.h>

void *dg_field_new(const dg_space *space)
{
    return dg_allocate_spread(space->n_batches, (size_t)space->n_nodes * DG_SIMD_BYTES);
}

void dg_field_read(const dg_space *space, const void *field, int32_t batch, double *values)
{
    const size_t size = dg_batch_size(space);
    if (space->precision == DG_DOUBLE)
        memcpy(values, (const double *)field + batch * size, size * sizeof(double));
    else
        for (size_t i = 0; i < size; i++)
            values[i] = ((const float *)field)[batch * size + i];
}

void dg_field_write(const dg_space *space, void *field, int32_t batch, const double *values)
{
    const size_t size = dg_batch_size(space);
    if (space->precision == DG_DOUBLE)
        memcpy((double *)field + batch * size, values, size * sizeof(double));
    else
        for (size_t i = 0; i < size; i++)
            ((float *)field)[batch * size + i] = (float)values[i];
}

void dg_field_copy(const dg_space *space, void *to, const void *from)
{
    const size_t bytes = (size_t)space->n_nodes * DG_SIMD_BYTES;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        memcpy((char *)to + batch * bytes, (const char *)from + batch * bytes, bytes);
}

static void transform(const dg_space *space, const dg_shape *shape, double *values, double *work)
{
    for (int d = 0; shape && d < space->dim; d++) {
        dg_tensor_apply(space->dim, d, shape, space->lanes, values, work);
        memcpy(values, work, dg_batch_size(space) * sizeof *values);
    }
}

const double *dg_field_values(const dg_space *space, const void *field, int32_t batch, double *work)
{
    if (space->precision == DG_DOUBLE && !space->to_points)
        return (const double *)field + batch * dg_batch_size(space);
    dg_field_read(space, field, batch, work);
    transform(space, space->to_points, work, work + dg_batch_size(space));
    return work;
}

void dg_values_to_coefficients(const dg_space *space, double *values, double *work)
{
    transform(space, space->from_points, values, work);
}

void dg_field_set_values(const dg_space *space, void *field, int32_t batch, double *values, double *work)
{
    dg_values_to_coefficients(space, values, work);
    dg_field_write(space, field, batch, values);
}

void dg_weighted_sums(const dg_space *space, const double *weights, const double *values, double *sums)
{
    for (int first = 0; first < space->lanes; first += DG_LANES) {
        vec parts[4] = {0}; /* so that no addition waits for the one before */
        const ptrdiff_t lanes = space->lanes, end = (ptrdiff_t)dg_batch_size(space);
        ptrdiff_t i = first;
        for (; i + 3 * lanes < end; i += 4 * lanes)
#pragma GCC unroll 4
            for (int p = 0; p < 4; p++)
                parts[p] +=
                    vec_from_doubles(weights + i + p * lanes) * vec_from_doubles(values + i + p * lanes);
        for (; i < end; i += lanes)
            parts[0] += vec_from_doubles(weights + i) * vec_from_doubles(values + i);
        const vec sum = (parts[0] + parts[1]) + (parts[2] + parts[3]);
        memcpy(sums + first, &sum, sizeof sum);
    }
}

bool dg_field_looks_finite(const dg_space *space, const void *field)
{
    bool finite = true;
#pragma omp parallel for schedule(static) reduction(&& : finite)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        for (int lane = 0; lane < space->n_filled[batch]; lane++)
            finite &= isfinite(dg_field_entry(space->precision, field,
                                              (size_t)batch * space->n_nodes * space->lanes + lane)) != 0;
    return finite;
}

void dg_field_extremes(const dg_space *space, const void *field, double extremes[2])
{
    double negated_low = -INFINITY, high = -INFINITY;
#pragma omp parallel for schedule(static) reduction(max : negated_low, high)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        double lows[DG_MAX_LANES], highs[DG_MAX_LANES];
        for (int lane = 0; lane < space->lanes; lane++)
            lows[lane] = -(highs[lane] = -INFINITY);
        for (size_t i = batch * dg_batch_size(space); i < (batch + 1) * dg_batch_size(space);
             i += space->lanes)
#pragma omp simd
            for (int lane = 0; lane < space->lanes; lane++) {
                const double value = dg_field_entry(space->precision, field, i + lane);
                lows[lane] = value < lows[lane] ? value : lows[lane];
                highs[lane] = value > highs[lane] ? value : highs[lane];
            }
        for (int lane = 0; lane < space->n_filled[batch]; lane++) {
            negated_low = fmax(negated_low, -lows[lane]);
            high = fmax(high, highs[lane]);
        }
    }
    extremes[0] = negated_low;
    extremes[1] = high;
}

/* Where a cell's first node lies in a field. */
static size_t first_node(const dg_space *space, int32_t cell)
{
    const size_t place = space->cell_place[cell], lanes = space->lanes;
    return place / lanes * space->n_nodes * lanes + place % lanes;
}

void dg_field_get_cells(const dg_space *space, const void *field, int32_t first, int32_t count, double *cells)
{
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++) {
        const size_t start = first_node(space, first + i);
        /* Adding 0 drops the sign of a zero: it can depend on the old du, which a restart does not have. */
        for (size_t node = 0; node < (size_t)space->n_nodes; node++)
            cells[(size_t)i * space->n_nodes + node] =
                dg_field_entry(space->precision, field, start + node * space->lanes) + 0.0;
    }
}

static void put_cell(const dg_space *space, void *field, size_t start, const double *values)
{
    for (size_t node = 0; node < (size_t)space->n_nodes; node++)
        if (space->precision == DG_FLOAT)
            ((float *)field)[start + node * space->lanes] = (float)values[node];
        else
            ((double *)field)[start + node * space->lanes] = values[node];
}

void dg_field_put_cells(const dg_space *space, void *field, int32_t first, int32_t count, const double *cells)
{
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++) {
        const size_t start = first_node(space, first + i);
        const int32_t place = space->cell_place[first + i];
        put_cell(space, field, start, cells + (size_t)i * space->n_nodes);
        for (int spare = space->n_filled[place / space->lanes];
             place % space->lanes == 0 && spare < space->lanes; spare++)
            put_cell(space, field, start + spare, cells + (size_t)i * space->n_nodes);
    }
}
