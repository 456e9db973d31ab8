#include "core/face_loop/prefetch_queue.h"

dg_prefetch_queue *dg_prefetches(void)
{
    static _Thread_local dg_prefetch_queue queue;
    return &queue;
}
