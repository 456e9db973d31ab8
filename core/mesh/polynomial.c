#include "core/mesh/polynomial.h"

#include "core/kernels/sizes.h"
#include "core/mesh/point.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <stddef.h>

#define MAX_NODES (DG_MAX_DEGREE + 1)
#define REACH 0.5 /* of Newton's iterates beyond the reference cell */

/* The Lagrange polynomials at one point. They are exactly 0 and 1 at the nodes. */
typedef struct {
    double value[MAX_NODES], derivative[MAX_NODES];
    int end; /* the node at the nearer end */
} weights;

static void weigh(const dg_polynomial *shape, double xi, weights *w)
{
    w->end = xi > 0.5 ? shape->k - 1 : 0;
    for (int j = 0; j < shape->k; j++) {
        double product = 1, derivative = 0, at_node = 1;
        for (int m = 0; m < shape->k; m++)
            if (m != j) {
                derivative = derivative * (xi - shape->nodes[m]) + product;
                product *= xi - shape->nodes[m];
                at_node *= shape->nodes[j] - shape->nodes[m];
            }
        w->value[j] = product / at_node;
        w->derivative[j] = derivative / at_node;
    }
}

/* Removes the last index of in[k][size]. Summing differences keeps constants and both ends exact. */
static inline void contract(const weights *w, bool differentiate, int k, ptrdiff_t size, const double *in,
                            double *out)
{
    const double *factor = differentiate ? w->derivative : w->value;
    for (ptrdiff_t i = 0; i < size; i++) {
        const double base = in[w->end * size + i];
        double sum = 0;
        for (int j = 0; j < k; j++)
            sum += factor[j] * (in[j * size + i] - base);
        out[i] = differentiate ? sum : base + sum;
    }
}

static const double *coordinate(const dg_polynomial *shape, int c)
{
    return shape->points + (ptrdiff_t)c * dg_power(shape->k, shape->dim);
}

/* Coordinate c on a grid, or its derivative along a direction from 0 on. */
static void sample(const dg_polynomial *shape, const int n[3], const weights *const w[3], int c,
                   int derivative, double *out, ptrdiff_t stride)
{
    const int k = shape->k;
    const bool solid = shape->dim == 3, has_area = shape->dim > 1;
    double plane[MAX_NODES * MAX_NODES], line[MAX_NODES];
    assert(k >= 2 && k <= MAX_NODES);
    for (int l = 0; l < (solid ? n[2] : 1); l++) {
        if (solid)
            contract(&w[2][l], derivative == 2, k, (ptrdiff_t)k * k, coordinate(shape, c), plane);
        for (int j = 0; j < (has_area ? n[1] : 1); j++) {
            if (has_area)
                contract(&w[1][j], derivative == 1, k, k, solid ? plane : coordinate(shape, c), line);
            for (int i = 0; i < n[0]; i++, out += stride)
                contract(&w[0][i], derivative == 0, k, 1, has_area ? line : coordinate(shape, c), out);
        }
    }
}

void dg_polynomial_place(const dg_polynomial *shape, const int n[3], const double *const xi[3],
                         double *const x[3], int stride)
{
    weights w[3][DG_MAX_POINTS];
    for (int d = 0; d < shape->dim; d++)
        for (int i = 0; i < n[d]; i++)
            weigh(shape, xi[d][i], &w[d][i]);
    for (int c = 0; c < shape->dim; c++)
        sample(shape, n, (const weights *const[]){w[0], w[1], w[2]}, c, -1, x[c], stride);
}

void dg_polynomial_point(const dg_polynomial *shape, const double xi[3], double x[3])
{
    x[0] = x[1] = x[2] = 0;
    dg_polynomial_place(shape, (const int[]){1, 1, 1}, (const double *const[]){xi, xi + 1, xi + 2},
                        (double *const[]){x, x + 1, x + 2}, 1);
}

/* Row d is dx/d(xi_d). Beyond the dimension, rows and columns are those of the identity. */
typedef struct {
    double x[3], tangent[3][3];
} frame;

static frame frame_at(const dg_polynomial *shape, const double xi[3])
{
    weights w[3];
    for (int d = 0; d < shape->dim; d++)
        weigh(shape, xi[d], &w[d]);
    frame f = {.tangent = {{1}, {0, 1}, {0, 0, 1}}};
    for (int c = 0; c < shape->dim; c++)
        for (int d = -1; d < shape->dim; d++)
            sample(shape, (const int[]){1, 1, 1}, (const weights *const[]){w, w + 1, w + 2}, c, d,
                   d < 0 ? &f.x[c] : &f.tangent[d][c], 1);
    return f;
}

