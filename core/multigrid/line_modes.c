#include "core/multigrid/line_modes.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/linear/schur.h"

#include <math.h>
#include <string.h>

#define MEMORY_BITS 10
#define DROPPED_BITS 49 /* of the 52 in a term, so that more cells are alike */

struct dg_mode_finder {
    const dg_equation *equation;
    const dg_cell_model *cells;
    bool with_flow;
    dg_line_basis basis;
    dg_line_terms terms[1 << MEMORY_BITS];
    double complex modes[]; /* [slot][V, T] */
};

/* What the flow dissipates at a face, when the cell's integral is taken in the skew form. */
static double upwinding(const dg_face_model *face, const dg_condition *condition)
{
    if (!condition || condition->kind == DG_DIRICHLET)
        return (face->out + face->in) / 2;
    return fabs(face->out - face->in) / 2;
}

/* A flow that differs within the cell counts as diffusion, which keeps the inverse on the small side. */
dg_line_terms dg_line_terms_of(const dg_equation *equation, const dg_cell_model *cells, int32_t cell, int d)
{
    const dg_cell_model *own = &cells[cell];
    const int k = equation->space->k;
    dg_line_terms terms = {own->conductance[d] + own->swirl[d] / k, .flow = own->flow[d]};
    for (int end = 0; end < 2; end++) {
        const int face = 2 * d + end;
        const dg_condition *condition = dg_condition_on(equation, cell, face);
        const double penalty = dg_model_penalty(equation, cells, cell, face);
        terms.value[end] = penalty + own->faces[face].transfer + upwinding(&own->faces[face], condition);
        /* The first bound keeps the matrix positive. */
        terms.slope[end] = fmin(penalty / (2 * k * k), own->conductance[d] * (condition ? 1 : 0.5));
    }
    return terms;
}

static double combined(int k, const double *row, const double *values, int j)
{
    double sum = values ? 0 : row[j];
    for (int i = 0; values && i < k; i++)
        sum += row[i] * values[i * k + j];
    return sum;
}

void dg_line_basis_init(const dg_rule *rule, const double *values, dg_line_basis *basis)
{
    const int k = rule->n;
    dg_shape nodes, ends;
    dg_lagrange_shape(k, rule->point, k, rule->point, &nodes);
    dg_lagrange_shape(k, rule->point, 2, (const double[]){0, 1}, &ends);
    memset(basis, 0, sizeof *basis);
    for (ptrdiff_t q = 0; q < k; q++) {
        double value[DG_MAX_POINTS], slope[DG_MAX_POINTS];
        for (int j = 0; j < k; j++) {
            value[j] = combined(k, nodes.value + q * k, values, j);
            slope[j] = combined(k, nodes.derivative + q * k, values, j);
        }
        for (int i = 0; i < k; i++)
            for (int j = 0; j < k; j++) {
                basis->stiffness[i][j] += rule->weight[q] * (slope[i] * slope[j]);
                basis->skew[i][j] += rule->weight[q] * (value[i] * slope[j] - slope[i] * value[j]) / 2;
            }
    }
    for (ptrdiff_t end = 0; end < 2; end++)
        for (int j = 0; j < k; j++) {
            basis->value[end][j] = combined(k, ends.value + end * k, values, j);
            basis->slope[end][j] = (end ? 1 : -1) * combined(k, ends.derivative + end * k, values, j);
        }
}

double dg_line_entry(const dg_line_basis *basis, const dg_line_terms *terms, int i, int j)
{
    double sum = terms->conductance * basis->stiffness[i][j] + terms->flow * basis->skew[i][j];
    for (int end = 0; end < 2; end++) {
        const double *value = basis->value[end], *slope = basis->slope[end];
        sum += terms->value[end] * (value[i] * value[j]) -
               terms->slope[end] * (slope[i] * value[j] + value[i] * slope[j]);
    }
    return sum;
}

void dg_decompose_line(const dg_rule *rule, const dg_line_basis *nodal, const dg_line_terms *terms,
                       double complex *v, double complex *t)
{
    const int k = rule->n;
    for (int i = 0; i < k * k; i++)
        t[i] = dg_line_entry(nodal, terms, i / k, i % k) / sqrt(rule->weight[i / k] * rule->weight[i % k]);
    dg_schur(k, t, v);
    for (int i = 0; i < k * k; i++)
        v[i] /= sqrt(rule->weight[i / k]);
}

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
        finder->terms[slot] = (dg_line_terms){.conductance = -1};
    dg_line_basis_init(rule, NULL, &finder->basis);
    return finder;
}

/* Keeps the leading bits, and notes them in the hash. */
static double rounded(double x, uint64_t *hash)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = fabs(x) > 1e-12 ? (bits + (UINT64_C(1) << (DROPPED_BITS - 1))) >> DROPPED_BITS : 0;
    *hash = dg_hash(*hash, bits);
    bits <<= DROPPED_BITS;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Returns the scale. Where diffusion sets that, a usual penalty is not rounded. */
static double normalize(int k, dg_line_terms *terms, uint64_t *hash)
{
    const double scale = fmax(fmax(terms->conductance, fabs(terms->flow)),
                              1e-6 * fmax(terms->value[0], terms->value[1]) / (k * k));
    const double inverse = scale > 0 ? 1 / scale : 0, unit = terms->conductance == scale ? k * k : 1;
    terms->conductance = rounded(terms->conductance * inverse, hash);
    terms->flow = rounded(terms->flow * inverse, hash);
    for (int end = 0; end < 2; end++) {
        terms->value[end] = unit * rounded(terms->value[end] * inverse / unit, hash);
        terms->slope[end] = rounded(terms->slope[end] * inverse, hash);
    }
    return scale;
}

static bool are_equal(const dg_line_terms *a, const dg_line_terms *b)
{
    return a->conductance == b->conductance && a->flow == b->flow && a->value[0] == b->value[0] &&
           a->value[1] == b->value[1] && a->slope[0] == b->slope[0] && a->slope[1] == b->slope[1];
}

dg_line_modes dg_find_line_modes(dg_mode_finder *finder, int32_t cell, int d)
{
    const dg_rule *rule = &finder->equation->space->rule;
    dg_line_terms terms = dg_line_terms_of(finder->equation, finder->cells, cell, d);
    terms.flow = finder->with_flow ? terms.flow : 0;
    uint64_t hash = 0;
    const double scale = normalize(rule->n, &terms, &hash);
    const size_t slot = hash >> (64 - MEMORY_BITS), size = (size_t)rule->n * rule->n;
    double complex *v = finder->modes + 2 * slot * size, *t = v + size;
    if (!are_equal(&finder->terms[slot], &terms)) {
        dg_decompose_line(rule, &finder->basis, &terms, v, t);
        finder->terms[slot] = terms;
    }
    return (dg_line_modes){scale / finder->cells[cell].mass, v, t};
}
