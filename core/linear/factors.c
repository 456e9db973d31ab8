#include "core/linear/factors.h"

#include "core/base/memory.h"
#include "core/linear/dense.h"

#include <string.h>

#define FLOPS_FOR_THREADS 2e6

/* The block that turn i's equations have for turn j's unknowns; NULL if it is not kept. */
static double *block_at(const dg_factors *f, int32_t i, int32_t j)
{
    const size_t size = (size_t)f->n * f->n;
    if (i == j)
        return f->pivots + i * size;
    const int32_t *later = f->ordering->later.items, early = i < j ? i : j, late = i < j ? j : i;
    const size_t end = f->ordering->start[early + 1];
    size_t low = f->ordering->start[early];
    for (size_t high = end; low < high;) {
        const size_t middle = (low + high) / 2;
        if (later[middle] < late)
            low = middle + 1;
        else
            high = middle;
    }
    return low < end && later[low] == late ? (i < j ? f->upper : f->lower) + low * size : NULL;
}

static void copy_matrix(const dg_factors *f, const dg_sparse *matrix)
{
    const size_t size = (size_t)f->n * f->n;
    const int32_t *turn_of = f->ordering->turn_of;
#pragma omp parallel for schedule(static)
    for (int32_t row = 0; row < matrix->n_rows; row++)
        for (size_t entry = matrix->start[row]; entry < matrix->start[row + 1]; entry++) {
            const int32_t other = dg_sparse_row_of(matrix, entry);
            double *block = other < 0 ? NULL : block_at(f, turn_of[row], turn_of[other]);
            if (block)
                memcpy(block, matrix->values + entry * size, size * sizeof(double));
        }
}

/* b = D^-1 b */
static void divide(const dg_factors *f, int32_t turn, int columns, double *b)
{
    const size_t bytes = sizeof(double) * f->n * columns;
    memcpy(f->work, b, bytes);
    memset(b, 0, bytes);
    dg_dense_subtract_product(f->n, columns, block_at(f, turn, turn), f->work, b);
}

static void update_row(const dg_factors *f, size_t link, size_t first, size_t end)
{
    const int32_t *later = f->ordering->later.items;
    const size_t size = (size_t)f->n * f->n;
    for (size_t other = first; other < end; other++) {
        double *target = block_at(f, later[link], later[other]);
        if (target)
            dg_dense_subtract_product(f->n, f->n, f->lower + link * size, f->upper + other * size, target);
    }
}

static void eliminate(const dg_factors *f, int32_t turn)
{
    const size_t size = (size_t)f->n * f->n, first = f->ordering->start[turn],
                 end = f->ordering->start[turn + 1];
    double *pivot = f->pivots + turn * size;
    dg_dense_invert(f->n, pivot, (int *)(f->work + size));
    for (size_t i = 0; i < size; i++)
        pivot[i] = -pivot[i];
    for (size_t link = first; link < end; link++)
        divide(f, turn, f->n, f->upper + link * size);
    if ((double)((end - first) * (end - first) * size) * f->n < FLOPS_FOR_THREADS) {
        for (size_t link = first; link < end; link++)
            update_row(f, link, first, end);
        return;
    }
#pragma omp parallel for schedule(static)
    for (size_t link = first; link < end; link++)
        update_row(f, link, first, end);
}

bool dg_factors_init(dg_factors *factors, const dg_sparse *matrix, const dg_ordering *ordering)
{
    const size_t bytes = sizeof(double) * matrix->n * matrix->n;
    *factors = (dg_factors){ordering,
                            matrix->n,
                            dg_allocate_zeros(matrix->n_rows, bytes),
                            dg_allocate_zeros(ordering->later.count, bytes),
                            dg_allocate_zeros(ordering->later.count, bytes),
                            dg_allocate(2, bytes)};
    if (!factors->pivots || !factors->lower || !factors->upper || !factors->work)
        return false;
    copy_matrix(factors, matrix);
    for (int32_t turn = 0; turn < matrix->n_rows; turn++)
        eliminate(factors, turn);
    return true;
}

void dg_factors_release(dg_factors *factors)
{
    free(factors->pivots);
    free(factors->lower);
    free(factors->upper);
    free(factors->work);
    *factors = (dg_factors){0};
}

void dg_factors_solve(const dg_factors *factors, double *values)
{
    const dg_ordering *o = factors->ordering;
    const int32_t *later = o->later.items;
    const size_t n = factors->n;
    for (int32_t turn = 0; turn < o->n_rows; turn++) {
        double *own = values + o->row_at[turn] * n;
        divide(factors, turn, 1, own);
        for (size_t link = o->start[turn]; link < o->start[turn + 1]; link++)
            dg_dense_subtract_product(factors->n, 1, factors->lower + link * n * n, own,
                                      values + o->row_at[later[link]] * n);
    }
    for (int32_t turn = o->n_rows - 1; turn >= 0; turn--)
        for (size_t link = o->start[turn]; link < o->start[turn + 1]; link++)
            dg_dense_subtract_product(factors->n, 1, factors->upper + link * n * n,
                                      values + o->row_at[later[link]] * n, values + o->row_at[turn] * n);
}
