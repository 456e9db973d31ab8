#include "core/data/pages.h"

#include "core/base/hash.h"

#include <fenv.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#define PAGE_BYTES (DG_PAGE_SIZE * sizeof(double))
#define MOST_HELD ((int64_t)(DG_MAX_HELD_BYTES / PAGE_BYTES))
#define FEW_HELD 32        /* so many pages are never dropped */
#define KEPT_GENERATIONS 3 /* the step limit looks ahead, and the stages then come back */

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t count_pages(const dg_pages *pages)
{
    return (pages->count + DG_PAGE_SIZE - 1) / DG_PAGE_SIZE;
}

/* All that is not finite becomes one NaN, so that the checksum depends on the values alone. */
static dg_status read_page(const dg_pages *pages, int64_t page, double *values, uint64_t *checksum,
                           dg_error *error)
{
    const int64_t count = dg_pages_length(pages, page);
    if (pages->source.read(pages->source.context, page * DG_PAGE_SIZE, count, values, error))
        return error->status;
    uint64_t hash = 0;
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits;
        values[i] = isfinite(values[i]) ? values[i] : NAN;
        memcpy(&bits, &values[i], sizeof bits);
        hash = dg_hash(hash, bits);
    }
    *checksum = hash;
    return DG_OK;
}

static void note_range(dg_pages *pages, int64_t page, const double *values)
{
    double low = INFINITY, high = -INFINITY;
    for (int64_t i = 0; i < dg_pages_length(pages, page); i++) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
        pages->n_missing += isnan(values[i]) != 0;
    }
    pages->extremes[count_pages(pages) + page][0] = -low;
    pages->extremes[count_pages(pages) + page][1] = high;
}

static void widen(double to[2], const double by[2])
{
    to[0] = fmax(to[0], by[0]);
    to[1] = fmax(to[1], by[1]);
}

static void join_ranges(dg_pages *pages, MPI_Comm comm)
{
    const int64_t n = count_pages(pages);
    MPI_Allreduce(MPI_IN_PLACE, pages->extremes + n, (int)(2 * n), MPI_DOUBLE, MPI_MAX, comm);
    for (int64_t i = 2 * n - 1; i > 1; i--)
        widen(pages->extremes[i / 2], pages->extremes[i]);
    dg_pages_range(pages, 0, pages->count - 1, &pages->low, &pages->high);
}

void dg_pages_range(const dg_pages *pages, int64_t first, int64_t last, double *low, double *high)
{
    double found[2] = {-INFINITY, -INFINITY};
    const int64_t n = count_pages(pages);
    for (int64_t a = n + (first >> DG_PAGE_BITS), b = n + (last >> DG_PAGE_BITS) + 1; a < b; a /= 2, b /= 2) {
        if (a % 2)
            widen(found, pages->extremes[a++]);
        if (b % 2)
            widen(found, pages->extremes[--b]);
    }
    *low = -found[0];
    *high = found[1];
}

static dg_status scan_share(dg_pages *pages, MPI_Comm comm, dg_page_viewer *see, void *context,
                            dg_error *error)
{
    int rank, ranks;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    const int64_t n_pages = count_pages(pages);
    pages->checksums = calloc(n_pages, sizeof *pages->checksums);
    pages->pages = calloc(n_pages, sizeof *pages->pages);
    pages->held = calloc(least(n_pages, MOST_HELD), sizeof *pages->held);
    pages->extremes = calloc(2 * n_pages, sizeof *pages->extremes);
    if (!pages->checksums || !pages->pages || !pages->held || !pages->extremes)
        return dg_out_of_memory(error);
    for (int64_t i = 0; i < 2 * n_pages; i++)
        pages->extremes[i][0] = pages->extremes[i][1] = -INFINITY;
    double values[DG_PAGE_SIZE];
    for (int64_t page = n_pages * rank / ranks; page < n_pages * (rank + 1) / ranks; page++) {
        if (read_page(pages, page, values, &pages->checksums[page], error))
            return error->status;
        note_range(pages, page, values);
        if (see)
            see(context, page * DG_PAGE_SIZE, dg_pages_length(pages, page), values);
    }
    return DG_OK;
}

