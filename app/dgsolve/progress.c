#include "app/dgsolve/progress.h"

#include "app/dgsolve/console.h"

#include <omp.h>

#define SECONDS_BETWEEN_BARS 0.1
#define SECONDS_BETWEEN_LINES 60

static double share_done(const dg_progress *progress, double time)
{
    return time < progress->end ? (time - progress->start) / (progress->end - progress->start) : 1;
}

dg_progress dg_progress_start(double start, double end, double time, bool log_tenths)
{
    dg_progress progress = {
        .start = start, .end = end, .resumed = time, .began = omp_get_wtime(), .tenths = 10};
    if (!dg_console_is_terminal())
        progress.shown = progress.began;
    if (log_tenths)
        progress.tenths = (int)(10 * share_done(&progress, time));
    return progress;
}

void dg_progress_update(dg_progress *progress, const dg_stepper_state *state)
{
    const double now = omp_get_wtime(), time = state->clock.time, done = share_done(progress, time);
    const bool bar = dg_console_is_terminal(), next_tenth = (int)(10 * done) > progress->tenths;
    if (now - progress->shown < (bar ? SECONDS_BETWEEN_BARS : SECONDS_BETWEEN_LINES) && (bar || !next_tenth))
        return;
    progress->shown = now;
    progress->tenths = next_tenth ? (int)(10 * done) : progress->tenths;
    const dg_words left =
        dg_time_words((now - progress->began) * (progress->end - time) / (time - progress->resumed));
    const dg_words step = dg_count_words((double)state->steps);
    if (bar)
        dg_show("  [%-20.*s] %3d%%  %s left  t = %-10.6g step %s", (int)(20 * done), "####################",
                (int)(100 * done), left.text, time, step.text);
    else
        dg_say("  %3d%%  t = %-11.6g step %-10s dt = %-10.4g %s left", (int)(100 * done), time, step.text,
               state->clock.step, left.text);
}
