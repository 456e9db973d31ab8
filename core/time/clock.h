/* Simulated time without running sums: time = origin + count * step. A step is shortened to land on a
 * target, such as an output time, and counting starts again there. */
#ifndef DG_TIME_CLOCK_H
#define DG_TIME_CLOCK_H

#include <stdint.h>

typedef struct {
    double time;
    double origin, step; /* the regular step */
    int64_t count;
} dg_clock;

dg_clock dg_clock_start(double time, double step);

/* Counting starts again, unless the step is the same. */
void dg_clock_set_step(dg_clock *clock, double step);

/* The length of the next step towards `target`; 0 if less than 1e-9 steps remain. */
double dg_clock_next(const dg_clock *clock, double target);

/* Moves past that step. On arrival, time == target exactly. */
void dg_clock_tick(dg_clock *clock, double target);

/* How many regular or shortened steps cover a duration. */
double dg_clock_count(double duration, double step);

/* The first of start + n interval that lies after `time`, or `end` if that is sooner or within 1e-9
 * intervals. An interval of 0 gives `end`. */
double dg_clock_target(double start, double interval, double end, double time);

#endif
