/* How fast the problem's formulas change in time, seen at a few fixed points.
 *
 * Every rank holds the same points, so asking needs no message. A formula f(x) g(t) is watched through g;
 * any other through its values there, and through its parts that depend on t alone. */
#ifndef DG_STABILITY_WATCH_H
#define DG_STABILITY_WATCH_H

#include "core/stability/events.h"
#include "core/system/system.h"

typedef struct dg_watch dg_watch;

/* Collective. No formula is ever evaluated outside the run. The settings must outlive it. */
dg_status dg_watch_new(const dg_system *system, const dg_time_settings *settings, dg_watch **watch,
                       dg_error *error);
void dg_watch_destroy(dg_watch *watch);

/* Those of all the formulas. The times that the functions below take must lie in one piece. */
const dg_events *dg_watch_events(const dg_watch *watch);

/* How much the formulas turn between two times, as the angle omega (to - from) of a sine that would. */
double dg_watch_angle(dg_watch *watch, double from, double to);

/* How far the velocity, diffusivity and transfers stray from straight lines, as a share of their sizes. */
double dg_watch_coefficients(dg_watch *watch, double from, double to);

/* Times i = 0 to n that cover an interval of the run, ends included. They are uneven, so that they keep in
 * step with no oscillation, and close enough to see a pulse that lasts a thousandth of the run. */
int dg_watch_count(const dg_watch *watch, double from, double to);
double dg_watch_time(double from, double to, int i, int n);

#endif
