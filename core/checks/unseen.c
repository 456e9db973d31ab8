#include "core/checks/unseen.h"

#include "core/base/memory.h"

#define FAR 0.1         /* of the integral of the size */
#define FAR_IN_SIZE 0.3 /* the same for the size itself, which has kinks */
#define DEVIATIONS 3    /* of the sampling error, that a difference must exceed as well */
#define N_TIMES 3
#define TIME_HALVINGS 50
#define N_BACKGROUND 9

/* Halving ends when the doubt is below DOUBT of the size. That share grows by itself every PATIENCE halvings,
 * unless the integrals are far apart, as intervals can overstate the doubt. */
#define DOUBT 0.1
#define PATIENCE 10
#define MOST_LEAVES 3000
#define SMALLEST_PIECE 1e-12

/* Of the formula, and of its size. All sums are divided by the chances. */
typedef struct {
    double value, size;
} integrals;

typedef struct {
    dg_piece piece;
    int item; /* in the sample */
    integrals sum;
    double doubt, peak;
} leaf;

typedef struct {
    const dg_equation *equation;
    dg_gauge gauge;
    dg_rule rule; /* of a leaf: no worse than the mesh's */
    dg_sample sample;
    double measures[DG_SAMPLE_SIZE];
    integrals seen[DG_SAMPLE_SIZE];
    leaf *leaves;
    int n_leaves;
} search;

/* Over all times. */
typedef struct {
    integrals seen, truth, variance;
    dg_finding worst;
} account;

static double measure_of(const search *s, const leaf *l)
{
    double measure = s->measures[l->item];
    for (int d = 0; d < 3; d++)
        measure *= l->piece.high[d] > l->piece.low[d] ? l->piece.high[d] - l->piece.low[d] : 1;
    return measure;
}

static void integrate(search *s, const dg_rule *rule, leaf *l)
{
    const dg_gauge *g = &s->gauge;
    const int count = dg_gauge_sample(&s->gauge, &l->piece, rule->n, rule->point);
    const int n[3] = {count > 1 ? rule->n : 1, count > rule->n ? rule->n : 1,
                      count > rule->n * rule->n ? rule->n : 1};
    const double one = 1, *weights[3], measure = measure_of(s, l);
    for (int d = 0; d < 3; d++)
        weights[d] = n[d] > 1 ? rule->weight : &one;
    l->sum = (integrals){0};
    l->peak = 0;
    for (int k = 0, q = 0; k < n[2]; k++)
        for (int j = 0; j < n[1]; j++)
            for (int i = 0; i < n[0]; i++, q++) {
                const double girth = g->mesh->spec.symmetry ? dg_girth(g->mesh, g->x[0][q]) : 1;
                const double part =
                    measure * weights[2][k] * weights[1][j] * weights[0][i] * girth * g->values[q];
                l->sum = (integrals){l->sum.value + part, l->sum.size + fabs(part)};
                l->peak = fabs(g->values[q]) > l->peak ? fabs(g->values[q]) : l->peak;
            }
}

/* A rule's error is at most about the formula's variation times the largest weight. */
static void add_leaf(search *s, int place, leaf l)
{
    integrate(s, &s->rule, &l);
    const dg_extent extent = dg_piece_extent(s->gauge.mesh, &l.piece);
    const dg_interval range = dg_gauge_within(&s->gauge, &extent);
    const double width = isfinite(range.high - range.low) ? range.high - range.low : l.peak;
    l.doubt = measure_of(s, &l) * dg_girth(s->gauge.mesh, extent.x[0].high) * width / s->rule.n;
    s->leaves[place] = l;
}

/* The one that narrows the intervals most, and else the longest; or -1. */
static int choose_direction(search *s, const dg_piece *piece)
{
    int best = -1;
    double least = INFINITY;
    for (int d = 0; d < 3; d++) {
        const double length = piece->high[d] - piece->low[d];
        double widths = 0;
        for (int half = 0; length > SMALLEST_PIECE && half < 2; half++) {
            const dg_piece part = dg_half_of(*piece, d, half);
            const dg_interval range = dg_gauge_range(&s->gauge, &part);
            widths += range.high - range.low;
        }
        const bool longer = best < 0 || length > piece->high[best] - piece->low[best];
        if (length > SMALLEST_PIECE && (widths < 0.999 * least || (widths <= 1.001 * least && longer))) {
            best = d;
            least = widths;
        }
    }
    return best;
}

