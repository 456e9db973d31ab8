/* A long array of values in a file, of which a rank holds only the pages that it has lately used. */
#ifndef DG_DATA_PAGES_H
#define DG_DATA_PAGES_H

#include "core/base/status.h"

#include <stdatomic.h>
#include <stdint.h>

#define DG_PAGE_BITS 13
#define DG_PAGE_SIZE ((int64_t)1 << DG_PAGE_BITS)
#define DG_MAX_VALUES 0x1p36     /* of one array */
#define DG_MAX_HELD_BYTES 0x1p31 /* of one array on one rank */

/* Not collective. `read` gives NaN for a value that is missing; any thread may call it, but one at a time. */
typedef struct {
    dg_status (*read)(void *context, int64_t first, int64_t count, double *values, dg_error *error);
    void (*close)(void *context);
    void *context;
} dg_source;

typedef struct {
    double *_Atomic values;
    atomic_uint used; /* the generation that last did */
} dg_page;

typedef struct dg_pages dg_pages;
struct dg_pages {
    dg_source source;
    int64_t count;

    /* If set, it supplies a page's values in place of dg_pages_read. */
    dg_status (*mend)(void *context, int64_t first, int64_t count, double *values, dg_error *error);
    void *mend_context;

    /* From dg_pages_scan. */
    uint64_t fingerprint, *checksums;
    double low, high;
    double (*extremes)[2]; /* -low and high, as a binary tree: entry i joins 2 i and 2 i + 1; the last half
                              are the pages */
    int64_t n_missing;

    dg_page *pages;
    int64_t *held, n_held; /* their numbers */
    unsigned generation;
    bool grown;       /* in this generation */
    dg_error failure; /* the first, after which values that are not held are NaN */
};

static inline int64_t dg_pages_length(const dg_pages *pages, int64_t page)
{
    return pages->count - page * DG_PAGE_SIZE < DG_PAGE_SIZE ? pages->count - page * DG_PAGE_SIZE
                                                             : DG_PAGE_SIZE;
}

/* Collective. The ranks share one pass over the source, and show each page that they read to `see`, which may
 * be NULL. Set `source` and `count` first. */
typedef void dg_page_viewer(void *context, int64_t first, int64_t count, const double *values);
dg_status dg_pages_scan(dg_pages *pages, MPI_Comm comm, dg_page_viewer *see, void *context, dg_error *error);

/* The range of the values that are not missing, on the pages from value `first` to value `last`. */
void dg_pages_range(const dg_pages *pages, int64_t first, int64_t last, double *low, double *high);

/* Closes the source too. Zeroed pages can be released. */
void dg_pages_release(dg_pages *pages);

/* From the source, failing if it no longer holds what the scan saw. For `mend`. */
dg_status dg_pages_read(const dg_pages *pages, int64_t first, int64_t count, double *values, dg_error *error);

/* Thread-safe. A page's values, until the next dg_pages_tidy. NULL after a failure. */
const double *dg_pages_load(dg_pages *pages, int64_t page);

static inline const double *dg_pages_get(dg_pages *pages, int64_t page)
{
    dg_page *p = &pages->pages[page];
    const double *values = atomic_load_explicit(&p->values, memory_order_acquire);
    if (atomic_load_explicit(&p->used, memory_order_relaxed) != pages->generation)
        atomic_store_explicit(&p->used, pages->generation, memory_order_relaxed);
    return values ? values : dg_pages_load(pages, page);
}

/* Thread-safe. */
void dg_pages_copy(dg_pages *pages, int64_t first, int64_t count, double *values);

/* Drops the pages that have not been used for a while. Among threads it does nothing. */
void dg_pages_tidy(dg_pages *pages);

#endif
