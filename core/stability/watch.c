#include "core/stability/watch.h"

#include "core/formula/limits.h"
#include "core/formula/program.h"
#include "core/formula/time_parts.h"
#include "core/mesh/imported.h"
#include "core/stability/sites.h"

#include <math.h>

#define N_GROUPS 8    /* a multiple of every SIMD width */
#define MOST_PARTS 12 /* of one formula */
#define TIMES_IN_RUN 1024
#define SHORT_STEPS 256 /* an interval is short if the run holds more of them */
#define RIPPLE 1e-3     /* a formula's range counts as at least this share of its size */

/* One of the problem's formulas that contains t. */
typedef struct {
    const dg_formula *written;
    int side;
    bool coefficient;
    double least_range;
    const dg_formula *formula; /* with numbers in place of the species */
} entry;

/* What is watched of such a formula. */
typedef struct {
    dg_sites sites;
    const dg_formula *formula;
    dg_program *program;
    int n_points;
    bool coefficient;
    double range, least_range;
    double usual; /* the range counts as at most this, away from the formula's pulses */
} subject;

typedef struct {
    _Alignas(DG_CACHE_LINE) double value[DG_N_WATCHED];
} reading;

struct dg_watch {
    double start, end;
    dg_events events;
    int count;
    subject *subjects;
};

static reading read_at(const subject *s, double t)
{
    reading r = {0};
    static const _Alignas(
        DG_CACHE_LINE) double nowhere[DG_N_WATCHED]; /* a computed flow shows its modes' g(t) */
    const double *inputs[DG_N_INPUTS] = {s->sites.x[0],       s->sites.x[1],
                                         s->sites.x[2],       [DG_REGION] = s->sites.region,
                                         [DG_CELL] = nowhere, [DG_SPOT] = nowhere};
    dg_program_set_time(s->program, t);
    dg_program_run(s->program, s->n_points, inputs, (double *[]){r.value});
    return r;
}

/* Widens each point's range by its value at t, and returns the largest size. */
static double take_in(const subject *s, double t, reading *low, reading *high)
{
    const reading now = read_at(s, t);
    double size = 0;
    for (int q = 0; q < s->n_points; q++) {
        low->value[q] = now.value[q] < low->value[q] ? now.value[q] : low->value[q];
        high->value[q] = now.value[q] > high->value[q] ? now.value[q] : high->value[q];
        size = fabs(now.value[q]) > size ? fabs(now.value[q]) : size;
    }
    return size;
}

/* The range is the most that a point's value varies in the run. A tall, brief pulse must not excuse the steps
 * from following the rest, so among events it is held to ten times the mean size. */
static void measure_range(const dg_watch *watch, subject *s)
{
    const dg_events *events = &watch->events;
    const double duration = watch->end - watch->start;
    reading low = read_at(s, watch->start), high = low;
    double mean = 0;
    for (int i = 1; i <= TIMES_IN_RUN; i++)
        mean +=
            take_in(s, dg_watch_time(watch->start, watch->end, i, TIMES_IN_RUN), &low, &high) / TIMES_IN_RUN;
    const dg_pulse *pulses = events->pulses.items;
    for (size_t i = 0; i < events->pulses.count; i++)
        mean += take_in(s, (pulses[i].from + pulses[i].to) / 2, &low, &high) *
                (pulses[i].to - pulses[i].from) / duration;
    const dg_interval *switches = events->switches.items;
    for (size_t i = 0; events->switches.count && i <= events->switches.count; i++) {
        const double from = i ? switches[i - 1].high : watch->start;
        const double to = i < events->switches.count ? switches[i].low : watch->end;
        mean += take_in(s, (from + to) / 2, &low, &high) * fmin((to - from) / duration, 1. / TIMES_IN_RUN);
    }
    for (int q = 0; q < s->n_points; q++)
        s->range = fmax(s->range, fmax(high.value[q] - low.value[q], RIPPLE * fabs(high.value[q])));
    s->usual = events->pulses.count || events->switches.count ? 10 * mean : INFINITY;
}

