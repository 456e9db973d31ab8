#include "core/data/stored_cell.h"

#include "core/mesh/point.h"

#include <float.h>
#include <stddef.h>

#define REACH 0.5 /* of Newton's iterates beyond the reference cell */
#define MOST_ITERATIONS 25

dg_stored_nodes dg_stored_nodes_of(int dim, int k, bool even)
{
    dg_rule rule = dg_rule_of(DG_LOBATTO, k);
    for (int j = 0; even && j < k; j++)
        rule.point[j] = j / (k - 1.);
    dg_stored_nodes nodes = {dim, k, dg_power(k, dim), {0}, {0}};
    for (int j = 0; j < k; j++) {
        double product = 1;
        for (int m = 0; m < k; m++)
            product *= m == j ? 1 : rule.point[j] - rule.point[m];
        nodes.point[j] = rule.point[j];
        nodes.scale[j] = 1 / product;
    }
    return nodes;
}

/* The Lagrange polynomials of each direction at one point. A direction that is not there has one. */
typedef struct {
    int count[3];
    double value[3][DG_MAX_POINTS], slope[3][DG_MAX_POINTS];
} weights;

static void weigh(const dg_stored_nodes *nodes, const double xi[3], weights *w)
{
    for (int d = 0; d < 3; d++) {
        const int k = w->count[d] = d < nodes->dim ? nodes->k : 1;
        for (int j = 0; j < k; j++) {
            double value = d < nodes->dim ? nodes->scale[j] : 1, slope = 0;
            for (int m = 0; m < k; m++)
                if (m != j) {
                    slope = slope * (xi[d] - nodes->point[m]) + value;
                    value *= xi[d] - nodes->point[m];
                }
            w->value[d][j] = value;
            w->slope[d][j] = slope;
        }
    }
}

/* The value and the three derivatives. Summing differences keeps a constant exact. */
static inline void evaluate(const weights *w, const double *at_nodes, ptrdiff_t stride, double result[4])
{
    const double base = at_nodes[0];
    result[0] = result[1] = result[2] = result[3] = 0;
    for (int l = 0; l < w->count[2]; l++)
        for (int j = 0; j < w->count[1]; j++) {
            double value = 0, slope = 0;
            for (int i = 0; i < w->count[0]; i++, at_nodes += stride) {
                value += w->value[0][i] * (*at_nodes - base);
                slope += w->slope[0][i] * (*at_nodes - base);
            }
            result[0] += value * w->value[1][j] * w->value[2][l];
            result[1] += slope * w->value[1][j] * w->value[2][l];
            result[2] += value * w->slope[1][j] * w->value[2][l];
            result[3] += value * w->value[1][j] * w->slope[2][l];
        }
    result[0] += base;
}

double dg_stored_cell_value(const dg_stored_nodes *nodes, const dg_stored_cell *cell, const double xi[3])
{
    weights w;
    double result[4];
    weigh(nodes, xi, &w);
    evaluate(&w, cell->values, 1, result);
    return result[0];
}

/* tangent[d] = dx/d(xi_d); beyond the dimension, that of the identity. */
static void place(const dg_stored_nodes *nodes, const dg_stored_cell *cell, const double xi[3], double x[3],
                  double tangent[3][3])
{
    weights w;
    weigh(nodes, xi, &w);
    for (int c = 0; c < 3; c++) {
        double result[4] = {0, 0, c == 1, c == 2};
        if (c < nodes->dim)
            evaluate(&w, cell->points + c, 3, result);
        x[c] = result[0];
        for (int d = 0; d < 3; d++)
            tangent[d][c] = result[1 + d];
    }
}

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Row d of the inverse is grad(xi_d). */
static void invert(double tangent[3][3], double inverse[3][3])
{
    for (int d = 0; d < 3; d++)
        dg_cross(tangent[(d + 1) % 3], tangent[(d + 2) % 3], inverse[d]);
    const double det = dot(tangent[0], inverse[0]);
    for (int i = 0; i < 9; i++)
        inverse[i / 3][i % 3] /= det;
}

