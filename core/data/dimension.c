#include "core/data/dimension.h"

#include "core/base/hash.h"
#include "core/formula/node.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TURN 360.
#define SLACK 1e-9       /* of the extent: what rounding may carry a point of the mesh beyond an end */
#define EVEN 1e-13       /* of the spacing */
#define WIDEST_SEAM 1.01 /* of the widest spacing: a longitude with a narrower gap goes round the globe */

typedef const dg_formula *term;

uint64_t dg_lookup_fingerprint(const char *kind, uint64_t content)
{
    for (; *kind; kind++)
        content = dg_hash(content, (uint64_t)*kind);
    return content;
}

uint64_t dg_hash_numbers(uint64_t hash, int64_t count, const double *numbers)
{
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &numbers[i], sizeof bits);
        hash = dg_hash(hash, bits);
    }
    return hash;
}

/* The lookups. */

/* A longitude goes by whole turns to the one nearest to the data. */
static double turned(const dg_dimension *d, double a)
{
    const bool within = a >= d->low && a <= d->high;
    return within || d->kind != DG_LONGITUDE ? a
                                             : a - TURN * floor((a - (d->low + d->high) / 2) / TURN + 0.5);
}

static double confined(const dg_dimension *d, double a)
{
    const double b = turned(d, a);
    if (!d->clamps && !(b >= d->low - d->slack && b <= d->high + d->slack))
        return NAN;
    return b < d->low ? d->low : b > d->high ? d->high : b;
}

static void confine_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    const dg_dimension *d = (const dg_dimension *)lookup;
    for (ptrdiff_t i = 0; i < n; i++) {
        vec a = operands->values[operands->at[i]];
        if (vec_any(vec_greater(vec_all(d->low), a) | vec_greater(a, vec_all(d->high))))
            for (int l = 0; l < DG_LANES; l++)
                a[l] = confined(d, a[l]);
        result[i] = a;
    }
}

static term confine_slope(term node, int operand)
{
    const dg_dimension *d = (const dg_dimension *)node->lookup;
    if (operand > 0 || !d->clamps)
        return dg_formula_constant(node->pool, operand == 0);
    return dg_formula_subtract(dg_formula_constant(node->pool, 1), dg_dimension_outside(d, node->operand[0]));
}

static dg_interval enclose_confined(const dg_lookup *lookup, const dg_interval *of)
{
    const dg_dimension *d = (const dg_dimension *)lookup;
    const double low = turned(d, of->low), high = turned(d, of->high);
    if (!(fabs(high - of->high - (low - of->low)) < TURN / 2))
        return (dg_interval){d->low, d->high};
    return (dg_interval){fmin(fmax(low, d->low), d->high), fmin(fmax(high, d->low), d->high)};
}

static dg_interval enclose_place(const dg_lookup *lookup, const dg_interval *of)
{
    (void)of;
    return (dg_interval){0, (double)((const dg_array_lookup *)lookup)->count};
}

static void entry_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    const dg_array_lookup *array = (const dg_array_lookup *)lookup;
    const double count = (double)array->count;
    for (ptrdiff_t i = 0; i < n; i++) {
        vec a = operands[0].values[operands[0].at[i]] + operands[1].values[operands[1].at[i]];
        for (int l = 0; l < DG_LANES; l++)
            a[l] = a[l] >= 0 && a[l] < count ? array->values[(int64_t)a[l]] : NAN;
        result[i] = a;
    }
}

/* The last of the ascending values that is at most a; 0 if none is. Even spacing gives the first guess. */
static inline int64_t search(const dg_array_lookup *edges, double density, double a)
{
    const double *edge = edges->values, guess = (a - edge[0]) * density;
    int64_t low = 0, high = edges->count - 1;
    if (a >= edge[high])
        return high;
    if (guess >= 0 && guess < (double)high && edge[(int64_t)guess] <= a && a < edge[(int64_t)guess + 1])
        return (int64_t)guess;
    while (high - low > 1) {
        const int64_t middle = (low + high) / 2;
        *(edge[middle] <= a ? &low : &high) = middle;
    }
    return low;
}

static void search_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    const dg_array_lookup *edges = (const dg_array_lookup *)lookup;
    const int64_t last = edges->count - 1;
    const double density = last ? (double)last / (edges->values[last] - edges->values[0]) : 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        vec a = operands->values[operands->at[i]];
        for (int l = 0; l < DG_LANES; l++)
            a[l] = isnan(a[l]) ? NAN : (double)search(edges, density, a[l]);
        result[i] = a;
    }
}

/* On even knots the stencil follows from the argument's distance from the first, in spacings. */
static void count_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    const vec last = vec_all((double)((const dg_array_lookup *)lookup)->count - 1), zero = vec_all(0);
    for (ptrdiff_t i = 0; i < n; i++) {
        vec a = operands[0].values[operands[0].at[i]] - operands[1].values[operands[1].at[i]];
        a = vec_select(vec_greater(a, last), last, vec_select(vec_greater(zero, a), zero, a));
        const vec rounded = (a + 0x1p52) - 0x1p52;
        result[i] = vec_select(vec_greater(rounded, a), rounded - 1, rounded);
    }
}

