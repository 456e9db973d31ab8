#include "core/data/interpolant.h"

#include "core/data/block.h"
#include "core/formula/node.h"

#include <math.h>

#define AT_ONCE 64     /* vectors */
#define NO_WEIGHT 1e-9 /* a value with less is not needed, and may be missing */

typedef const dg_formula *term;

/* The sum of two operands, as the numbers of values. NaN, from an argument that is outside, becomes -1. After
 * adding 1.5 2^52, a whole number is in the last bits. */
DG_INLINE ivec numbers_of(const dg_operand *operands, ptrdiff_t i)
{
    const vec sum = operands[0].values[operands[0].at[i]] + operands[1].values[operands[1].at[i]];
    const vec shifted = vec_select(vec_greater(sum, vec_all(-1)), sum, vec_all(-1)) + 0x1.8p52;
    return (ivec)shifted - (ivec)vec_all(0x1.8p52);
}

DG_INLINE double value_numbered(dg_pages *pages, int64_t number)
{
    const double *page =
        (uint64_t)number < (uint64_t)pages->count ? dg_pages_get(pages, number >> DG_PAGE_BITS) : NULL;
    return page ? page[number & (DG_PAGE_SIZE - 1)] : NAN;
}

/* The values numbered by the operands, from vector `first` on; and unless `next` is NULL, those after them. A
 * lane's points are neighbours and mostly share a page, so it goes lane by lane. */
DG_INLINE void fetch(dg_pages *pages, const dg_operand *operands, ptrdiff_t first, ptrdiff_t n, vec *values,
                     vec *next)
{
    ivec numbers[AT_ONCE];
    for (ptrdiff_t i = 0; i < n; i++)
        numbers[i] = numbers_of(operands, first + i);
    const double *page = NULL;
    uint64_t start = 0, length = 0; /* of what `page` serves */
    for (int l = 0; l < DG_LANES; l++)
        for (ptrdiff_t i = 0; i < n; i++) {
            const int64_t number = numbers[i][l];
            const uint64_t offset = (uint64_t)number - start;
            if (__builtin_expect(offset < length, 1)) {
                values[i][l] = page[offset];
                if (next)
                    next[i][l] = page[offset + 1];
                continue;
            }
            values[i][l] = value_numbered(pages, number);
            if (next)
                next[i][l] = number < 0 ? NAN : value_numbered(pages, number + 1);
            if (number < 0 || number >= pages->count)
                continue;
            page = dg_pages_get(pages, number >> DG_PAGE_BITS);
            start = (uint64_t)(number & -DG_PAGE_SIZE);
            length = page ? (uint64_t)dg_pages_length(pages, number >> DG_PAGE_BITS) - 1 : 0;
        }
}

static void value_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    dg_pages *pages = &((const dg_data_lookup *)lookup)->dataset->values;
    for (ptrdiff_t first = 0; first < n; first += AT_ONCE)
        fetch(pages, operands, first, n - first < AT_ONCE ? n - first : AT_ONCE, result + first, NULL);
}

/* a + w (b - a), but on the edge of a gap the value that is there. */
DG_INLINE vec blended(vec a, vec b, vec w)
{
    const vec between = a + w * (b - a);
    const vec at_an_end = vec_select(vec_greater(vec_all(NO_WEIGHT), w), a,
                                     vec_select(vec_greater(w, vec_all(1 - NO_WEIGHT)), b, between));
    return vec_select(vec_greater(vec_all(INFINITY), between), between, at_an_end);
}

/* A value blended with the next, which is nearly always on the same page. This saves half of the searching.
 */
static void pair_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    dg_pages *pages = &((const dg_data_lookup *)lookup)->dataset->values;
    vec a[AT_ONCE], b[AT_ONCE];
    for (ptrdiff_t first = 0; first < n; first += AT_ONCE) {
        const ptrdiff_t count = n - first < AT_ONCE ? n - first : AT_ONCE;
        fetch(pages, operands, first, count, a, b);
        for (ptrdiff_t i = 0; i < count; i++)
            result[first + i] = blended(a[i], b[i], operands[2].values[operands[2].at[first + i]]);
    }
}

static term pair_slope(term node, int operand)
{
    const dg_lookup *value = &((const dg_data_lookup *)node->lookup)->dataset->value.lookup;
    const term zero = dg_formula_constant(node->pool, 0), *of = node->operand;
    const term next = dg_formula_add(of[1], dg_formula_constant(node->pool, 1));
    return operand < 2 ? zero
                       : dg_formula_subtract(dg_formula_lookup(value, of[0], next, zero),
                                             dg_formula_lookup(value, of[0], of[1], zero));
}

static dg_interval enclose_value(const dg_lookup *lookup, const dg_interval *of)
{
    (void)of;
    return dg_range_of_data(((const dg_data_lookup *)lookup)->dataset);
}

