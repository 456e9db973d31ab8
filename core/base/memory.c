#include "core/base/memory.h"

#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE ((size_t)2 << 20)

void *dg_allocate(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        return NULL;
    const int huge = bytes >= 2 * HUGE_PAGE;
    void *block;
    if (posix_memalign(&block, huge ? HUGE_PAGE : DG_CACHE_LINE, bytes ? bytes : 1))
        return NULL;
#ifdef MADV_HUGEPAGE
    if (huge)
        madvise(block, bytes, MADV_HUGEPAGE);
#endif
    return block;
}

void *dg_allocate_zeros(size_t count, size_t size)
{
    void *block = dg_allocate(count, size);
    return block ? memset(block, 0, count * size) : NULL;
}

void *dg_allocate_spread(size_t count, size_t size)
{
    char *block = dg_allocate(count, size);
    if (!block)
        return NULL;
#pragma omp parallel for schedule(static)
    for (size_t i = 0; i < count; i++)
        memset(block + i * size, 0, size);
    return block;
}
