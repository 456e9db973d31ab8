/* What the machine can do at best, on all ranks and threads together. Both functions are collective. */
#ifndef DG_APP_DGBENCH_LIMITS_H
#define DG_APP_DGBENCH_LIMITS_H

/* Bytes a second, read and written, in an in-place update of two vectors far larger than the caches.
 * 0 if memory runs out. */
double dg_stream_limit(double seconds);

/* Operations a second in independent multiply-adds on registers of doubles, each counted as two. */
double dg_arithmetic_limit(double seconds);

#endif
