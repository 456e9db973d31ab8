#include "core/time/clock.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A remainder below this is none: 1e-9 steps, or the rounding of the times where that is more. */
static double negligible(double step, double from, double to)
{
    return fmax(1e-9 * step, fmin(2 * DBL_EPSILON * fmax(fabs(from), fabs(to)), step / 2));
}

dg_clock dg_clock_start(double time, double step)
{
    return (dg_clock){.time = time, .origin = time, .step = step};
}

void dg_clock_set_step(dg_clock *clock, double step)
{
    if (step != clock->step)
        *clock = dg_clock_start(clock->time, step);
}

double dg_clock_next(const dg_clock *clock, double target)
{
    const double left = target - clock->time;
    return left > negligible(clock->step, clock->origin, target) ? fmin(clock->step, left) : 0;
}

void dg_clock_tick(dg_clock *clock, double target)
{
    clock->count++;
    clock->time = clock->origin + (double)clock->count * clock->step;
    if (dg_clock_next(clock, target) == 0)
        *clock = dg_clock_start(target, clock->step);
}

double dg_clock_count(double duration, double step)
{
    return fmax(0, ceil((duration - negligible(step, 0, duration)) / step));
}

/* 3 * 0.1 is not 0.3. A run that ends at 0.3, and is extended later, must land where an unbroken one does. */
static double as_typed(double time, double start)
{
    char text[32];
    snprintf(text, sizeof text, "%.12g", time);
    const double typed = strtod(text, NULL);
    return fabs(typed - time) <= 2 * DBL_EPSILON * fmax(fabs(start), fabs(time)) ? typed : time;
}

double dg_clock_target(double start, double interval, double end, double time)
{
    if (!(interval > 0))
        return end;
    const double slack = negligible(interval, start, time);
    double n = floor((time - start) / interval) + 1;
    if (start + n * interval <= time + slack)
        n++;
    const double target = as_typed(start + n * interval, start);
    return target > time && target < end - slack ? target : end;
}
