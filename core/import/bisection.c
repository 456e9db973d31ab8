#include "core/import/bisection.h"

#include <float.h>
#include <stdlib.h>

static int compare_along(const dg_item *a, const dg_item *b, int axis)
{
    if (a->x[axis] != b->x[axis])
        return a->x[axis] < b->x[axis] ? -1 : 1;
    return a->id - b->id;
}

static int compare_x(const void *a, const void *b)
{
    return compare_along(a, b, 0);
}

static int compare_y(const void *a, const void *b)
{
    return compare_along(a, b, 1);
}

static int compare_z(const void *a, const void *b)
{
    return compare_along(a, b, 2);
}

static int widest_axis(const dg_item *items, size_t count)
{
    int widest = 0;
    double most = 0;
    for (int c = 0; c < 3; c++) {
        double low = items->x[c], high = low, size = 0;
        for (size_t i = 0; i < count; i++) {
            low = items[i].x[c] < low ? items[i].x[c] : low;
            high = items[i].x[c] > high ? items[i].x[c] : high;
            size += items[i].size[c];
        }
        const double width = (high - low) / (size + FLT_MIN);
        widest = width > most ? c : widest;
        most = width > most ? width : most;
    }
    return widest;
}

void dg_bisect(dg_item *items, size_t count, size_t grain, dg_cut *cuts)
{
    if (count <= grain)
        return;
    const int axis = widest_axis(items, count);
    qsort(items, count, sizeof *items, axis == 0 ? compare_x : axis == 1 ? compare_y : compare_z);
    const size_t half = (count + grain - 1) / grain / 2 * grain;
    if (cuts)
        cuts[half] = (dg_cut){axis, items[half].x[axis]};
    dg_bisect(items, half, grain, cuts);
    dg_bisect(items + half, count - half, grain, cuts ? cuts + half : NULL);
}

const dg_item *dg_bisection_find(const dg_item *items, const dg_cut *cuts, size_t count,
                                 const dg_query *query)
{
    if (count <= 1) {
        bool inside = count == 1;
        for (int c = 0; inside && c < 3; c++)
            inside = items->x[c] >= query->low[c] && items->x[c] <= query->high[c];
        return inside && query->accepts(query->context, items) ? items : NULL;
    }
    const size_t half = count / 2;
    const dg_cut cut = cuts[half];
    const dg_item *found = query->low[cut.axis] <= cut.x ? dg_bisection_find(items, cuts, half, query) : NULL;
    if (found || query->high[cut.axis] < cut.x)
        return found;
    return dg_bisection_find(items + half, cuts + half, count - half, query);
}
