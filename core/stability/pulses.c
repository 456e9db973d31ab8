#include "core/stability/pulses.h"

#include <math.h>
#include <stdlib.h>

#define SHARP 0.75        /* the share of its parent's spread that marks half an interval as sharp */
#define NOISE 1e-12       /* of a value */
#define MOST_SAMPLES 4096 /* between two of the first */
#define REACH 8           /* a pulse's base is looked for within so many times `brief` */

typedef struct {
    double time;
    dg_interval value;
} sample;

typedef struct {
    dg_pulse_search *search;
    dg_enclosure *formula;
    dg_interval span;
    dg_list samples;
    size_t most;
} scan;

static sample sample_at(const scan *s, double t)
{
    return (sample){t, dg_enclose(s->formula, t, t)};
}

/* Appends the samples after a, up to b. The spread is how far either bound can move between them. */
static void refine(scan *s, sample a, sample b, double parent) /* NOLINT(misc-no-recursion): 60 deep */
{
    const dg_interval all = dg_enclose(s->formula, a.time, b.time);
    const double spread =
        all.high - fmin(a.value.high, b.value.high) + (fmax(a.value.low, b.value.low) - all.low);
    const double size = fmax(fabs(a.value.low), fabs(a.value.high)), middle = a.time + (b.time - a.time) / 2;
    if (spread >= SHARP * parent && spread > NOISE * size && b.time - a.time > s->search->precision &&
        s->samples.count < s->most && !s->samples.failed) {
        const sample m = sample_at(s, middle);
        refine(s, a, m, spread);
        refine(s, m, b, spread);
    } else {
        dg_list_append(&s->samples, &b, sizeof b);
    }
}

static void take_samples(scan *s)
{
    const double length = s->span.high - s->span.low;
    const int n = (int)fmax(2, ceil(length / s->search->spacing));
    sample a = sample_at(s, s->span.low);
    dg_list_append(&s->samples, &a, sizeof a);
    for (int i = 1; i <= n; i++) {
        const sample b = sample_at(s, i == n ? s->span.high : s->span.low + length * i / n);
        s->most = s->samples.count + MOST_SAMPLES;
        refine(s, a, b, 0);
        a = b;
    }
}

/* Peaks of the upper bound have the sign 1, and dips of the lower bound -1. */
static double level(sample at, int sign)
{
    return sign > 0 ? at.value.high : -at.value.low;
}

/* How far the samples fall on one side of a peak, before they pass it. */
typedef struct {
    double drop;
    bool open; /* the span ended first */
} flank;

static flank descend(const scan *s, ptrdiff_t peak, int way, int sign)
{
    const sample *at = s->samples.items;
    flank f = {0, true};
    for (ptrdiff_t i = peak + way; f.open && i >= 0 && i < (ptrdiff_t)s->samples.count; i += way) {
        const double drop = level(at[peak], sign) - level(at[i], sign);
        f.drop = fmax(f.drop, drop);
        f.open =
            (way > 0 ? drop >= 0 : drop > 0) && fabs(at[i].time - at[peak].time) < REACH * s->search->brief;
    }
    return f;
}

/* When that side falls below a level, or else the span's end. */
static double crossing(const scan *s, ptrdiff_t i, int way, int sign, double half)
{
    const sample *at = s->samples.items;
    const ptrdiff_t last = way > 0 ? (ptrdiff_t)s->samples.count - 1 : 0;
    while (i != last && level(at[i + way], sign) > half)
        i += way;
    if (i == last)
        return at[i].time;
    const double above = level(at[i], sign), below = level(at[i + way], sign);
    return at[i].time + (at[i + way].time - at[i].time) * (above - half) / (above - below);
}

/* Beside a pulse the formula levels out. Beside the top of a hill, or a ripple on a slope, it goes on. */
static bool levels_out(const scan *s, const dg_pulse *p, double top, int sign)
{
    const double width = p->to - p->from;
    const sample before = sample_at(s, fmax(p->from - width, s->span.low));
    const sample after = sample_at(s, fmin(p->to + width, s->span.high));
    return fmax(fabs(level(before, sign) - top), fabs(level(after, sign) - top)) < 2 * p->height;
}

/* Waves that meet leave ripples, which are no steeper than the formula mostly is around them. */
static bool stands_out(const scan *s, const dg_pulse *p, double width)
{
    const double stride = s->search->brief, slope = p->height / width;
    int votes = 0;
    for (int i = -REACH; i < REACH; i++) {
        const double from = (p->from + p->to) / 2 + i * stride;
        if (from >= s->span.low && from + stride <= s->span.high) {
            const dg_interval a = sample_at(s, from).value, b = sample_at(s, from + stride).value;
            votes += slope * stride > 3 * fmax(fabs(b.low - a.low), fabs(b.high - a.high)) ? 1 : -1;
        }
    }
    return votes >= 0;
}

