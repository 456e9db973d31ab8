#include "core/import/shape.h"

#include "core/kernels/sizes.h"

#include <string.h>

#define MAX_K (DG_MAX_SHAPE_DEGREE + 1)
#define PARTS 12 /* a child's corners lie at halves, thirds and quarters of the reference element */

/* The other end of a corner's edge d. */
static int corner_along(dg_element_shape shape, int corner, int d)
{
    const int in_simplex = corner & ((1 << shape.simplex) - 1);
    return d >= shape.simplex || in_simplex == 1 << d ? corner ^ 1 << d : (corner ^ in_simplex) | 1 << d;
}

unsigned dg_child_corner(dg_element_shape shape, int child, int corner)
{
    unsigned set = 1U << child;
    for (int d = 0; d < shape.dim; d++) {
        if (!(corner >> d & 1))
            continue;
        if (d < shape.simplex)
            set |= 1U << corner_along(shape, child, d);
        else /* an interval doubles the set */
            set |= child >> d & 1 ? set >> (1 << d) : set << (1 << d);
    }
    return set;
}

/* A point's barycentric coordinates, as whole multiples of 1 / `whole`: at[d] towards the upper end of
 * direction d, and rest[d] towards the lower end. The directions of the simplex share rest[0]. */
typedef struct {
    int at[3], rest[3];
} barycentric;

static barycentric barycentric_of(dg_element_shape shape, const int at[3], int whole)
{
    barycentric b = {{0}, {0}};
    for (int d = 0; d < shape.dim; d++) {
        b.at[d] = at[d];
        b.rest[d] = d == 0 || d >= shape.simplex ? whole : 0;
        b.rest[d < shape.simplex ? 0 : d] -= at[d];
    }
    return b;
}

/* A node of the grid belongs to the shape unless rest[0] is negative. */
static barycentric node_at(dg_element_shape shape, int degree, int node)
{
    const int k = degree + 1;
    return barycentric_of(shape, (const int[]){node % k, node / k % k, node / (k * k)}, degree);
}

/* factor[m] is the polynomial of degree m that is 0 at 0, 1 .. m - 1, and 1 at m, at the value
 * numerator / denominator. Whole numbers make its zeros exact. */
static void lagrange_factors(int degree, int numerator, int denominator, double factor[MAX_K])
{
    factor[0] = 1;
    for (int m = 0; m < degree; m++)
        factor[m + 1] = factor[m] * (numerator - m * denominator) / ((m + 1) * denominator);
}

/* A node's Lagrange polynomial is a product of one factor for each barycentric coordinate. Summing
 * differences keeps a coordinate exact on a face where it is constant. */
static void evaluate(const dg_element *element, const int at[3], int whole, double x[3])
{
    const dg_element_shape shape = element->shape;
    const int p = element->degree;
    const barycentric point = barycentric_of(shape, at, whole);
    double upper[3][MAX_K], lower[3][MAX_K], sum[3] = {0};
    for (int d = 0; d < shape.dim; d++) {
        lagrange_factors(p, p * point.at[d], whole, upper[d]);
        lagrange_factors(p, p * point.rest[d], whole, lower[d]);
    }
    int base = -1;
    for (int node = 0, n_nodes = dg_power(p + 1, shape.dim); node < n_nodes; node++) {
        const barycentric own = node_at(shape, p, node);
        double weight = own.rest[0] >= 0;
        for (int d = 0; d < shape.dim && weight != 0; d++)
            weight *= upper[d][own.at[d]] * lower[d][own.rest[d]];
        base = base < 0 && weight != 0 ? node : base;
        for (int c = 0; c < shape.dim && weight != 0; c++)
            sum[c] += weight * (element->x[c][node] - element->x[c][base]);
    }
    for (int c = 0; c < shape.dim && base >= 0; c++)
        x[c] = element->x[c][base] + sum[c];
}

/* The mean of a set of corners, in PARTS. */
static void mean_of(unsigned set, int at[3])
{
    static const unsigned upper_corners[3] = {0xAA, 0xCC, 0xF0};
    for (int d = 0; d < 3; d++)
        at[d] = PARTS * __builtin_popcount(set & upper_corners[d]) / __builtin_popcount(set);
}

/* The multilinear map of a node of the grid, times degree^dim. */
static void map_node(int dim, int degree, int corners[8][3], int node, int at[3])
{
    const barycentric own = node_at((dg_element_shape){dim, 1}, degree, node);
    at[0] = at[1] = at[2] = 0;
    for (int corner = 0; corner < 1 << dim; corner++) {
        int weight = 1;
        for (int d = 0; d < dim; d++)
            weight *= corner >> d & 1 ? own.at[d] : own.rest[d];
        for (int d = 0; d < dim; d++)
            at[d] += weight * corners[corner][d];
    }
}

void dg_element_place(const dg_element *element, int child, int degree, double *points)
{
    const int dim = element->shape.dim, n_nodes = dg_power(degree + 1, dim);
    if (child < 0 && degree == element->degree) {
        for (ptrdiff_t c = 0; c < dim; c++)
            memcpy(points + c * n_nodes, element->x[c], n_nodes * sizeof *points);
        return;
    }
    int corners[8][3] = {{0}};
    for (int corner = 0; corner < 1 << dim; corner++)
        mean_of(child < 0 ? 1U << corner : dg_child_corner(element->shape, child, corner), corners[corner]);
    for (int node = 0; node < n_nodes; node++) {
        int at[3];
        double x[3] = {0};
        map_node(dim, degree, corners, node, at);
        evaluate(element, at, PARTS * dg_power(degree, dim), x);
        for (int c = 0; c < dim; c++)
            points[c * n_nodes + node] = x[c];
    }
}