/* Collective if the formula depends on the point. False if memory runs out. */
static bool add_subject(dg_watch *watch, const dg_mesh *mesh, const entry *of, const dg_formula *formula)
{
    const bool of_time_alone = dg_formula_variables(formula) == DG_TIME_BIT;
    for (int i = 0; of_time_alone && i < watch->count; i++)
        if (watch->subjects[i].formula == formula) {
            watch->subjects[i].coefficient |= of->coefficient;
            return true;
        }
    subject *s = &watch->subjects[watch->count++];
    *s = (subject){.formula = formula,
                   .n_points = of_time_alone ? N_GROUPS : DG_N_WATCHED,
                   .coefficient = of->coefficient,
                   .least_range = formula == of->formula ? of->least_range : 0};
    if (!of_time_alone)
        dg_choose_sites(mesh, of->side, &s->sites);
    return (s->program = dg_program_new(1, &formula)) != NULL;
}

/* Collective. The points can miss what happens in a small region; the formula's parts in t alone do not. */
static bool add(dg_watch *watch, const dg_mesh *mesh, const entry *of)
{
    const dg_formula *space = NULL, *time = NULL;
    const bool separable = dg_formula_separate(of->formula, &space, &time);
    const dg_formula *formula = separable ? time : of->formula;
    const int first = watch->count;
    bool added = add_subject(watch, mesh, of, formula);
    if (watch->count == first)
        return added;
    dg_interval box[3] = {0};
    if (dg_formula_variables(formula) & DG_SPACE_BITS)
        dg_find_box(mesh, of->side, box);
    const subject *s = &watch->subjects[first];
    const double point[3] = {s->sites.x[0][0], s->sites.x[1][0], s->sites.x[2][0]};
    added &= dg_events_find_pulses(&watch->events, formula, box, point, 1e-9 * s->least_range);
    dg_list parts = {0};
    dg_formula_time_parts(formula, &parts);
    for (size_t i = 0; i < parts.count && watch->count <= first + MOST_PARTS; i++)
        added &= add_subject(watch, mesh, of, ((const dg_formula **)parts.items)[i]);
    free(parts.items);
    return added && !parts.failed;
}

/* Collective. How much the initial state varies; NaN if memory runs out. */
static double initial_range(const dg_watch *watch, const dg_mesh *mesh, const dg_formula *initial)
{
    subject s = {.program = dg_program_new(1, &initial), .n_points = DG_N_WATCHED};
    dg_choose_sites(mesh, DG_INSIDE, &s.sites);
    if (!s.program)
        return NAN;
    const reading r = read_at(&s, watch->start);
    dg_program_destroy(s.program);
    double low = INFINITY, high = -INFINITY;
    for (int q = 0; q < DG_N_WATCHED; q++) {
        low = fmin(low, r.value[q]);
        high = fmax(high, r.value[q]);
    }
    return isfinite(high - low) ? high - low : 0;
}

/* A reaction is watched with the species at fixed values, which differ so that no two terms cancel. */
static void list(dg_list *entries, const dg_formula *written, int side, bool coefficient, double least_range)
{
    entry e = {written, side, coefficient, least_range, written};
    if (!(dg_formula_variables(written) & DG_TIME_BIT))
        return;
    for (int s = 0; s < DG_MAX_SPECIES && dg_formula_variables(e.formula) & DG_SPECIES_BIT; s++) {
        const dg_formula *value = dg_formula_constant(dg_formula_pool_of(written), 0.4 + dg_fraction(s) / 2);
        entries->failed |= !(e.formula = dg_formula_replace(e.formula, DG_SPECIES + s, value));
    }
    dg_list_append(entries, &e, sizeof e);
}

/* Collective. Values of u on a side count against the solution's own range: the far tail of a pulse sets no
 * step. */
