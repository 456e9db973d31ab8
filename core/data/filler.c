#include "core/data/filler.h"

#include <math.h>
#include <stdlib.h>

#define MOST_IN_PLANE (DG_MAX_HELD_BYTES / 32)

typedef struct dg_filler {
    const dg_data *dataset;
    int64_t rows, columns, n_planes, stack; /* planes along the dimension before theirs */
    int64_t current;                        /* the plane in `filled`, or -1 */
    double *given, *filled;
    int64_t *nearest_row; /* that has a value in the same column, or -1 */
} filler;

static dg_status fill_with_number(void *context, int64_t first, int64_t count, double *values,
                                  dg_error *error)
{
    const dg_data *dataset = context;
    if (dg_pages_read(&dataset->values, first, count, values, error))
        return error->status;
    for (int64_t i = 0; i < count; i++)
        values[i] = isnan(values[i]) ? dataset->missing.number : values[i];
    return DG_OK;
}

static void find_nearest_rows(const filler *f, int64_t column)
{
    int64_t *nearest = f->nearest_row + column;
    for (int64_t row = 0, last = -1; row < f->rows; row++)
        nearest[row * f->columns] = last = isnan(f->given[row * f->columns + column]) ? last : row;
    for (int64_t row = f->rows - 1, next = -1; row >= 0; row--) {
        const int64_t last = nearest[row * f->columns];
        next = last == row ? row : next;
        if (next >= 0 && (last < 0 || next - row < row - last))
            nearest[row * f->columns] = next;
    }
}

/* Looks at ever further columns, until none can hold a nearer value. */
static double nearest_value(const filler *f, int64_t row, int64_t column)
{
    const bool wraps = f->dataset->dimensions[f->dataset->rank - 1].wraps;
    int64_t least = INT64_MAX;
    double value = NAN;
    for (int64_t step = 0; step < f->columns && step * step < least; step++)
        for (int sign = -1; sign <= 1; sign += 2) {
            const int64_t c = wraps ? (column + sign * step + f->columns) % f->columns : column + sign * step;
            const int64_t r = c >= 0 && c < f->columns ? f->nearest_row[row * f->columns + c] : -1;
            if (r >= 0 && step * step + (r - row) * (r - row) < least) {
                least = step * step + (r - row) * (r - row);
                value = f->given[r * f->columns + c];
            }
        }
    return value;
}

/* Among `count` planes from `first`. */
static dg_status read_nearest_plane(filler *f, int64_t plane, int64_t first, int64_t count, bool *found,
                                    dg_error *error)
{
    const int64_t size = f->rows * f->columns;
    for (int64_t attempt = 0; attempt < 2 * count && !*found; attempt++) {
        const int64_t other = attempt % 2 ? plane - (attempt + 1) / 2 : plane + attempt / 2;
        if (other < first || other >= first + count)
            continue;
        if (dg_pages_read(&f->dataset->values, other * size, size, f->given, error))
            return error->status;
        for (int64_t i = 0; i < size && !*found; i++)
            *found = !isnan(f->given[i]);
    }
    return DG_OK;
}

static dg_status fill_plane(filler *f, int64_t plane, dg_error *error)
{
    bool found = false;
    if (read_nearest_plane(f, plane, plane - plane % f->stack, f->stack, &found, error) ||
        read_nearest_plane(f, plane, 0, f->n_planes, &found, error))
        return error->status;
    for (int64_t column = 0; column < f->columns; column++)
        find_nearest_rows(f, column);
    for (int64_t i = 0; i < f->rows * f->columns; i++)
        f->filled[i] = isnan(f->given[i]) ? nearest_value(f, i / f->columns, i % f->columns) : f->given[i];
    f->current = plane;
    return DG_OK;
}

static dg_status fill_with_nearest(void *context, int64_t first, int64_t count, double *values,
                                   dg_error *error)
{
    filler *f = context;
    const int64_t size = f->rows * f->columns;
    for (int64_t i = 0; i < count; i++) {
        if ((first + i) / size != f->current && fill_plane(f, (first + i) / size, error))
            return error->status;
        values[i] = f->filled[(first + i) % size];
    }
    return DG_OK;
}

/* A series is one column, in which the search is quick. */
static dg_status attach_nearest(dg_data *dataset, dg_error *error)
{
    const dg_dimension *end = dataset->dimensions + dataset->rank;
    const int64_t columns = dataset->rank > 1 ? end[-1].count : 1,
                  rows = end[dataset->rank > 1 ? -2 : -1].count, size = rows * columns;
    if ((double)size > MOST_IN_PLANE)
        return dg_refuse(
            error, "",
            "`missing: nearest` serves up to %.0f values in the last two dimensions; give a number, "
            "or crop the data",
            MOST_IN_PLANE);
    filler *f = dataset->filler = malloc(sizeof *f);
    if (!f)
        return dg_out_of_memory(error);
    *f = (filler){.dataset = dataset,
                  .rows = rows,
                  .columns = columns,
                  .n_planes = dataset->values.count / size,
                  .stack = dataset->rank > 2 ? end[-3].count : 1,
                  .current = -1,
                  .given = malloc(size * sizeof(double)),
                  .filled = malloc(size * sizeof(double)),
                  .nearest_row = malloc(size * sizeof(int64_t))};
    dataset->values.mend = fill_with_nearest;
    dataset->values.mend_context = f;
    return f->given && f->filled && f->nearest_row ? DG_OK : dg_out_of_memory(error);
}

dg_status dg_filler_attach(dg_data *dataset, dg_error *error)
{
    if (!dataset->values.n_missing || dataset->missing.kind == DG_REFUSE)
        return DG_OK;
    if (dataset->missing.kind == DG_USE_NEAREST)
        return attach_nearest(dataset, error);
    dataset->values.mend = fill_with_number;
    dataset->values.mend_context = dataset;
    return DG_OK;
}

void dg_filler_destroy(filler *f)
{
    if (!f)
        return;
    free(f->given);
    free(f->filled);
    free(f->nearest_row);
    free(f);
}