/* Interpolates linearly between the ends, in the directions whose bits are set. */
static double blend(const double *x, int degree, int node, unsigned directions)
{
    if (!directions)
        return x[node];
    const int stride = dg_power(degree + 1, __builtin_ctz(directions)), i = node / stride % (degree + 1);
    const double low = blend(x, degree, node - i * stride, directions & (directions - 1));
    const double high = blend(x, degree, node + (degree - i) * stride, directions & (directions - 1));
    return low + (high - low) * i / degree;
}

/* Gordon and Hall's transfinite interpolation, which here is the serendipity polynomial: the multilinear
 * shape, plus what the edges of each direction add to it. */
static void complete_box(int dim, int degree, double *x)
{
    const int k = degree + 1;
    for (int node = 0; node < dg_power(k, dim); node++) {
        unsigned inner = 0;
        for (int d = 0; d < dim; d++)
            inner |= (unsigned)(node / dg_power(k, d) % k % degree != 0) << d;
        if (__builtin_popcount(inner) < 2)
            continue;
        const double multilinear = blend(x, degree, node, inner);
        x[node] = multilinear;
        for (int d = 0; d < dim; d++)
            if (inner >> d & 1)
                x[node] += blend(x, degree, node, inner & ~(1U << d)) - multilinear;
    }
}

/* The barycentric coordinate that is 1 at a corner, in the simplex or interval that holds direction d. */
static double share_of(dg_element_shape shape, const barycentric *point, int degree, int corner, int d)
{
    const int bits = corner & (d < shape.simplex ? (1 << shape.simplex) - 1 : 1 << d);
    return (double)(bits ? point->at[__builtin_ctz(bits)] : point->rest[d < shape.simplex ? 0 : d]) / degree;
}

/* The product of those: the corner's linear shape function. */
static double weight_of(dg_element_shape shape, const barycentric *point, int degree, int corner)
{
    double weight = dg_shape_has_corner(shape, corner);
    for (int d = shape.simplex - 1; d < shape.dim; d++)
        weight *= share_of(shape, point, degree, corner, d);
    return weight;
}

static int corner_node(int degree, int corner)
{
    const int k = degree + 1;
    return degree * (corner % 2 + k * (corner / 2 % 2) + k * k * (corner / 4));
}

/* How far the edge between two nodes lies from its chord at the share t of the way, over t (1 - t). */
static double bulge(const double *x, int degree, int from, int to, double t)
{
    double sum = 0;
    for (int i = 1; i < degree; i++) {
        const double s = (double)i / degree;
        double term = (x[from + (to - from) / degree * i] - x[from] - s * (x[to] - x[from])) / (s * (1 - s));
        for (int j = 1; j < degree; j++)
            term *= j == i ? 1 : (t * degree - j) / (i - j);
        sum += term;
    }
    return sum;
}

/* Szabo and Babuska's blending: the linear shape, plus a b bulge((1 + b - a) / 2) for each edge, where a and
 * b are the barycentric coordinates of its ends. On a quadrilateral face this is complete_box. */
static double blend_edges(dg_element_shape shape, int degree, const double *x, const barycentric *point)
{
    double sum = 0;
    const double *base = NULL;
    for (int corner = 0; corner < 1 << shape.dim; corner++) {
        const double weight = weight_of(shape, point, degree, corner);
        if (weight == 0)
            continue;
        const int from = corner_node(degree, corner);
        base = base ? base : &x[from];
        sum += weight * (x[from] - *base);
        for (int d = 0; d < shape.dim; d++) {
            const int end = corner_along(shape, corner, d);
            const double a = share_of(shape, point, degree, corner, d),
                         b = share_of(shape, point, degree, end, d);
            if (end > corner)
                sum += weight * b * bulge(x, degree, from, corner_node(degree, end), (1 + b - a) / 2);
        }
    }
    return base ? *base + sum : 0;
}

/* That of the vertex, edge, face or cell that the node lies inside. */
static int dimension_at(dg_element_shape shape, const barycentric *node)
{
    int dimension = shape.simplex - 1 - shape.dim; /* less one for each simplex or interval */
    for (int d = 0; d < shape.dim; d++)
        dimension += (node->at[d] > 0) + (node->rest[d] > 0);
    return dimension;
}

void dg_element_complete(dg_element *element)
{
    const dg_element_shape shape = element->shape;
    const int degree = element->degree;
    for (int c = 0; c < shape.dim && shape.simplex == 1; c++)
        complete_box(shape.dim, degree, element->x[c]);
    for (int node = 0; node < dg_power(degree + 1, shape.dim) && shape.simplex > 1; node++) {
        const barycentric point = node_at(shape, degree, node);
        for (int c = 0; c < shape.dim && point.rest[0] >= 0 && dimension_at(shape, &point) >= 2; c++)
            element->x[c][node] = blend_edges(shape, degree, element->x[c], &point);
    }
}
