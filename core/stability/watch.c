#include "core/stability/watch.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/formula/program.h"
#include "core/formula/time_parts.h"
#include "core/mesh/atlas.h"

#include <math.h>

#define N_SITES 16 /* cells or faces of a region, drawn by lot */
#define N_POINTS (4 * N_SITES)
#define N_GROUPS 8    /* a multiple of every SIMD width */
#define MOST_PARTS 12 /* of one formula */
#define TIMES_IN_RUN 1024
#define SHORT_STEPS 256 /* an interval is short if the run holds more of them */
#define RIPPLE 1e-3     /* a formula's range counts as at least this share of its size */
#define INSIDE (-1)     /* the region that is no boundary */

/* A formula that contains t. */
typedef struct {
    _Alignas(DG_CACHE_LINE) double x[3][N_POINTS];
    const dg_formula *formula;
    dg_program *program;
    int n_points;
    bool coefficient;
    double range;
} subject;

typedef struct {
    _Alignas(DG_CACHE_LINE) double value[N_POINTS];
} reading;

struct dg_watch {
    double start, end;
    int count;
    subject *subjects;
};

static uint64_t scatter(uint64_t key)
{
    return dg_hash(dg_hash(dg_hash(0, key), 1), 1);
}

static double fraction(uint64_t key)
{
    return ldexp((double)(scatter(key) >> 11), -53);
}

/* An owned cell, or one of its faces, with the lowest ticket of its site. */
typedef struct {
    int64_t ticket;
    int32_t cell, face;
} winner;

static void draw(const dg_mesh *mesh, int region, winner winners[N_SITES])
{
    for (int site = 0; site < N_SITES; site++)
        winners[site].ticket = INT64_MAX;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        for (int face = 0; face < (region == INSIDE ? 1 : 2 * mesh->dim); face++) {
            const dg_link *link = dg_mesh_link(mesh, cell, face);
            if (region != INSIDE && (link->kind != DG_BOUNDARY || link->neighbour != region))
                continue;
            const uint64_t lot = scatter(6 * mesh->cells[cell].index + face);
            const winner entry = {(int64_t)(lot >> 2), cell, region == INSIDE ? INSIDE : face};
            winner *best = &winners[(lot >> 32) % N_SITES];
            *best = entry.ticket < best->ticket ? entry : *best;
        }
}

static void place_point(const dg_mesh *mesh, winner site, int point, double x[3][N_POINTS])
{
    double xi[3];
    for (int d = 0; d < 3; d++)
        xi[d] = site.face != INSIDE && d == site.face / 2 ? site.face % 2 : fraction(3 * point + d);
    dg_mesh_place(mesh, &mesh->cells[site.cell], (const int[]){1, 1, 1},
                  (const double *[]){&xi[0], &xi[1], &xi[2]},
                  (double *[]){&x[0][point], &x[1][point], &x[2][point]}, 1);
}

/* Collective. The points depend on the cells' indices alone, and so on no partition. */
static void choose_points(const dg_mesh *mesh, int region, double x[3][N_POINTS])
{
    winner own[N_SITES] = {0};
    int64_t lowest[N_SITES];
    draw(mesh, region, own);
    for (int site = 0; site < N_SITES; site++)
        lowest[site] = own[site].ticket;
    MPI_Allreduce(MPI_IN_PLACE, lowest, N_SITES, MPI_INT64_T, MPI_MIN, mesh->comm);
    for (int point = 0, site = 0; point < N_POINTS; point++) {
        for (int tries = 0; tries < N_SITES && (tries == 0 || lowest[site] == INT64_MAX); tries++)
            site = (site + 1) % N_SITES;
        if (lowest[site] < INT64_MAX && own[site].ticket == lowest[site])
            place_point(mesh, own[site], point, x);
    }
    MPI_Allreduce(MPI_IN_PLACE, x, 3 * N_POINTS, MPI_DOUBLE, MPI_SUM, mesh->comm);
}

static reading read_at(const subject *s, double t)
{
    reading r = {0};
    const double *inputs[DG_N_INPUTS] = {s->x[0], s->x[1], s->x[2]};
    dg_program_set_time(s->program, t);
    dg_program_run(s->program, s->n_points, inputs, (double *[]){r.value});
    return r;
}

/* The most that a point's value varies in the run. */
static double range_in_run(const dg_watch *watch, const subject *s)
{
    reading low = read_at(s, watch->start), high = low;
    for (int i = 1; i <= TIMES_IN_RUN; i++) {
        const reading now = read_at(s, dg_watch_time(watch->start, watch->end, i, TIMES_IN_RUN));
        for (int q = 0; q < s->n_points; q++) {
            low.value[q] = now.value[q] < low.value[q] ? now.value[q] : low.value[q];
            high.value[q] = now.value[q] > high.value[q] ? now.value[q] : high.value[q];
        }
    }
    double range = 0;
    for (int q = 0; q < s->n_points; q++)
        range = fmax(range, fmax(high.value[q] - low.value[q], RIPPLE * fabs(high.value[q])));
    return range;
}

