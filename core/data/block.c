#include "core/data/block.h"

#include <math.h>

#define MOST_SCANNED (2 * DG_PAGE_SIZE) /* values */
#define WIDEST_SCAN (1 << 21)           /* from the first to the last, which bounds the pages that are read */

static dg_interval with_filling(const dg_data *dataset, dg_interval range)
{
    const double filling = dataset->missing.kind == DG_USE_NUMBER ? dataset->missing.number : NAN;
    return (dg_interval){fmin(range.low, filling), fmax(range.high, filling)};
}

dg_interval dg_range_of_data(const dg_data *dataset)
{
    return with_filling(dataset, (dg_interval){dataset->values.low, dataset->values.high});
}

/* Returns the number of values, or 0 if the second corner is not beyond the first in every dimension. */
static int64_t measure(const dg_data *dataset, int64_t first, int64_t last, int64_t *lengths)
{
    int64_t volume = 1;
    for (int d = dataset->rank - 1; d >= 0; d--) {
        const int64_t count = (int64_t)dataset->dimensions[d].count;
        lengths[d] = last % count - first % count + 1;
        volume *= lengths[d] > 0 ? lengths[d] : 0;
        first /= count;
        last /= count;
    }
    return volume;
}

static dg_interval scan(dg_data *dataset, int64_t first, const int64_t *lengths, int64_t volume)
{
    dg_interval range = {INFINITY, -INFINITY};
    const int64_t length = lengths[dataset->rank - 1];
    for (int64_t row = 0; row < volume / length; row++) {
        int64_t start = first, stride = 1, rest = row;
        for (int d = dataset->rank - 2; d >= 0; rest /= lengths[d--]) {
            stride *= (int64_t)dataset->dimensions[d + 1].count;
            start += rest % lengths[d] * stride;
        }
        for (int64_t i = start; i < start + length; i++) {
            const double *page = dg_pages_get(&dataset->values, i >> DG_PAGE_BITS);
            const double value = page ? page[i & (DG_PAGE_SIZE - 1)] : NAN;
            range.low = value < range.low ? value : range.low;
            range.high = value > range.high ? value : range.high;
        }
    }
    return range;
}

dg_interval dg_range_of_block(dg_data *dataset, double first, double last)
{
    int64_t lengths[DG_MAX_ARGUMENTS];
    const bool inside = first >= 0 && first <= last && last < (double)dataset->values.count;
    const int64_t volume = inside ? measure(dataset, (int64_t)first, (int64_t)last, lengths) : 0;
    dg_interval range = {INFINITY, -INFINITY};
    if (volume && volume <= MOST_SCANNED && last - first < WIDEST_SCAN)
        range = scan(dataset, (int64_t)first, lengths, volume);
    else if (inside && !(dataset->values.n_missing && dataset->missing.kind == DG_USE_NEAREST)) {
        dg_pages_range(&dataset->values, (int64_t)first, (int64_t)last, &range.low, &range.high);
        range = with_filling(dataset, range);
    }
    return range.low <= range.high ? range : dg_range_of_data(dataset);
}
