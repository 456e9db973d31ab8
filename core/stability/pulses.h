/* Finds what a formula does too briefly for steps or samples to see: pulses and steep fronts.
 *
 * Smooth change halves when an interval is halved. Where the bounds of interval arithmetic do not, something
 * sharp is inside, and bisection closes in on it. A formula that varies in space is followed through its
 * least and largest values in a box. */
#ifndef DG_STABILITY_PULSES_H
#define DG_STABILITY_PULSES_H

#include "core/base/list.h"
#include "core/formula/interval.h"

typedef struct {
    double from, to; /* where a pulse is at half its height, or where a front is steep */
    double height;
    double at_stake; /* about how much of the formula's integral a step could miss */
} dg_pulse;

typedef struct {
    double spacing;   /* of the first samples */
    double precision; /* of times */
    double brief;     /* a pulse counts if it is briefer than this */
    double steep;     /* and a front if it is; 0 for none */
    bool cut_off;     /* whether a pulse counts that the end of a span cuts off */
    dg_list pulses;   /* of dg_pulse: what has been found */
    double integral;  /* of the formula's size, over the spans so far */
    bool unbounded;   /* whether its bounds were not finite at some time */
} dg_pulse_search;

/* The formula must not switch within the span. An oscillation is no pulse. */
void dg_find_pulses(dg_pulse_search *search, dg_enclosure *formula, dg_interval span);

#endif