/* What the span's end cuts off counts only if it is a good part of the value there, and so no mere rise from
 * 0. */
static void measure_peak(const scan *s, ptrdiff_t peak, int sign, dg_list *found)
{
    const double top = level(((const sample *)s->samples.items)[peak], sign);
    const flank a = descend(s, peak, -1, sign), b = descend(s, peak, 1, sign);
    const double height = a.open && b.open ? fmax(a.drop, b.drop)
                          : a.open         ? b.drop
                          : b.open         ? a.drop
                                           : fmin(a.drop, b.drop);
    if (!(height > NOISE * fabs(top)) || isinf(height))
        return;
    dg_pulse p = {crossing(s, peak, -1, sign, top - height / 2), crossing(s, peak, 1, sign, top - height / 2),
                  height, 0};
    p.at_stake = height * (p.to - p.from);
    if (p.to - p.from < 2 * s->search->brief && levels_out(s, &p, top, sign) &&
        ((p.from > s->span.low && p.to < s->span.high) ||
         (s->search->cut_off && top > height / 2 && top < 4 * height)))
        dg_list_append(found, &p, sizeof p);
}

static bool is_like_neighbour(const dg_pulse *p, double gap, double other_width)
{
    return gap < 1.5 * (p->to - p->from) && other_width < 3 * (p->to - p->from);
}

/* A peak or dip that has its like, or the span's end, close by on both sides is part of an oscillation. */
static bool oscillates(const scan *s, const dg_pulse *p, size_t i, size_t count)
{
    return (i == 0 ? is_like_neighbour(p, p->from - s->span.low, 0)
                   : is_like_neighbour(p, p->from - p[-1].to, p[-1].to - p[-1].from)) &&
           (i + 1 == count ? is_like_neighbour(p, s->span.high - p->to, 0)
                           : is_like_neighbour(p, p[1].from - p->to, p[1].to - p[1].from));
}

/* A decay from the span's start is as hard to follow as a bell four times as wide. What fills the span is
 * plain to see. */
static void find_peaks(const scan *s)
{
    const sample *at = s->samples.items;
    dg_list found = {0};
    for (size_t i = 0; i < s->samples.count; i++)
        for (int sign = -1; sign <= 1; sign += 2)
            if ((i == 0 || level(at[i], sign) > level(at[i - 1], sign)) &&
                (i + 1 == s->samples.count || level(at[i], sign) >= level(at[i + 1], sign)))
                measure_peak(s, (ptrdiff_t)i, sign, &found);
    for (size_t i = 0; i < found.count; i++) {
        const dg_pulse *p = (const dg_pulse *)found.items + i;
        const double width = (p->to - p->from) * (p->from > s->span.low && p->to < s->span.high ? 1 : 4);
        if (width < fmin(s->search->brief, (s->span.high - s->span.low) / 2) &&
            !oscillates(s, p, i, found.count) && stands_out(s, p, width))
            dg_list_append(&s->search->pulses, p, sizeof *p);
    }
    s->search->pulses.failed |= found.failed;
    free(found.items);
}

/* A front covers a quarter of the range. */
static void find_fronts(const scan *s, double range)
{
    const sample *at = s->samples.items;
    const double steep = fmin(s->search->steep, (s->span.high - s->span.low) / 16);
    for (size_t last = 1, first = 0; last < s->samples.count; last++)
        for (size_t i = last; i-- > first && at[last].time - at[i].time < steep;)
            if (fabs(at[last].value.high - at[i].value.high) > range / 4) {
                const dg_pulse front = {at[i].time, at[last].time, range, range * steep};
                dg_list_append(&s->search->pulses, &front, sizeof front);
                first = last;
            }
}

void dg_find_pulses(dg_pulse_search *search, dg_enclosure *formula, dg_interval span)
{
    scan s = {.search = search, .formula = formula, .span = span};
    take_samples(&s);
    const sample *at = s.samples.items;
    dg_interval range = {INFINITY, -INFINITY};
    for (size_t i = 0; i < s.samples.count; i++) {
        const double size = fmax(fabs(at[i].value.low), fabs(at[i].value.high));
        search->unbounded |= !isfinite(at[i].value.high - at[i].value.low);
        if (!isfinite(size))
            continue;
        range = (dg_interval){fmin(range.low, at[i].value.low), fmax(range.high, at[i].value.high)};
        search->integral += size * (at[i + (i + 1 < s.samples.count)].time - at[i - (i > 0)].time) / 2;
    }
    if (range.high - range.low > NOISE * fabs(range.high)) {
        find_peaks(&s);
        find_fronts(&s, range.high - range.low);
    }
    search->pulses.failed |= s.samples.failed;
    free(s.samples.items);
}