dg_status dg_pages_scan(dg_pages *pages, MPI_Comm comm, dg_page_viewer *see, void *context, dg_error *error)
{
    int64_t counts[2] = {pages->count, -pages->count};
    MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_INT64_T, MPI_MAX, comm);
    if (counts[0] != -counts[1])
        return dg_refuse(error, "",
                         "it differs from rank to rank; give a file that is complete on all nodes");
    if (dg_agree(comm, scan_share(pages, comm, see, context, error), error))
        return error->status;
    MPI_Allreduce(MPI_IN_PLACE, pages->checksums, (int)count_pages(pages), MPI_UINT64_T, MPI_BXOR, comm);
    join_ranges(pages, comm);
    MPI_Allreduce(MPI_IN_PLACE, &pages->n_missing, 1, MPI_INT64_T, MPI_SUM, comm);
    pages->fingerprint = (uint64_t)pages->count;
    for (int64_t page = 0; page < count_pages(pages); page++)
        pages->fingerprint = dg_hash(pages->fingerprint, pages->checksums[page]);
    return DG_OK;
}

void dg_pages_release(dg_pages *pages)
{
    for (int64_t i = 0; i < pages->n_held; i++)
        free(pages->pages[pages->held[i]].values);
    if (pages->source.close)
        pages->source.close(pages->source.context);
    free(pages->extremes);
    free(pages->checksums);
    free(pages->pages);
    free(pages->held);
}

dg_status dg_pages_read(const dg_pages *pages, int64_t first, int64_t count, double *values, dg_error *error)
{
    double whole[DG_PAGE_SIZE];
    for (int64_t done = 0, length; done < count; done += length) {
        const int64_t page = (first + done) / DG_PAGE_SIZE, offset = (first + done) % DG_PAGE_SIZE;
        uint64_t checksum = 0;
        if (read_page(pages, page, whole, &checksum, error))
            return error->status;
        if (checksum != pages->checksums[page])
            return dg_fail(error, "it has changed since the run began; restore it, and run again");
        length = least(count - done, DG_PAGE_SIZE - offset);
        memcpy(values + done, whole + offset, length * sizeof(double));
    }
    return DG_OK;
}

static dg_status load(dg_pages *pages, int64_t page, dg_error *error)
{
    if (pages->n_held == MOST_HELD)
        return dg_fail(
            error, "one rank needs over %.0f GiB of it at once; use more ranks, or coarsen or crop the data",
            DG_MAX_HELD_BYTES / 0x1p30);
    const int64_t first = page * DG_PAGE_SIZE, count = dg_pages_length(pages, page);
    double *values = malloc(count * sizeof(double));
    if (!values)
        return dg_out_of_memory(error);
    if (pages->mend ? pages->mend(pages->mend_context, first, count, values, error)
                    : dg_pages_read(pages, first, count, values, error)) {
        free(values);
        return error->status;
    }
    pages->held[pages->n_held++] = page;
    pages->grown = true;
    atomic_store_explicit(&pages->pages[page].values, values, memory_order_release);
    return DG_OK;
}

/* One section serves all arrays, for the libraries that read files are not thread-safe. The caller may be
 * flushing denormals, which must not reach the values. */
const double *dg_pages_load(dg_pages *pages, int64_t page)
{
#pragma omp critical(dg_pages)
    if (!pages->pages[page].values && !pages->failure.status) {
        fenv_t environment;
        fegetenv(&environment);
        fesetenv(FE_DFL_ENV);
        load(pages, page, &pages->failure);
        fesetenv(&environment);
    }
    return pages->pages[page].values;
}

void dg_pages_copy(dg_pages *pages, int64_t first, int64_t count, double *values)
{
    for (int64_t done = 0, length; done < count; done += length) {
        const int64_t offset = (first + done) % DG_PAGE_SIZE;
        const double *page = dg_pages_get(pages, (first + done) / DG_PAGE_SIZE);
        length = least(count - done, DG_PAGE_SIZE - offset);
        if (page)
            memcpy(values + done, page + offset, length * sizeof(double));
        for (int64_t i = 0; !page && i < length; i++)
            values[done + i] = NAN;
    }
}

/* A generation ends only if it has loaded something, so pages age by the slices that pass. */
void dg_pages_tidy(dg_pages *pages)
{
    if (omp_in_parallel() || !pages->grown || pages->n_held <= FEW_HELD)
        return;
    pages->grown = false;
    pages->generation++;
    for (int64_t i = pages->n_held - 1; i >= 0; i--) {
        dg_page *page = &pages->pages[pages->held[i]];
        if (pages->generation - page->used <= KEPT_GENERATIONS)
            continue;
        free(page->values);
        page->values = NULL;
        pages->held[i] = pages->held[--pages->n_held];
    }
}