/* Preparing. */

static bool allocate(dg_array_lookup *array, int64_t count)
{
    array->count = count;
    return (array->values = malloc(count * sizeof(double))) != NULL;
}

static void seal(dg_array_lookup *array, bool searches)
{
    const uint64_t content = dg_hash_numbers(0, array->count, array->values);
    array->lookup =
        (dg_lookup){dg_lookup_fingerprint(searches ? "search" : "entry", content),
                    .on_arrays = searches ? search_arrays : entry_arrays, .enclose = dg_enclose_rising};
}

/* Longitudes may be written as 350, 355, 0, 5. */
static void unwind(dg_dimension *d)
{
    double *c = d->coordinates;
    for (int64_t i = 1; d->kind == DG_LONGITUDE && d->count > 2 && i < d->count; i++)
        if (fabs(c[i] - c[i - 1]) > TURN / 2)
            c[i] -= TURN * round((c[i] - c[i - 1]) / TURN);
}

static dg_status check_order(dg_dimension *d, dg_error *error)
{
    const double *c = d->coordinates;
    d->descends = d->count > 1 && c[1] < c[0];
    for (int64_t i = 0; i < d->count; i++)
        if (!isfinite(c[i]) || (i > 0 && !(d->descends ? c[i] < c[i - 1] : c[i] > c[i - 1])))
            return dg_refuse(
                error, "",
                "the coordinates of `%s` neither ascend nor descend: number %lld, from 0, is %.10g; "
                "sort them, and leave out repeated or missing ones",
                d->name, (long long)i, c[i]);
    return DG_OK;
}

static double ascending(const dg_dimension *d, int64_t i)
{
    return d->coordinates[d->descends ? d->count - 1 - i : i];
}

static double widest_spacing(const dg_dimension *d)
{
    double widest = 0;
    for (int64_t i = 1; i < d->count; i++)
        widest = fmax(widest, ascending(d, i) - ascending(d, i - 1));
    return widest;
}

/* Columns that repeat the first ones, a turn later, are left out. */
static bool lay_knots(dg_dimension *d)
{
    int64_t n = d->count;
    while (d->wraps && n > 2 && ascending(d, n - 1) >= d->high - 1e-3 * TURN / (double)d->count)
        n--;
    const int64_t n_knots = d->wraps ? n + 3 : n;
    if (!allocate(&d->knots, n_knots) || !allocate(&d->places, d->wraps ? n_knots : 1))
        return false;
    d->places.values[0] = 0;
    for (int64_t k = 0; k < n_knots; k++) {
        const int64_t turns = k < d->wraps ? -1 : k - d->wraps >= n, i = k - d->wraps - turns * n;
        d->knots.values[k] = ascending(d, i) + TURN * (double)turns;
        if (d->wraps)
            d->places.values[k] = (double)(d->descends ? d->count - 1 - i : i);
    }
    seal(&d->knots, false);
    seal(&d->places, false);
    d->places.lookup.enclose = enclose_place;
    return true;
}

static double even_spacing(const dg_array_lookup *knots)
{
    const double *knot = knots->values,
                 spacing = (knot[knots->count - 1] - knot[0]) / (double)(knots->count - 1);
    for (int64_t k = 0; k < knots->count; k++)
        if (!(fabs(knot[k] - knot[0] - (double)k * spacing) <= EVEN * spacing))
            return 0;
    return spacing;
}

/* Stencil s serves from its edge to the next. */
static bool lay_stencils(dg_dimension *d)
{
    const double *knot = d->knots.values;
    const int width = d->interpolation == DG_CUBIC ? 4 : d->interpolation == DG_LINEAR ? 2 : 1;
    d->width = width < d->knots.count ? width : (int)d->knots.count;
    if (!allocate(&d->stencils, d->knots.count - d->width + 1))
        return false;
    for (int64_t s = 0; s < d->stencils.count; s++)
        d->stencils.values[s] =
            s > 0 && d->interpolation == DG_NEAREST ? (knot[s - 1] + knot[s]) / 2 : knot[s + (d->width == 4)];
    seal(&d->stencils, true);
    d->spacing = d->width > 1 ? even_spacing(&d->knots) : 0;
    if (d->spacing > 0)
        d->stencils.lookup = (dg_lookup){dg_lookup_fingerprint("count", (uint64_t)d->stencils.count),
                                         .on_arrays = count_arrays, .enclose = dg_enclose_rising};
    return true;
}

