/* Allocation for SIMD data. Everything here is released with free(). */
#ifndef DG_BASE_MEMORY_H
#define DG_BASE_MEMORY_H

#include <stdlib.h>

#define DG_CACHE_LINE 64

/* Uninitialised and aligned to a cache line; large blocks ask for huge pages. No page is touched, so the
 * thread that first writes one gets it in its own NUMA domain. NULL only on failure, also for count 0. */
void *dg_allocate(size_t count, size_t size);

/* The same, filled with zeros by the calling thread. */
void *dg_allocate_zeros(size_t count, size_t size);

/* The same, filled with zeros by all threads, each the share that a static schedule gives it. */
void *dg_allocate_spread(size_t count, size_t size);

#endif
