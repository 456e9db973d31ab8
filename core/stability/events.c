#include "core/stability/events.h"

#include "core/formula/switches.h"
#include "core/formula/time_parts.h"

#include <float.h>
#include <stdlib.h>

#define MOST_SWITCHES 2000000
#define SAMPLES_IN_RUN 1024 /* as the watch takes */
#define NEGLIGIBLE 1e-8     /* of a formula's integral */

dg_events dg_events_of(const dg_time_settings *settings)
{
    return (dg_events){settings,
                       .margin = 4 * DBL_EPSILON * fmax(fabs(settings->start), fabs(settings->end))};
}

void dg_events_release(dg_events *events)
{
    free(events->switches.items);
    free(events->pulses.items);
}

static int compare_times(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static int compare_pulses(const void *left, const void *right)
{
    const dg_pulse *a = left, *b = right;
    return a->from != b->from ? compare_times(&a->from, &b->from) : compare_times(&a->to, &b->to);
}

/* How many items of a list in order begin with a time of at most t. */
static size_t count_up_to(const dg_list *list, size_t size, double t)
{
    size_t low = 0;
    for (size_t high = list->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (*(const double *)((const char *)list->items + middle * size) <= t)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

dg_status dg_events_find_switches(dg_events *events, int count, const dg_formula *const *formulas,
                                  dg_error *error)
{
    const dg_interval run = {events->settings->start, events->settings->end};
    dg_list found = {0};
    dg_formula_switches(count, formulas, run, events->margin / 1024, MOST_SWITCHES, &found);
    const bool too_many = found.count > MOST_SWITCHES;
    dg_list_sort_unique(&found, sizeof(double), compare_times);
    const double *times = found.items;
    for (size_t i = 0; i < found.count; i++) {
        dg_interval group = {times[i], times[i]};
        while (i + 1 < found.count && times[i + 1] - times[i] <= 8 * events->margin)
            group.high = times[++i];
        dg_list_append(&events->switches, &group, sizeof group);
    }
    free(found.items);
    if (found.failed || events->switches.failed)
        return dg_out_of_memory(error);
    return too_many ? dg_refuse(error, "time.end",
                                "the formulas switch more than %d times in this run, and each switch needs a "
                                "step; shorten the run, or use the mean of what switches so fast",
                                MOST_SWITCHES)
                    : DG_OK;
}

/* The piece before switch i. */
static dg_piece piece_before(const dg_events *events, size_t i)
{
    const dg_interval *switches = events->switches.items;
    dg_piece piece = {-INFINITY, INFINITY, -INFINITY, INFINITY};
    if (i < events->switches.count) {
        piece.end = switches[i].low;
        piece.last = piece.end - events->margin;
    }
    if (i > 0) {
        piece.start = switches[i - 1].low;
        piece.first = fmin(switches[i - 1].high + events->margin, events->settings->end);
    }
    return piece;
}

dg_piece dg_events_piece(const dg_events *events, double t)
{
    return piece_before(events, count_up_to(&events->switches, sizeof(dg_interval), t + events->margin));
}

/* Adds the pulses of one formula, unless it has no bounds in the box and `insist` is false. */
static bool search_run(dg_events *events, const dg_formula *formula, const dg_interval box[3], double least,
                       bool whole, bool insist)
{
    const dg_time_settings *run = events->settings;
    const double unseen = (run->end - run->start) / SAMPLES_IN_RUN;
    dg_pulse_search search = {.spacing = 2 * unseen,
                              .precision = 4 * events->margin,
                              .brief = run->step > 0 ? 2 * run->step : unseen,
                              .cut_off = whole};
    if (dg_formula_variables(formula) == DG_TIME_BIT && whole)
        search.steep = run->step > 0 ? run->step / 4 : unseen / 100;
    dg_enclosure *enclosure = dg_enclosure_new(formula, box);
    for (size_t i = 0; enclosure && i <= events->switches.count; i++) {
        const dg_piece piece = piece_before(events, i);
        const dg_interval span = {fmax(piece.first, run->start), fmin(piece.last, run->end)};
        if (span.low < span.high)
            dg_find_pulses(&search, enclosure, span);
    }
    const dg_pulse *pulses = search.pulses.items;
    for (size_t i = 0; (insist || !search.unbounded) && i < search.pulses.count; i++)
        if (pulses[i].height > least && pulses[i].at_stake > NEGLIGIBLE * search.integral) {
            dg_list_append(&events->pulses, &pulses[i], sizeof *pulses);
            events->widest = fmax(events->widest, pulses[i].to - pulses[i].from);
        }
    events->pulses.failed |= !enclosure || search.pulses.failed;
    free(search.pulses.items);
    free(enclosure);
    return !search.unbounded;
}

/* The bounds over a box can hide what happens in a part of it, which the formula's parts in t alone show. */
bool dg_events_find_pulses(dg_events *events, const dg_formula *formula, const dg_interval box[3],
                           const double point[3], double least)
{
    const dg_interval there[3] = {{point[0], point[0]}, {point[1], point[1]}, {point[2], point[2]}};
    if (!search_run(events, formula, box, least, true, false))
        search_run(events, formula, there, least, true, true);
    dg_list parts = {0};
    dg_formula_time_parts(formula, &parts);
    for (size_t i = 0; i < parts.count; i++)
        search_run(events, ((const dg_formula **)parts.items)[i], NULL, 0, false, false);
    free(parts.items);
    dg_list_sort_unique(&events->pulses, sizeof(dg_pulse), compare_pulses);
    return !parts.failed && !events->pulses.failed;
}

static double scale_of(const dg_pulse *pulse, double t)
{
    return fmax((pulse->to - pulse->from) / 4, fmax(pulse->from - t, t - pulse->to));
}

double dg_events_scale(const dg_events *events, double t)
{
    const dg_pulse *pulses = events->pulses.items;
    const size_t next = count_up_to(&events->pulses, sizeof *pulses, t);
    double scale = INFINITY;
    for (size_t i = next; i < events->pulses.count && pulses[i].from - t < scale; i++)
        scale = fmin(scale, scale_of(&pulses[i], t));
    for (size_t i = next; i-- > 0 && t - pulses[i].from - events->widest < scale;)
        scale = fmin(scale, scale_of(&pulses[i], t));
    return scale;
}
