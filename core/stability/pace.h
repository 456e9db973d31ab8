/* How long a step may be, if it is to follow the formulas in time. Nothing here is collective. */
#ifndef DG_STABILITY_PACE_H
#define DG_STABILITY_PACE_H

#include "core/stability/watch.h"

/* The angle omega dt by which a sine may turn in a step. */
double dg_pace_angle(const dg_time_settings *settings);

/* Shortens a step from t until it resolves the formulas, as far as the next switch. */
double dg_pace_step(dg_watch *watch, double t, double dt);

/* The same for a scheme of order 4, whichever is in use. */
double dg_pace_ahead(dg_watch *watch, double t, double dt);

/* What never looks smooth, such as a jump that travels, shortens it to this at most. */
double dg_pace_least(const dg_watch *watch, double t);

/* The settings' fixed step, but near a pulse or between switches that it cannot resolve. */
double dg_pace_fixed_step(dg_watch *watch, double t);

#endif
