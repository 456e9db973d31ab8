#include "core/multigrid/line_modes.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/linear/schur.h"

#include <math.h>
#include <string.h>

#define MEMORY_BITS 10
#define STEPS_AN_OCTAVE 8 /* of the grid to which the terms are rounded, so that more cells are alike */

/* The factors of a line's matrix. At an end, `value` multiplies u v, and `slope` -(u' v + u v'). */
enum { CONDUCTANCE, FLOW, VALUE, SLOPE = VALUE + 2, N_TERMS = SLOPE + 2 };

struct dg_mode_finder {
    const dg_equation *equation;
    const dg_cell_model *cells;
    bool with_flow;
    dg_shape nodes, ends;
    double terms[1 << MEMORY_BITS][N_TERMS];
    double complex modes[]; /* [slot][V, T] */
};

dg_mode_finder *dg_mode_finder_new(const dg_equation *equation, const dg_cell_model *cells, bool with_flow)
{
    const dg_rule *rule = &equation->space->rule;
    dg_mode_finder *finder =
        malloc(sizeof *finder + (sizeof(double complex) * 2 * rule->n * rule->n << MEMORY_BITS));
    if (!finder)
        return NULL;
    finder->equation = equation;
    finder->cells = cells;
    finder->with_flow = with_flow;
    for (int slot = 0; slot < 1 << MEMORY_BITS; slot++)
        finder->terms[slot][CONDUCTANCE] = -1;
    dg_lagrange_shape(rule->n, rule->point, rule->n, rule->point, &finder->nodes);
    dg_lagrange_shape(rule->n, rule->point, 2, (const double[]){0, 1}, &finder->ends);
    return finder;
}

/* What the flow dissipates at a face, when the cell's integral is taken in the skew form. */
static double upwinding(const dg_face_model *face, const dg_condition *condition)
{
    if (!condition || condition->kind == DG_DIRICHLET)
        return (face->out + face->in) / 2;
    return fabs(face->out - face->in) / 2;
}

/* A flow that differs within the cell counts as diffusion, which keeps the inverse on the small side. */
static void find_terms(const dg_mode_finder *finder, int32_t cell, int d, double *terms)
{
    const dg_cell_model *own = &finder->cells[cell];
    const dg_equation *equation = finder->equation;
    const int k = equation->space->k;
    terms[CONDUCTANCE] = own->conductance[d] + own->swirl[d] / k;
    terms[FLOW] = finder->with_flow ? own->flow[d] : 0;
    for (int end = 0; end < 2; end++) {
        const int face = 2 * d + end;
        const double penalty = dg_model_penalty(equation, finder->cells, cell, face);
        terms[VALUE + end] = penalty + own->faces[face].transfer +
                             upwinding(&own->faces[face], dg_condition_on(equation, cell, face));
        const double usual = own->conductance[d] * (dg_condition_on(equation, cell, face) ? 1 : 0.5);
        terms[SLOPE + end] = fmin(penalty / (2 * k * k), usual); /* the matrix stays positive */
    }
}

static double rounded(double x)
{
    return fabs(x) < 1e-12 ? 0 : copysign(exp2(rint(STEPS_AN_OCTAVE * log2(fabs(x))) / STEPS_AN_OCTAVE), x);
}

/* Returns the scale. The terms at the ends are rounded in their natural units. */
static double normalize(int k, double *terms)
{
    const double squared = k * k;
    const double scale = fmax(fmax(terms[CONDUCTANCE], fabs(terms[FLOW])),
                              1e-6 * fmax(terms[VALUE], terms[VALUE + 1]) / squared);
    for (int i = 0; i < N_TERMS; i++) {
        const double unit = (i == VALUE || i == VALUE + 1) && terms[CONDUCTANCE] == scale ? squared : 1;
        terms[i] = scale > 0 ? unit * rounded(terms[i] / (scale * unit)) : 0;
    }
    return scale;
}

static double entry(const dg_mode_finder *finder, const double *terms, int i, int j)
{
    const dg_rule *rule = &finder->equation->space->rule;
    const int k = rule->n;
    const double *derivative = finder->nodes.derivative, *w = rule->weight;
    double sum = terms[FLOW] * (w[i] * derivative[i * k + j] - w[j] * derivative[j * k + i]) / 2;
    for (int q = 0; q < k; q++)
        sum += terms[CONDUCTANCE] * w[q] * (derivative[q * k + i] * derivative[q * k + j]);
    for (ptrdiff_t end = 0; end < 2; end++) {
        const double *value = finder->ends.value + end * k, *slope = finder->ends.derivative + end * k;
        sum += terms[VALUE + end] * (value[i] * value[j]) -
               (end ? 1 : -1) * terms[SLOPE + end] * (slope[i] * value[j] + value[i] * slope[j]);
    }
    return sum / sqrt(w[i] * w[j]);
}

static void decompose(const dg_mode_finder *finder, const double *terms, double complex *v, double complex *t)
{
    const dg_rule *rule = &finder->equation->space->rule;
    const int k = rule->n;
    for (int i = 0; i < k * k; i++)
        t[i] = entry(finder, terms, i / k, i % k);
    dg_schur(k, t, v);
    for (int i = 0; i < k * k; i++)
        v[i] /= sqrt(rule->weight[i / k]);
}

dg_line_modes dg_find_line_modes(dg_mode_finder *finder, int32_t cell, int d)
{
    const int k = finder->equation->space->k;
    double terms[N_TERMS];
    find_terms(finder, cell, d, terms);
    const double scale = normalize(k, terms);
    uint64_t words[N_TERMS], hash = 0;
    memcpy(words, terms, sizeof words);
    for (int i = 0; i < N_TERMS; i++)
        hash = dg_hash(hash, words[i] >> 32);
    const size_t slot = hash >> (64 - MEMORY_BITS), size = (size_t)k * k;
    double complex *v = finder->modes + 2 * slot * size, *t = v + size;
    bool known = true;
    for (int i = 0; known && i < N_TERMS; i++)
        known = finder->terms[slot][i] == terms[i];
    if (!known) {
        decompose(finder, terms, v, t);
        memcpy(finder->terms[slot], terms, sizeof terms);
    }
    return (dg_line_modes){scale / finder->cells[cell].mass, v, t};
}