static void list_problem(const dg_watch *watch, const dg_system *system, const dg_problem *problem,
                         dg_list *entries)
{
    const dg_mesh *mesh = system->space->mesh;
    list(entries, problem->diffusivity, DG_INSIDE, true, 0);
    for (int i = 0; i < 6; i++)
        list(entries, problem->anisotropy[i], DG_INSIDE, true, 0);
    for (int c = 0; c < mesh->dim; c++)
        list(entries, problem->velocity[c], DG_INSIDE, true, 0);
    list(entries, problem->source, DG_INSIDE, false, 0);
    list(entries, problem->reaction, DG_INSIDE, false, 0);
    for (int i = 0; i < problem->n_point_sources; i++)
        list(entries, problem->point_sources[i].rate, DG_INSIDE, false, 0);
    const double range = initial_range(watch, mesh, problem->initial);
    entries->failed |= isnan(range) != 0;
    for (int side = 0; side < mesh->n_boundaries; side++) {
        const dg_condition *c = &problem->conditions[side];
        list(entries, c->value, side, false, c->kind == DG_DIRICHLET || c->kind == DG_ROBIN ? range : 0);
        if (c->kind == DG_ROBIN)
            list(entries, c->transfer, side, true, 0);
    }
}

/* Appends a formula as it is in each region, for a switch may have its own time in each. */
static void list_by_region(const dg_mesh *mesh, const dg_formula *formula, dg_list *formulas)
{
    const bool varies = mesh->spec.imported && dg_formula_variables(formula) & DG_REGION_BIT;
    for (int region = 0; region < (varies ? mesh->spec.imported->n_regions : 1); region++) {
        const dg_formula *own =
            varies ? dg_formula_replace(formula, DG_REGION,
                                        dg_formula_constant(dg_formula_pool_of(formula), region))
                   : formula;
        dg_list_append(formulas, &own, sizeof(const dg_formula *));
    }
}

/* Of the reactions as they are: one that switches with the solution has no time for that. */
static dg_status find_switches(dg_watch *watch, const dg_system *system, const dg_list *entries,
                               dg_error *error)
{
    dg_list formulas = {0};
    for (size_t i = 0; i < entries->count; i++)
        list_by_region(system->space->mesh, ((const entry *)entries->items)[i].written, &formulas);
    const dg_status status =
        formulas.failed || entries->failed
            ? dg_out_of_memory(error)
            : dg_events_find_switches(&watch->events, (int)formulas.count, formulas.items, error);
    free(formulas.items);
    return dg_agree(system->space->mesh->comm, status, error);
}

static dg_status start_watching(dg_watch *watch, const dg_system *system, dg_error *error)
{
    const dg_mesh *mesh = system->space->mesh;
    dg_list entries = {0};
    for (int s = 0; s < system->n_species; s++)
        list_problem(watch, system, &system->equations[s].problem, &entries);
    watch->subjects = dg_allocate(entries.count * (1 + MOST_PARTS), sizeof(subject));
    entries.failed |= !watch->subjects;
    dg_status status = find_switches(watch, system, &entries, error);
    for (size_t i = 0; status == DG_OK && watch->subjects && i < entries.count; i++)
        status = dg_agree_on_memory(mesh->comm, add(watch, mesh, (const entry *)entries.items + i), error);
    for (int i = 0; status == DG_OK && i < watch->count; i++)
        measure_range(watch, &watch->subjects[i]);
    free(entries.items);
    return status;
}

dg_status dg_watch_new(const dg_system *system, const dg_time_settings *settings, dg_watch **watch,
                       dg_error *error)
{
    dg_watch *w = *watch = malloc(sizeof *w);
    if (w)
        *w = (dg_watch){settings->start, settings->end, .events = dg_events_of(settings)};
    dg_status status = dg_agree_on_memory(system->space->mesh->comm, w, error);
    if (status == DG_OK && w)
        status = start_watching(w, system, error);
    if (status != DG_OK) {
        dg_watch_destroy(w);
        *watch = NULL;
    }
    return status;
}

void dg_watch_destroy(dg_watch *watch)
{
    if (!watch)
        return;
    for (int i = 0; i < watch->count; i++)
        dg_program_destroy(watch->subjects[i].program);
    dg_events_release(&watch->events);
    free(watch->subjects);
    free(watch);
}

