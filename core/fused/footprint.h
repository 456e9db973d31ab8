/* Keeps memory busy while a batch is computed, by asking for the next batch's data at an even pace.
 *
 * A kernel reads a batch in bursts and in strides, which a processor's own prefetcher does not foresee. */
#ifndef DG_FUSED_FOOTPRINT_H
#define DG_FUSED_FOOTPRINT_H

#include "core/base/assert.h"
#include "core/base/memory.h"
#include "core/kernels/simd.h"

#include <stddef.h>

/* Each face of a batch can name a slot for each lane, and its own. The tables, the fields and the metric are
 * the rest. */
#define DG_MAX_RANGES (6 * (DG_MAX_LANES + 1) + 32)

typedef struct {
    const vec *start, *end;
} dg_range;

/* What a batch will touch. */
typedef struct {
    int count;
    ptrdiff_t size; /* of all ranges, in vectors */
    dg_range ranges[DG_MAX_RANGES + 1];
} dg_footprint;

DG_INLINE void dg_footprint_add(dg_footprint *footprint, const void *start, size_t n_vectors)
{
    dg_assert(footprint->count < DG_MAX_RANGES);
    dg_touch_pages(start, n_vectors * sizeof(vec));
    footprint->ranges[footprint->count++] = (dg_range){start, (const vec *)start + n_vectors};
    footprint->size += (ptrdiff_t)n_vectors;
}

typedef struct {
    dg_range current;
    const dg_range *next;
    ptrdiff_t size, n_shares, credit;
} dg_prefetcher;

/* The footprint is spread over `n_shares` calls of dg_prefetch_share. */
DG_INLINE dg_prefetcher dg_prefetcher_of(const dg_footprint *footprint, ptrdiff_t n_shares)
{
    return (dg_prefetcher){footprint->ranges[0], footprint->ranges + 1, footprint->size, n_shares, 0};
}

/* In pieces of `piece` vectors. */
DG_INLINE void dg_prefetch_share(dg_prefetcher *p, int piece)
{
    for (p->credit += p->size; p->credit > 0; p->credit -= piece * p->n_shares) {
        DG_UNROLL
        for (int i = 0; i < piece; i += DG_CACHE_LINE / DG_SIMD_BYTES)
            __builtin_prefetch(p->current.start + i);
        p->current.start += piece;
        if (p->current.start >= p->current.end)
            p->current = *p->next++;
    }
}

#endif
