#include "core/stability/pace.h"

#include <float.h>

/* The angles give errors of about 1e-6. A scheme that controls its whole error must only not step over
 * anything. */
double dg_pace_angle(const dg_time_settings *settings)
{
    static const double angles[] = {[2] = 0.04, [3] = 0.04, [4] = 0.2};
    const bool controlled =
        (settings->scheme == DG_RKL2 || settings->scheme == DG_IMPLICIT) && settings->step == 0;
    return settings->cfl * (controlled ? 1 : angles[dg_scheme_order(settings->scheme)]);
}

static double shortest(const dg_time_settings *run, double t)
{
    return 64 * DBL_EPSILON * fmax(fabs(t), run->end - run->start);
}

static double length_of(const dg_piece *piece, const dg_time_settings *run)
{
    return fmin(piece->end, run->end) - fmax(piece->start, run->start);
}

double dg_pace_least(const dg_watch *watch, double t)
{
    const dg_events *events = dg_watch_events(watch);
    const dg_time_settings *run = events->settings;
    const dg_piece piece = dg_events_piece(events, t);
    const double local = fmin(dg_events_scale(events, t), length_of(&piece, run));
    return fmax(fmin(1e-5 * (run->end - run->start), 1e-3 * local), shortest(run, t));
}

/* Steps shrink with the distance from a pulse, so they cannot pass it. */
static double step_near_pulses(const dg_events *events, double angle, double t)
{
    return fmax(fmin(angle, 0.2) * dg_events_scale(events, t), shortest(events->settings, t));
}

static double resolve(dg_watch *watch, double most, double t, double dt)
{
    const dg_events *events = dg_watch_events(watch);
    const dg_piece piece = dg_events_piece(events, t);
    const double least = dg_pace_least(watch, t);
    const double from = dg_time_within(&piece, t), end = fmin(piece.last, events->settings->end);
    const double left = end - from;
    for (dt = fmin(dt, step_near_pulses(events, most, t));;) {
        const double span = fmin(dt, left), angle = dg_watch_angle(watch, from, dt < left ? from + dt : end);
        if (angle <= most || span <= least)
            return dt;
        dt = fmax(least, span * fmax(0.25, 0.9 * most / angle));
    }
}

double dg_pace_step(dg_watch *watch, double t, double dt)
{
    return resolve(watch, dg_pace_angle(dg_watch_events(watch)->settings), t, dt);
}

double dg_pace_ahead(dg_watch *watch, double t, double dt)
{
    return resolve(watch, 0.2, t, dt);
}

/* What fills a piece, as half a sine may, is no pulse within it. */
double dg_pace_fixed_step(dg_watch *watch, double t)
{
    const dg_events *events = dg_watch_events(watch);
    const dg_piece piece = dg_events_piece(events, t);
    const double step = events->settings->step;
    const bool brief = isfinite(piece.end - piece.start) && piece.end - piece.start < 4 * step;
    return brief || (events->pulses.count &&
                     step_near_pulses(events, dg_pace_angle(events->settings), t) < step)
               ? dg_pace_step(watch, t, step)
               : step;
}
