/* What steps must not pass unawares: the times at which the formulas switch, and their brief pulses.
 *
 * Both follow from the case alone, so they are the same on every rank and after a restart. Nothing here is
 * collective. */
#ifndef DG_STABILITY_EVENTS_H
#define DG_STABILITY_EVENTS_H

#include "core/stability/pulses.h"
#include "core/time/piece.h"
#include "core/time/settings.h"

/* Start with dg_events_of. */
typedef struct {
    const dg_time_settings *settings;
    double margin;    /* what the rounding of times and of formulas may move a switch by */
    dg_list switches; /* of dg_interval, in order: switches that are within the margin count as one */
    dg_list pulses;   /* of dg_pulse, in order */
    double widest;    /* of those */
} dg_events;

dg_events dg_events_of(const dg_time_settings *settings);
void dg_events_release(dg_events *events);

/* First this, once. Refuses formulas that switch too often. */
dg_status dg_events_find_switches(dg_events *events, int count, const dg_formula *const *formulas,
                                  dg_error *error);

/* Then this, for each formula: in a box, or at `point` if it has no bounds there. Pulses below `least` do not
 * count. False if memory runs out. */
bool dg_events_find_pulses(dg_events *events, const dg_formula *formula, const dg_interval box[3],
                           const double point[3], double least);

/* The piece in which a step from t lies. */
dg_piece dg_events_piece(const dg_events *events, double t);

/* The time over which the pulses change at t: a quarter of the width of one, or the distance from it.
 * Infinite if there are none. */
double dg_events_scale(const dg_events *events, double t);

#endif
