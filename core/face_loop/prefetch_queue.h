/* Fetches the data of the coming tasks a little at a time, from inside the loops of the present one, so that
 * memory traffic overlaps with arithmetic. Each thread has one queue. It changes no result. */
#ifndef DG_FACE_LOOP_PREFETCH_QUEUE_H
#define DG_FACE_LOOP_PREFETCH_QUEUE_H

#include "core/base/memory.h"
#include "core/kernels/sizes.h"

#include <stddef.h>
#include <stdint.h>

#define DG_QUEUE_LENGTH 64
#define DG_MAX_STREAMS 4

/* An array of which each batch below `count` reads the next `bytes`. */
typedef struct {
    const void *start;
    ptrdiff_t bytes;
    int32_t count;
} dg_stream;

static inline dg_stream dg_stream_of(const void *start, ptrdiff_t vectors, int32_t count)
{
    return (dg_stream){start, vectors * DG_SIMD_BYTES, count};
}

typedef struct {
    const char *start, *end;
} dg_bytes;

typedef struct {
    dg_bytes current;
    int next, count;
    dg_bytes waiting[DG_QUEUE_LENGTH];
} dg_prefetch_queue;

/* The calling thread's. */
dg_prefetch_queue *dg_prefetches(void);

static inline void dg_prefetch_clear(dg_prefetch_queue *queue)
{
    queue->current = (dg_bytes){0};
    queue->next = queue->count = 0;
}

static inline void dg_prefetch_batch(dg_prefetch_queue *queue, dg_stream stream, int32_t batch)
{
    if (!stream.bytes || batch >= stream.count || queue->count == DG_QUEUE_LENGTH)
        return;
    const char *start = (const char *)stream.start + batch * stream.bytes;
    dg_touch_pages(start, stream.bytes);
    queue->waiting[queue->count++] = (dg_bytes){start, start + stream.bytes};
}

/* A kernel's hold on the queue, which stays in registers from dg_prefetch_begin to dg_prefetch_end. */
typedef struct {
    dg_prefetch_queue *queue;
    dg_bytes range;
} dg_queue_cursor;

DG_INLINE dg_queue_cursor dg_prefetch_begin(void)
{
    dg_prefetch_queue *queue = dg_prefetches();
    return (dg_queue_cursor){queue, queue->current};
}

DG_INLINE void dg_prefetch_end(const dg_queue_cursor *ahead)
{
    ahead->queue->current = ahead->range;
}

/* Asks for about `vectors` more. */
DG_INLINE void dg_prefetch_step(dg_queue_cursor *ahead, int vectors)
{
    const ptrdiff_t bytes = (ptrdiff_t)vectors * DG_SIMD_BYTES;
    if (ahead->range.start < ahead->range.end) {
        DG_UNROLL
        for (ptrdiff_t offset = 0; offset < bytes; offset += DG_CACHE_LINE)
            __builtin_prefetch(ahead->range.start + offset, 0, 2);
        ahead->range.start += bytes;
    } else if (ahead->queue->next < ahead->queue->count) {
        ahead->range = ahead->queue->waiting[ahead->queue->next++];
    }
}

#endif