const dg_events *dg_watch_events(const dg_watch *watch)
{
    return &watch->events;
}

int dg_watch_count(const dg_watch *watch, double from, double to)
{
    return (int)fmax(4, fmin(TIMES_IN_RUN, TIMES_IN_RUN * (to - from) / (watch->end - watch->start)));
}

double dg_watch_time(double from, double to, int i, int n)
{
    return i == 0 ? from : i == n ? to : from + (to - from) * (i + 0.5 * dg_fraction(i) - 0.25) / n;
}

/* How a subject departs from a straight line over an interval. Point q belongs to group q % N_GROUPS. */
typedef struct {
    double from_chord[N_GROUPS], from_cubic[N_GROUPS]; /* the largest distances in each group */
    double size;                                       /* the largest value */
} departure;

static void raise_to(double *largest, double value)
{
    *largest = fabs(value) > *largest ? fabs(value) : *largest;
}

static departure depart(const subject *s, double from, double to, int n)
{
    const int knots[4] = {0, n / 4, n - n / 4, n};
    double times[4];
    reading at[4];
    for (int j = 0; j < 4; j++) {
        times[j] = dg_watch_time(0, 1, knots[j], n);
        at[j] = read_at(s, dg_watch_time(from, to, knots[j], n));
    }
    departure d = {0};
    for (int i = 1; i < n; i++) {
        if (i == knots[1] || i == knots[2])
            continue;
        const double share = dg_watch_time(0, 1, i, n);
        const reading now = read_at(s, dg_watch_time(from, to, i, n));
        double weight[4] = {1, 1, 1, 1};
        for (int j = 0; j < 4; j++)
            for (int other = 0; other < 4; other++)
                weight[j] *= other == j ? 1 : (share - times[other]) / (times[j] - times[other]);
        for (int q = 0; q < s->n_points; q++) {
            double cubic = 0;
            for (int j = 0; j < 4; j++)
                cubic += weight[j] * at[j].value[q];
            raise_to(&d.from_cubic[q % N_GROUPS], now.value[q] - cubic);
            raise_to(&d.from_chord[q % N_GROUPS],
                     now.value[q] - (1 - share) * at[0].value[q] - share * at[3].value[q]);
            raise_to(&d.size, now.value[q]);
        }
    }
    return d;
}

/* Over an angle a, a sine leaves its chord by a^2 / 16 of its range, and the cubic by about a^4 / 3000. The
 * second shows what is small but sudden, such as the foot of a pulse. A front that travels makes one point
 * after another jump, which no step resolves: in a short interval, only what all groups show counts. */
double dg_watch_angle(dg_watch *watch, double from, double to)
{
    const bool is_short = to - from < (watch->end - watch->start) / SHORT_STEPS;
    double angle = 0;
    for (const subject *s = watch->subjects; s < watch->subjects + watch->count; s++) {
        const departure d = depart(s, from, to, dg_watch_count(watch, from, to));
        const double own = fmin(s->range, fmax(s->usual, d.size));
        const double range = fmax(fmax(own, s->least_range), RIPPLE * d.size);
        double square = is_short ? INFINITY : 0;
        for (int group = 0; range > 0 && group < N_GROUPS; group++) {
            const double seen =
                fmax(16 * d.from_chord[group] / range, sqrt(3000 * d.from_cubic[group] / range));
            square = is_short ? fmin(square, seen) : fmax(square, seen);
        }
        angle = isfinite(square) ? fmax(angle, sqrt(square)) : angle;
    }
    return angle;
}

double dg_watch_coefficients(dg_watch *watch, double from, double to)
{
    double most = 0;
    for (const subject *s = watch->subjects; s < watch->subjects + watch->count; s++) {
        if (!s->coefficient)
            continue;
        const departure d = depart(s, from, to, 16 + dg_watch_count(watch, from, to));
        for (int group = 0; group < N_GROUPS; group++)
            most = fmax(most, d.from_chord[group] / d.size);
    }
    return most;
}
