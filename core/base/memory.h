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

/* Starts translating a block's addresses. Those that are asked for together are translated side by side,
 * rather than each holding up a kernel in turn. In a virtual machine, that gains a third. */
static inline __attribute__((always_inline)) void dg_touch_pages(const void *start, size_t bytes)
{
    for (size_t offset = 0; offset < bytes; offset += 4096)
        __builtin_prefetch((const char *)start + offset, 0, 2);
    __builtin_prefetch((const char *)start + bytes - 1, 0, 2);
}

#endif