dg_status dg_dimension_prepare(dg_dimension *d, dg_interpolation interpolation, bool clamps, bool global,
                               dg_error *error)
{
    unwind(d);
    if (check_order(d, error))
        return error->status;
    const double spacing = WIDEST_SEAM * widest_spacing(d);
    d->interpolation = interpolation;
    d->low = ascending(d, 0);
    d->high = ascending(d, d->count - 1);
    d->slack = SLACK * (d->high - d->low) + d->rounding * fmax(fabs(d->low), fabs(d->high));
    d->wraps = d->kind == DG_LONGITUDE && d->count > 2 && d->low + TURN - d->high <= spacing;
    d->high = d->wraps ? d->low + TURN : d->high;
    if (global && d->kind == DG_LATITUDE && d->low - spacing <= -90 && d->high + spacing >= 90)
        d->slack += fmax(0, fmax(d->low + 90, 90 - d->high));
    d->clamps = clamps;
    const double content[] = {d->low, d->high, d->slack, clamps, d->kind == DG_LONGITUDE};
    d->confine =
        (dg_lookup){dg_lookup_fingerprint("confine", dg_hash_numbers(0, 5, content)),
                    .on_arrays = confine_arrays, .slope = confine_slope, .enclose = enclose_confined};
    return lay_knots(d) && lay_stencils(d) ? DG_OK : dg_out_of_memory(error);
}

void dg_dimension_release(dg_dimension *d)
{
    free(d->coordinates);
    free(d->knots.values);
    free(d->places.values);
    free(d->stencils.values);
}

/* Asking. */

bool dg_dimension_covers(const dg_dimension *d, double argument)
{
    const double a = turned(d, argument);
    return d->count == 1 || (a >= d->low - d->slack && a <= d->high + d->slack);
}

int64_t dg_dimension_entry(const dg_dimension *d, double argument)
{
    const int64_t knot = search(&d->knots, 0, turned(d, argument));
    return d->wraps ? (int64_t)d->places.values[knot] : d->descends ? d->count - 1 - knot : knot;
}

static term number(term like, double value)
{
    return dg_formula_constant(dg_formula_pool_of(like), value);
}

const dg_formula *dg_dimension_outside(const dg_dimension *d, const dg_formula *a)
{
    if (d->count == 1 || d->wraps)
        return number(a, 0);
    if (d->kind == DG_LONGITUDE) {
        const term turns =
            dg_formula_divide(dg_formula_add(a, number(a, (TURN - d->low - d->high) / 2)), number(a, TURN));
        a = dg_formula_subtract(a, dg_formula_multiply(dg_node_unary(DG_OP_FLOOR, turns), number(a, TURN)));
    }
    return dg_node_binary(DG_OP_OR, dg_node_binary(DG_OP_LESS, a, number(a, d->low - d->slack)),
                          dg_node_binary(DG_OP_LESS, number(a, d->high + d->slack), a));
}

static term entry(const dg_array_lookup *array, term first, int j)
{
    return dg_formula_lookup(&array->lookup, first, number(first, j), number(first, 0));
}

/* Lagrange's polynomial for knot j. On even knots, `a` counts spacings. */
static term weight_of(const dg_dimension *d, term a, term first, int j)
{
    term knots[DG_MAX_STENCIL] = {0}, above = number(a, 1), below = above;
    for (int m = 0; m < d->width; m++)
        knots[m] = d->spacing > 0 ? number(a, m) : entry(&d->knots, first, m);
    a = d->spacing > 0 ? dg_formula_subtract(a, first) : a;
    for (int m = 0; m < d->width; m++)
        if (m != j) {
            above = dg_formula_multiply(above, dg_formula_subtract(a, knots[m]));
            below = dg_formula_multiply(below, dg_formula_subtract(knots[j], knots[m]));
        }
    return dg_formula_divide(above, below);
}

/* `floor` changes nothing in a whole number, but marks a decision: a jump in space, or an event in time. */
dg_stencil dg_dimension_stencil(const dg_dimension *d, const dg_formula *argument)
{
    const term zero = number(argument, 0);
    if (d->count == 1)
        return (dg_stencil){1, {zero}, {number(argument, 1)}, {0}};
    term a = dg_formula_lookup(&d->confine, argument, zero, zero);
    if (d->spacing > 0)
        a = dg_formula_divide(dg_formula_subtract(a, number(a, d->knots.values[0])), number(a, d->spacing));
    term first = dg_formula_lookup(&d->stencils.lookup, a, number(a, d->spacing > 0 && d->width == 4), zero);
    if (d->width == 1 || dg_formula_variables(argument) == DG_TIME_BIT)
        first = dg_node_unary(DG_OP_FLOOR, first);
    dg_stencil stencil = {.width = d->width};
    for (int j = 0; j < d->width; j++) {
        stencil.weight[j] = weight_of(d, a, first, j);
        stencil.index[j] = d->wraps      ? entry(&d->places, first, j)
                           : d->descends ? dg_node_unary(DG_OP_NEGATE, first)
                                         : first;
        stencil.shift[j] = d->wraps ? 0 : d->descends ? (double)(d->count - 1 - j) : j;
    }
    return stencil;
}