static inline double guess_along(const dg_stored_cell *cell, int d, const double x[3])
{
    const double offset[3] = {x[0] - cell->middle[0], x[1] - cell->middle[1], x[2] - cell->middle[2]};
    return 0.5 + dot(cell->inverse[d], offset);
}

void dg_stored_cell_fit(const dg_stored_nodes *nodes, dg_stored_cell *cell)
{
    double tangent[3][3], square = 0;
    place(nodes, cell, (const double[]){0.5, 0.5, 0.5}, cell->middle, tangent);
    invert(tangent, cell->inverse);
    for (int d = 0; d < nodes->dim; d++)
        square += dot(tangent[d], tangent[d]);
    cell->size = sqrt(square);
    cell->affine = true;
    const double rounding = 1e-13 + 32 * DBL_EPSILON * sqrt(dot(cell->middle, cell->middle)) / cell->size;
    for (int d = 0; d < nodes->dim; d++) {
        const int stride = dg_power(nodes->k, d);
        double bulge = 0;
        for (int q = 0; q < nodes->n_nodes;)
            for (int j = 0; j < nodes->k; j++)
                for (const int end = q + stride; q < end; q++) {
                    const double off =
                        fabs(guess_along(cell, d, cell->points + 3 * (ptrdiff_t)q) - nodes->point[j]);
                    bulge = off <= bulge ? bulge : off;
                }
        cell->bulge[d] = bulge;
        cell->affine &= bulge <= rounding;
    }
}

bool dg_stored_cell_is_likely(const dg_stored_nodes *nodes, const dg_stored_cell *cell, const double x[3])
{
    bool likely = true;
    for (int d = 0; d < nodes->dim; d++)
        likely &= fabs(guess_along(cell, d, x) - 0.5) < 0.5 + cell->bulge[d];
    return likely;
}

static double within_reach(double xi, double reach)
{
    return xi > -reach ? (xi < 1 + reach ? xi : 1 + reach) : -reach;
}

/* Newton's method. False if it is held at the edge of its reach, or does not settle. */
static bool refine(const dg_stored_nodes *nodes, const dg_stored_cell *cell, const double x[3], double xi[3])
{
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double at[3], tangent[3][3], inverse[3][3], wanted = 0, moved = 0;
        place(nodes, cell, xi, at, tangent);
        invert(tangent, inverse);
        const double residual[3] = {x[0] - at[0], x[1] - at[1], x[2] - at[2]};
        for (int d = 0; d < nodes->dim; d++) {
            const double step = dot(inverse[d], residual), next = within_reach(xi[d] + step, REACH);
            wanted += fabs(step);
            moved += fabs(next - xi[d]);
            xi[d] = next;
        }
        if (wanted < 1e-8 || !(moved > wanted / 100))
            return wanted < 1e-8;
    }
    return false;
}

dg_whereabouts dg_stored_cell_locate(const dg_stored_nodes *nodes, const dg_stored_cell *cell,
                                     const double x[3])
{
    dg_whereabouts found = {.excess = -1};
    for (int d = 0; d < nodes->dim; d++)
        found.xi[d] = guess_along(cell, d, x);
    for (int d = 0; !cell->affine && d < nodes->dim; d++)
        found.xi[d] = within_reach(found.xi[d], 0);
    if (!cell->affine && !refine(nodes, cell, x, found.xi))
        found.excess = REACH;
    double nearest[3] = {0}, at[3], tangent[3][3];
    for (int d = 0; d < nodes->dim; d++) {
        found.excess = fmax(found.excess, fmax(-found.xi[d], found.xi[d] - 1));
        nearest[d] = within_reach(found.xi[d], 0);
    }
    if (found.excess > 0) {
        place(nodes, cell, nearest, at, tangent);
        found.distance = dg_distance(at, x);
    }
    return found;
}