/* Each dimension adds a term to the number, so its least and largest are the corners of a block. */
static dg_interval enclose_block(const dg_lookup *lookup, const dg_interval *of, int shift)
{
    return dg_range_of_block(((const dg_data_lookup *)lookup)->dataset, of[0].low + of[1].low + shift,
                             of[0].high + of[1].high + shift);
}

static dg_interval enclose_value_closely(const dg_lookup *lookup, const dg_interval *of)
{
    return enclose_block(lookup, of, 0);
}

/* The number of a time slice's first value, as it is. To ask for one lets the table drop old ones. */
static void slice_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    dg_pages_tidy(&((const dg_data_lookup *)lookup)->dataset->values);
    dg_lookup_copy(lookup, n, operands, result);
}

static void blend_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    (void)lookup;
    for (ptrdiff_t i = 0; i < n; i++)
        result[i] = blended(operands[0].values[operands[0].at[i]], operands[1].values[operands[1].at[i]],
                            operands[2].values[operands[2].at[i]]);
}

/* The weight is between 0 and 1, however wide its own bounds are. */
static dg_interval enclose_blend(const dg_lookup *lookup, const dg_interval *of)
{
    (void)lookup;
    const dg_interval a = of[0], b = of[1];
    if (!isfinite(a.high - a.low + b.high - b.low))
        return (dg_interval){fmin(a.low, b.low), fmax(a.high, b.high)};
    const double w[2] = {fmin(fmax(of[2].low, 0), 1), fmax(fmin(of[2].high, 1), 0)};
    return (dg_interval){fmin(a.low + w[0] * (b.low - a.low), a.low + w[1] * (b.low - a.low)),
                         fmax(a.high + w[0] * (b.high - a.high), a.high + w[1] * (b.high - a.high))};
}

static dg_interval enclose_pair(const dg_lookup *lookup, const dg_interval *of)
{
    dg_pages *pages = &((const dg_data_lookup *)lookup)->dataset->values;
    const double number = of[0].low + of[1].low;
    if (number != of[0].high + of[1].high || !(number >= 0 && number < (double)pages->count))
        return enclose_value(lookup, of);
    const double a = value_numbered(pages, (int64_t)number), b = value_numbered(pages, (int64_t)number + 1);
    return enclose_blend(lookup, (const dg_interval[]){{a, a}, {b, b}, of[2]});
}

static dg_interval enclose_pair_closely(const dg_lookup *lookup, const dg_interval *of)
{
    return enclose_blend(
        lookup, (const dg_interval[]){enclose_block(lookup, of, 0), enclose_block(lookup, of, 1), of[2]});
}

static term blend_slope(term node, int operand)
{
    const term w = node->operand[2];
    return operand == 0   ? dg_formula_subtract(dg_formula_constant(node->pool, 1), w)
           : operand == 1 ? w
                          : dg_formula_subtract(node->operand[1], node->operand[0]);
}

static const dg_lookup blend = {0xb1e2d, blend_arrays, blend_slope, .enclose = enclose_blend};

void dg_interpolant_prepare(dg_data *dataset)
{
    const bool mended = dataset->values.n_missing > 0;
    const double missing[] = {mended ? dataset->missing.kind : 0, mended ? dataset->missing.number : 0};
    uint64_t content = dg_hash_numbers(dataset->values.fingerprint, 2, missing);
    for (int d = 0; d < dataset->rank; d++)
        content = dg_hash_numbers(content, dataset->dimensions[d].count, dataset->dimensions[d].coordinates);
    dataset->value = (dg_data_lookup){{dg_lookup_fingerprint("value", content), .on_arrays = value_arrays,
                                       .enclose = enclose_value, .enclose_closely = enclose_value_closely},
                                      dataset};
    dataset->pair = (dg_data_lookup){{dg_lookup_fingerprint("pair", content), pair_arrays, pair_slope,
                                      .enclose = enclose_pair, .enclose_closely = enclose_pair_closely},
                                     dataset};
    dataset->slice = (dg_data_lookup){{dg_lookup_fingerprint("slice", content), .on_arrays = slice_arrays,
                                       .enclose = dg_enclose_rising, .stepwise = true},
                                      dataset};
}

/* The dimensions are taken in the order of `axes`: those whose argument is in t alone come first. */
typedef struct {
    dg_stencil stencil;
    double stride;
    bool in_time, uniform;
} axis;

typedef struct {
    const dg_data *dataset;
    dg_formula_pool *pool;
    int n_in_time;
    bool in_space;
    axis axes[DG_MAX_ARGUMENTS];
    term outside; /* of the other dimensions, if a number is to be used there */
} plan;