static double triple(const double a[3], const double b[3], const double c[3])
{
    double normal[3];
    dg_cross(b, c, normal);
    return a[0] * normal[0] + a[1] * normal[1] + a[2] * normal[2];
}

void dg_polynomial_dets(const dg_polynomial *shape, int n, const double *xi, double *det)
{
    const int dim = shape->dim, n_entries = dim * dim;
    weights w[DG_MAX_POINTS];
    for (int i = 0; i < n; i++)
        weigh(shape, xi[i], &w[i]);
    for (int entry = 0; entry < n_entries; entry++)
        sample(shape, (const int[]){n, n, n}, (const weights *const[]){w, w, w}, entry % dim, entry / dim,
               det + entry, n_entries);
    for (ptrdiff_t q = 0; q < dg_power(n, dim); q++) {
        const double *j = det + q * n_entries;
        det[q] = dim == 3 ? triple(j, j + 3, j + 6) : dim == 2 ? j[0] * j[3] - j[1] * j[2] : j[0];
    }
}

double dg_polynomial_bounds(const dg_polynomial *shape, double low[3], double high[3])
{
    const int n_nodes = dg_power(shape->k, shape->dim);
    double size = 0;
    low[1] = high[1] = low[2] = high[2] = 0;
    for (int c = 0; c < shape->dim; c++) {
        const double *x = coordinate(shape, c);
        low[c] = high[c] = x[0];
        for (int q = 1; q < n_nodes; q++) {
            low[c] = x[q] < low[c] ? x[q] : low[c];
            high[c] = x[q] > high[c] ? x[q] : high[c];
        }
        size = fmax(size, high[c] - low[c]);
    }
    for (int c = 0; c < shape->dim; c++) {
        const double bulge = (high[c] - low[c]) / (shape->k > 2 ? 4 : 1000);
        low[c] -= bulge;
        high[c] += bulge;
    }
    return size;
}

static bool newton(const dg_polynomial *shape, const double x[3], double xi[3])
{
    for (int iteration = 0; iteration < 30; iteration++) {
        const frame f = frame_at(shape, xi);
        const double det = triple(f.tangent[0], f.tangent[1], f.tangent[2]);
        double residual[3] = {0}, miss = 0, scale = 0, change = 0, moved = 0;
        for (int c = 0; c < shape->dim; c++) {
            residual[c] = x[c] - f.x[c];
            miss = fmax(miss, fabs(residual[c]));
            scale = fmax(scale, fabs(x[c]));
        }
        for (int d = 0; d < shape->dim; d++) { /* Cramer's rule */
            const double step = triple(residual, f.tangent[(d + 1) % 3], f.tangent[(d + 2) % 3]) / det;
            if (!isfinite(step))
                return false;
            const double next = fmin(fmax(xi[d] + step, -REACH), 1 + REACH);
            change = fmax(change, fabs(step));
            moved = fmax(moved, fabs(next - xi[d]));
            xi[d] = next;
        }
        if (change < 1e-10 || miss <= 8 * DBL_EPSILON * scale)
            return true;
        if (moved < change / 100) /* held at the edge of its reach */
            return false;
    }
    return false;
}

static void nearest_node(const dg_polynomial *shape, const double x[3], double xi[3])
{
    int nearest = 0;
    double least = INFINITY;
    for (int q = 0; q < dg_power(shape->k, shape->dim); q++) {
        double distance = 0;
        for (int c = 0; c < shape->dim; c++)
            distance += (coordinate(shape, c)[q] - x[c]) * (coordinate(shape, c)[q] - x[c]);
        nearest = distance < least ? q : nearest;
        least = fmin(least, distance);
    }
    for (int d = 0; d < 3; d++, nearest /= shape->k)
        xi[d] = shape->nodes[nearest % shape->k];
}

bool dg_polynomial_invert(const dg_polynomial *shape, const double x[3], double xi[3])
{
    /* A strongly bent cell can lead the iteration astray from either start, but hardly from both. */
    double second[3];
    xi[0] = xi[1] = xi[2] = 0.5;
    const bool found = newton(shape, x, xi);
    if (found && dg_reference_excess(shape->dim, xi) <= 0)
        return true;
    nearest_node(shape, x, second);
    if (!newton(shape, x, second) ||
        (found && dg_reference_excess(shape->dim, second) >= dg_reference_excess(shape->dim, xi)))
        return found;
    for (int d = 0; d < 3; d++)
        xi[d] = second[d];
    return true;
}

double dg_reference_excess(int dim, const double xi[3])
{
    double excess = -1;
    for (int d = 0; d < dim; d++)
        excess = fmax(excess, fmax(-xi[d], xi[d] - 1));
    return excess;
}