/* Collective if the formula depends on the point. False if memory runs out. */
static bool add_subject(dg_watch *watch, const dg_mesh *mesh, int region, bool coefficient,
                        const dg_formula *formula)
{
    const bool of_time_alone = dg_formula_variables(formula) == 1U << DG_T;
    for (int i = 0; of_time_alone && i < watch->count; i++)
        if (watch->subjects[i].formula == formula) {
            watch->subjects[i].coefficient |= coefficient;
            return true;
        }
    subject *s = &watch->subjects[watch->count++];
    *s = (subject){
        .formula = formula, .n_points = of_time_alone ? N_GROUPS : N_POINTS, .coefficient = coefficient};
    if (!of_time_alone)
        choose_points(mesh, region, s->x);
    s->program = dg_program_new(1, &formula);
    if (s->program)
        s->range = range_in_run(watch, s);
    return s->program != NULL;
}

/* Collective. The points can miss what happens in a small region; the formula's parts in t alone do not. */
static bool add(dg_watch *watch, const dg_mesh *mesh, int region, bool coefficient, const dg_formula *formula)
{
    const dg_formula *space = NULL, *time = NULL;
    if (!(dg_formula_variables(formula) & 1U << DG_T))
        return true;
    if (dg_formula_separate(formula, &space, &time))
        return add_subject(watch, mesh, region, coefficient, time);
    dg_list parts = {0};
    dg_formula_time_parts(formula, &parts);
    bool added = add_subject(watch, mesh, region, coefficient, formula) && !parts.failed;
    for (size_t i = 0, most = watch->count + MOST_PARTS; i < parts.count && (size_t)watch->count < most; i++)
        added &= add_subject(watch, mesh, region, coefficient, ((const dg_formula **)parts.items)[i]);
    free(parts.items);
    return added;
}

/* Collective. How much the initial state varies; NaN if memory runs out. */
static double initial_range(const dg_watch *watch, const dg_mesh *mesh, const dg_formula *initial)
{
    subject s = {.program = dg_program_new(1, &initial), .n_points = N_POINTS};
    choose_points(mesh, INSIDE, s.x);
    if (!s.program)
        return NAN;
    const reading r = read_at(&s, watch->start);
    dg_program_destroy(s.program);
    double low = INFINITY, high = -INFINITY;
    for (int q = 0; q < N_POINTS; q++) {
        low = fmin(low, r.value[q]);
        high = fmax(high, r.value[q]);
    }
    return isfinite(high - low) ? high - low : 0;
}

/* Values of u on a side count against the solution's own range: the far tail of a pulse sets no step. */
static bool add_side(dg_watch *watch, const dg_mesh *mesh, int side, const dg_condition *condition,
                     double range)
{
    const int first = watch->count;
    bool added = add(watch, mesh, side, false, condition->value);
    if (watch->count > first && watch->subjects[first].formula == condition->value &&
        (condition->kind == DG_DIRICHLET || condition->kind == DG_ROBIN))
        watch->subjects[first].range = fmax(watch->subjects[first].range, range);
    if (condition->kind == DG_ROBIN)
        added &= add(watch, mesh, side, true, condition->transfer);
    return added;
}

static bool add_problem(dg_watch *watch, const dg_mesh *mesh, const dg_problem *problem)
{
    bool added = add(watch, mesh, INSIDE, true, problem->diffusivity);
    for (int c = 0; c < mesh->dim; c++)
        added &= add(watch, mesh, INSIDE, true, problem->velocity[c]);
    added &= add(watch, mesh, INSIDE, false, problem->source);
    const double range = initial_range(watch, mesh, problem->initial);
    for (int side = 0; side < mesh->n_boundaries; side++)
        added &= add_side(watch, mesh, side, &problem->conditions[side], range);
    return added && !isnan(range);
}

dg_status dg_watch_new(const dg_system *system, double start, double end, dg_watch **watch, dg_error *error)
{
    const dg_mesh *mesh = system->space->mesh;
    const size_t n_formulas = (5 + 2 * (size_t)mesh->n_boundaries) * system->n_species;
    dg_watch *w = *watch = malloc(sizeof *w);
    if (w)
        *w = (dg_watch){start, end, 0, dg_allocate(n_formulas * (1 + MOST_PARTS), sizeof(subject))};
    dg_status status = dg_agree_on_memory(mesh->comm, w && w->subjects, error);
    for (int s = 0; status == DG_OK && w && w->subjects && s < system->n_species; s++)
        status = dg_agree_on_memory(mesh->comm, add_problem(w, mesh, &system->equations[s].problem), error);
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
    free(watch->subjects);
    free(watch);
}

int dg_watch_count(const dg_watch *watch, double from, double to)
{
    return (int)fmax(4, fmin(TIMES_IN_RUN, TIMES_IN_RUN * (to - from) / (watch->end - watch->start)));
}

double dg_watch_time(double from, double to, int i, int n)
{
    return i == 0 ? from : i == n ? to : from + (to - from) * (i + 0.5 * fraction(i) - 0.25) / n;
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
        const double range = fmax(s->range, RIPPLE * d.size);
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