static void halve(search *s, int place)
{
    const leaf whole = s->leaves[place];
    const int d = choose_direction(s, &whole.piece);
    s->leaves[place].doubt = 0;
    for (int half = 0; d >= 0 && half < 2; half++)
        add_leaf(s, half ? s->n_leaves++ : place,
                 (leaf){dg_half_of(whole.piece, d, half), .item = whole.item});
}

static bool are_far(integrals seen, integrals truth, integrals variance)
{
    return fabs(seen.value - truth.value) > FAR * truth.size + DEVIATIONS * sqrt(variance.value) ||
           fabs(seen.size - truth.size) > FAR_IN_SIZE * truth.size + DEVIATIONS * sqrt(variance.size);
}

static void add(integrals *to, integrals more)
{
    *to = (integrals){to->value + more.value, to->size + more.size};
}

static void refine(search *s, integrals seen)
{
    for (int turn = 0; turn + DG_SAMPLE_SIZE < MOST_LEAVES; turn++) {
        integrals truth = {0};
        double doubt = 0;
        int worst = 0;
        for (int i = 0; i < s->n_leaves; i++) {
            add(&truth, s->leaves[i].sum);
            doubt += s->leaves[i].doubt;
            worst = s->leaves[i].doubt > s->leaves[worst].doubt ? i : worst;
        }
        const double allowed =
            are_far(seen, truth, (integrals){0}) ? DOUBT / 2 : DOUBT * (1 + (double)turn / PATIENCE);
        if (!(doubt > allowed * truth.size))
            return;
        halve(s, worst);
    }
}

/* The worst place is the highest leaf of the cell with the largest error. */
static void settle(const search *s, account *a)
{
    for (int item = 0; item < s->sample.count; item++) {
        integrals truth = {0};
        const leaf *highest = &s->leaves[item];
        for (const leaf *l = s->leaves; l && l < s->leaves + s->n_leaves; l++)
            if (l->item == item) {
                add(&truth, l->sum);
                highest = l->peak > highest->peak ? l : highest;
            }
        const integrals off = {s->seen[item].value - truth.value, s->seen[item].size - truth.size};
        const double chance = s->sample.drawn[item].chance;
        add(&a->truth, truth);
        add(&a->variance,
            (integrals){(1 - chance) * off.value * off.value, (1 - chance) * off.size * off.size});
        dg_finding here = {chance * (fabs(off.value) + fabs(off.size)), .figures = {highest->peak}};
        dg_piece_centre(s->gauge.mesh, &highest->piece, here.at);
        dg_finding_offer(&a->worst, &here);
    }
}

static void compare(search *s, account *a)
{
    integrals seen = {0};
    s->n_leaves = s->sample.count;
    for (int item = 0; item < s->sample.count; item++) {
        const dg_drawn *drawn = &s->sample.drawn[item];
        s->measures[item] = dg_piece_measure(s->gauge.mesh, &drawn->piece) / drawn->chance;
        add_leaf(s, item, (leaf){drawn->piece, .item = item});
        leaf whole = s->leaves[item];
        if (s->rule.point[0] != s->equation->rule.point[0])
            integrate(s, &s->equation->rule, &whole);
        add(&seen, s->seen[item] = whole.sum);
    }
    add(&a->seen, seen);
    refine(s, seen);
    settle(s, a);
}

static dg_unseen conclude(const account *a, int n_times)
{
    const bool in_value = are_far((integrals){a->seen.value, a->truth.size}, a->truth, a->variance);
    return (dg_unseen){are_far(a->seen, a->truth, a->variance),

                       (in_value ? a->seen.value : a->seen.size) / n_times,
                       (in_value ? a->truth.value : a->truth.size) / n_times,
                       a->truth.size / n_times,
                       a->worst.figures[0],
                       {a->worst.at[0], a->worst.at[1], a->worst.at[2]}};
}

