/* Timing on all ranks together. Both functions are collective. */
#ifndef DG_APP_DGBENCH_TIMING_H
#define DG_APP_DGBENCH_TIMING_H

#include <mpi.h>

/* The time of one call, on the slowest rank. Calls are timed in bursts for about `seconds`, and the best
 * burst counts: other work on the machine can only add to a time. */
double dg_best_time(void (*work)(void *), void *context, double seconds);

/* The sum over the ranks. */
double dg_total(double term);

#endif
