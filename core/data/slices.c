#include "core/data/slices.h"

#include "core/data/interpolant.h"
#include "core/formula/interval.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

typedef const dg_formula *term;

/* The dimension whose argument is in t alone, if no other contains t; else -1. */
static int dimension_in_time(const dg_data *dataset, const dg_call *call)
{
    int found = -1;
    for (int d = 0; d < dataset->rank; d++) {
        const unsigned variables = dg_formula_variables(call->arguments[d]);
        if (!(variables & DG_TIME_BIT) || dataset->dimensions[d].count == 1)
            continue;
        if (found >= 0 || variables != DG_TIME_BIT)
            return -1;
        found = d;
    }
    return found;
}

/* The file's entries that have a weight at some time. A run that ends on a knot needs none beyond it. */
static dg_interval entries_in_use(const dg_data *dataset, const dg_stencil *stencil, int64_t count)
{
    const double start = dataset->span[0], end = dataset->span[1];
    const double last =
        stencil->width > 1 ? fmax(start, end - 1e-12 * (end - start) - 4 * DBL_EPSILON * fabs(end)) : end;
    dg_interval all = {INFINITY, -INFINITY};
    for (int j = 0; j < stencil->width; j++) {
        dg_enclosure *enclosure = isfinite(end - start) ? dg_enclosure_new(stencil->index[j], NULL) : NULL;
        const dg_interval own =
            enclosure ? dg_enclose(enclosure, start, last) : (dg_interval){-INFINITY, INFINITY};
        all = (dg_interval){fmin(all.low, own.low + stencil->shift[j]),
                            fmax(all.high, own.high + stencil->shift[j])};
        free(enclosure);
    }
    return (dg_interval){fmax(all.low, 0), fmin(all.high, (double)count - 1)};
}

static term weight_of_entry(const dg_stencil *stencil, dg_formula_pool *pool, double entry)
{
    term sum = dg_formula_constant(pool, 0);
    for (int j = 0; j < stencil->width; j++) {
        const term is_it =
            dg_formula_equal(stencil->index[j], dg_formula_constant(pool, entry - stencil->shift[j]));
        sum = dg_formula_add(sum, dg_formula_multiply(is_it, stencil->weight[j]));
    }
    return sum;
}

static int take_call(const dg_data *dataset, dg_call call, int most, term *space, term *time)
{
    const int d = dimension_in_time(dataset, &call);
    if (d < 0)
        return 0;
    const dg_dimension *dimension = &dataset->dimensions[d];
    dg_formula_pool *pool = dg_formula_pool_of(call.result);
    const dg_stencil stencil = dg_dimension_stencil(dimension, call.arguments[d]);
    const dg_interval entries = entries_in_use(dataset, &stencil, dimension->count);
    const bool filled = dataset->outside.kind == DG_USE_NUMBER;
    const term zero = dg_formula_constant(pool, 0),
               outside = filled ? dg_dimension_outside(dimension, call.arguments[d]) : zero;
    if (!(entries.low <= entries.high && entries.high - entries.low + 1 + filled <= most))
        return 0;
    int count = 0;
    for (int64_t entry = (int64_t)entries.low; entry <= (int64_t)entries.high; entry++) {
        call.arguments[d] = dg_formula_constant(pool, dimension->coordinates[entry]);
        space[count] = call.arguments[d] ? dg_interpolant(dataset, call.arguments) : NULL;
        time[count++] = dg_formula_if(outside, zero, weight_of_entry(&stencil, pool, (double)entry));
    }
    if (filled) {
        space[count] = dg_formula_constant(pool, dataset->outside.number);
        time[count++] = outside;
    }
    return count;
}

int dg_take_slices(const dg_function *function, const dg_formula *formula, int most, const dg_formula **space,
                   const dg_formula **time)
{
    const dg_data *dataset = (const dg_data *)function;
    const dg_call *calls = dataset->calls.items;
    for (size_t i = 0; !dataset->nodes && i < dataset->calls.count; i++)
        if (calls[i].result == formula)
            return take_call(dataset, calls[i], most, space, time);
    return 0;
}