static double size_between(dg_gauge *gauge, const dg_extent *extent, double from, double to)
{
    dg_gauge_set_times(gauge, from, to);
    return dg_largest_size(dg_gauge_within(gauge, extent));
}

/* A time at which the formula can be about as large as it ever is, however briefly. */
static double loudest_time(const dg_groups *groups, dg_gauge *gauge, dg_span span)
{
    const dg_extent all = dg_groups_extent(groups);
    double from = span.start, to = span.end, middle = from;
    for (int i = 0; i < TIME_HALVINGS; i++) {
        middle = (from + to) / 2;
        const double before = size_between(gauge, &all, from, middle),
                     after = size_between(gauge, &all, middle, to);
        if (size_between(gauge, &all, middle, middle) >= 0.9 * fmax(before, after))
            break;
        *(after > before ? &from : &to) = middle;
    }
    return middle;
}

dg_status dg_check_integral(const dg_equation *equation, dg_groups *groups, const dg_formula *formula,
                            int boundary, dg_span span, dg_unseen *unseen, dg_error *error)
{
    *unseen = (dg_unseen){0};
    const dg_mesh *mesh = groups->mesh;
    const dg_formula *in_space = NULL, *in_time = NULL;
    if (!(dg_formula_variables(formula) & DG_SPACE_BITS) || !dg_can_sample(formula))
        return DG_OK;
    if (dg_formula_separate(formula, &in_space, &in_time))
        formula = in_space;
    search s = {equation, .rule = dg_rule_of(DG_GAUSS, equation->rule.n > 3 ? equation->rule.n : 3),
                .leaves = dg_allocate(MOST_LEAVES, sizeof(leaf))};
    const bool made = dg_gauge_init(&s.gauge, mesh, formula, s.rule.n) && s.leaves && dg_groups_make(groups);
    const dg_status status = dg_agree_on_memory(mesh->comm, made, error);
    const int n_times = dg_count_looks(dg_formula_variables(formula), span, N_TIMES);
    account a = {0};
    for (int i = 0; status == DG_OK && i < n_times; i++) {
        const double t = i == N_TIMES - 1 ? loudest_time(groups, &s.gauge, span) : dg_look_time(span, i);
        dg_gauge_set_times(&s.gauge, t, t);
        dg_draw_sample(groups, equation->penalties.volumes, &s.gauge, boundary, &s.sample);
        compare(&s, &a);
    }
    *unseen = conclude(&a, n_times);
    dg_gauge_release(&s.gauge);
    free(s.leaves);
    return status;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

dg_status dg_find_background(const dg_mesh *mesh, const dg_formula *formula, double t, double *background,
                             dg_error *error)
{
    *background = 0;
    if (!(dg_formula_variables(formula) & DG_SPACE_BITS) || !dg_can_sample(formula))
        return DG_OK;
    dg_gauge gauge;
    const dg_status status = dg_agree_on_memory(mesh->comm, dg_gauge_init(&gauge, mesh, formula, 1), error);
    double values[N_BACKGROUND] = {0};
    dg_gauge_set_times(&gauge, t, t);
    for (int i = 0; status == DG_OK && i < N_BACKGROUND; i++) {
        const double share = dg_look_time((dg_span){.end = 1}, i);
        const int64_t cell = (int64_t)(share * (double)mesh->n_global) - mesh->first_index;
        if (cell < 0 || cell >= mesh->n_owned)
            continue;
        const dg_piece piece = dg_piece_of(mesh, (int32_t)cell, DG_WHOLE_CELL);
        dg_gauge_sample(&gauge, &piece, 1, &(double){(i + 0.37) / N_BACKGROUND});
        values[i] = isfinite(gauge.values[0]) ? gauge.values[0] : 0;
    }
    dg_gauge_release(&gauge);
    MPI_Allreduce(MPI_IN_PLACE, values, N_BACKGROUND, MPI_DOUBLE, MPI_SUM, mesh->comm);
    qsort(values, N_BACKGROUND, sizeof *values, ascending);
    *background = values[N_BACKGROUND / 2];
    return status;
}