/* A value's number, in its parts that vary from point to point, that do not, and that are constant. */
typedef struct {
    term varying, uniform;
    double shift;
} position;

static term number(const plan *p, double value)
{
    return dg_formula_constant(p->pool, value);
}

/* With a weight, blended with the next value. */
static term value_at(const plan *p, position at, term weight)
{
    const term zero = number(p, 0);
    if (p->n_in_time)
        at.uniform = dg_formula_lookup(&p->dataset->slice.lookup, at.uniform, zero, zero);
    return dg_formula_lookup(weight ? &p->dataset->pair.lookup : &p->dataset->value.lookup, at.varying,
                             dg_formula_add(at.uniform, number(p, at.shift)), weight ? weight : zero);
}

static position moved(const plan *p, const axis *a, int j, position at)
{
    term *part = a->uniform ? &at.uniform : &at.varying;
    *part = dg_formula_add(*part, dg_formula_multiply(a->stencil.index[j], number(p, a->stride)));
    at.shift += a->stencil.shift[j] * a->stride;
    return at;
}

static term within_slice(const plan *p, int level, position at);

/* Between time slices it is a plain sum, which formula/held.h and dg_formula_expand can take apart. */
static term combine(const plan *p, int level, position at)
{
    if (level == p->dataset->rank)
        return value_at(p, at, NULL);
    const axis *a = &p->axes[level];
    const term *weight = a->stencil.weight;
    if (level + 1 == p->dataset->rank && !a->in_time && a->stencil.width == 2 && weight[1] &&
        a->stencil.index[0] == a->stencil.index[1] &&
        (a->stencil.shift[1] - a->stencil.shift[0]) * a->stride == 1)
        return value_at(p, moved(p, a, 0, at), weight[1]);
    term values[DG_MAX_STENCIL] = {0}, sum = number(p, 0);
    for (int j = 0; j < a->stencil.width; j++)
        if (!(values[j] = within_slice(p, level + 1, moved(p, a, j, at))))
            return NULL;
    if (a->stencil.width == 1)
        return values[0];
    if (a->stencil.width == 2 && a->in_time && p->in_space)
        return dg_formula_add(values[0],
                              dg_formula_multiply(weight[1], dg_formula_subtract(values[1], values[0])));
    if (a->stencil.width == 2)
        return dg_formula_lookup(&blend, values[0], values[1], weight[1]);
    for (int j = 0; j < a->stencil.width; j++)
        sum = dg_formula_add(sum, dg_formula_multiply(weight[j], values[j]));
    return sum;
}

static term within_slice(const plan *p, int level, position at)
{
    const term value = combine(p, level, at);
    return level == p->n_in_time ? dg_formula_if(p->outside, number(p, p->dataset->outside.number), value)
                                 : value;
}

/* A constant argument on a knot needs that knot alone. */
static dg_stencil narrowed(dg_stencil s)
{
    for (int j = 0; j < s.width; j++) {
        bool alone = true;
        for (int m = 0; m < s.width; m++)
            alone &=
                s.weight[m] && !s.weight[m]->variables && fabs(s.weight[m]->value - (m == j)) < NO_WEIGHT;
        if (alone)
            return (dg_stencil){1, {s.index[j]}, {s.weight[j]}, {s.shift[j]}};
    }
    return s;
}

static axis axis_of(const dg_data *dataset, int d, term argument)
{
    const unsigned variables = dataset->dimensions[d].count > 1 ? dg_formula_variables(argument) : 0;
    axis a = {narrowed(dg_dimension_stencil(&dataset->dimensions[d], argument)), 1, variables == DG_TIME_BIT,
              !(variables & ~DG_TIME_BIT)};
    for (int later = d + 1; later < dataset->rank; later++)
        a.stride *= (double)dataset->dimensions[later].count;
    return a;
}

const dg_formula *dg_interpolant(const dg_data *dataset, const dg_formula *const *arguments)
{
    plan p = {.dataset = dataset, .pool = dg_formula_pool_of(arguments[0])};
    const term zero = number(&p, 0);
    term outside[2] = {zero, zero};
    for (int in_time = 1, level = 0; in_time >= 0; in_time--)
        for (int d = 0; d < dataset->rank; d++) {
            const axis a = axis_of(dataset, d, arguments[d]);
            if (a.in_time != in_time)
                continue;
            p.axes[level++] = a;
            p.n_in_time += in_time;
            p.in_space |= !a.uniform;
            if (dataset->outside.kind == DG_USE_NUMBER)
                outside[in_time] = dg_formula_add(
                    outside[in_time], dg_dimension_outside(&dataset->dimensions[d], arguments[d]));
        }
    p.outside = outside[0];
    return dg_formula_if(outside[1], number(&p, dataset->outside.number),
                         within_slice(&p, 0, (position){zero, zero, 0}));
}
