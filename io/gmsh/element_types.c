#include "io/gmsh/element_types.h"

#include "core/kernels/sizes.h"

typedef enum {
    POINT,
    LINE,
    TRIANGLE,
    QUADRILATERAL,
    TETRAHEDRON,
    HEXAHEDRON,
    PRISM,
    PYRAMID,
    N_SHAPES
} shape;

static const struct {
    const char *name;
    int dim, n_corners, n_edges;
    uint8_t numbers[2][DG_MAX_SHAPE_DEGREE]; /* [incomplete][degree - 1] */
} shapes[N_SHAPES] = {
    {"point", 0, 1, 0, {{15}}},
    {"line", 1, 2, 1, {{1, 8, 26, 27, 28, 62, 63, 64, 65, 66}}},
    {"triangle", 2, 3, 3, {{2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, {0, 0, 20, 22, 24, 52, 53, 54, 55, 56}}},
    {"quadrilateral",
     2,
     4,
     4,
     {{3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, {0, 16, 39, 40, 41, 57, 58, 59, 60, 61}}},
    {"tetrahedron",
     3,
     4,
     6,
     {{4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, {0, 0, 137, 32, 33, 79, 80, 81, 82, 83}}},
    {"hexahedron",
     3,
     8,
     12,
     {{5, 12, 92, 93, 94, 95, 96, 97, 98}, {0, 17, 99, 100, 101, 102, 103, 104, 105}}},
    {"prism",
     3,
     6,
     9,
     {{6, 13, 90, 91, 106, 107, 108, 109, 110}, {0, 18, 111, 112, 113, 114, 115, 116, 117}}},
    {"pyramid",
     3,
     5,
     8,
     {{7, 14, 118, 119, 120, 121, 122, 123, 124}, {0, 19, 125, 126, 127, 128, 129, 130, 131}}}};

static int count_nodes(shape s, int degree, bool incomplete)
{
    const int k = degree + 1, triangle = k * (k + 1) / 2;
    const int complete[N_SHAPES] = {
        1, k, triangle, k * k, triangle * (k + 2) / 3, k * k * k, triangle * k, triangle * (2 * k + 1) / 3};
    return incomplete ? shapes[s].n_corners + shapes[s].n_edges * (degree - 1) : complete[s];
}

dg_gmsh_type dg_gmsh_type_of(int32_t number)
{
    for (int degree = 1; number > 0 && degree <= DG_MAX_SHAPE_DEGREE; degree++)
        for (shape s = POINT; s < N_SHAPES; s++)
            for (int incomplete = 0; incomplete < 2; incomplete++)
                if (shapes[s].numbers[incomplete][degree - 1] == number)
                    return (dg_gmsh_type){shapes[s].name, shapes[s].dim, degree,
                                          count_nodes(s, degree, incomplete),
                                          shapes[s].n_corners == 1 << shapes[s].dim};
    return (dg_gmsh_type){0};
}

/* Gmsh lists the corners, the inner nodes of each edge, those of each face, and then the inside. The inner
 * nodes of a face or a cell are ordered as a smaller element of its shape. Each function below appends one
 * such part: it starts at a place in the grid, and has steps u, v and w. */
static int *add_edge(int *out, int from, int to, int degree)
{
    for (int i = 1; i < degree; i++)
        *out++ = from + (to - from) / degree * i;
    return out;
}

static int *add_square(int *out, int first, int u, int v, int degree)
{
    for (; degree > 0; degree -= 2, first += u + v) {
        const int corners[] = {first, first + degree * u, first + degree * (u + v), first + degree * v};
        for (int c = 0; c < 4; c++)
            *out++ = corners[c];
        for (int c = 0; c < 4; c++)
            out = add_edge(out, corners[c], corners[(c + 1) % 4], degree);
    }
    if (degree == 0)
        *out++ = first;
    return out;
}

static void add_cube(int *out, int u, int v, int w, int degree)
{
    static const int edges[12][2] = {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
                                     {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}};
    /* A face's first corner, and the ends of its two axes. */
    static const int faces[6][3] = {{0, 3, 1}, {0, 1, 4}, {0, 4, 3}, {1, 2, 5}, {2, 3, 6}, {4, 5, 7}};
    const int unit[8] = {0, u, u + v, v, w, u + w, u + v + w, v + w};
    int first = 0;
    for (; degree > 0; degree -= 2, first += u + v + w) {
        for (int c = 0; c < 8; c++)
            *out++ = first + degree * unit[c];
        for (int e = 0; e < 12; e++)
            out =
                add_edge(out, first + degree * unit[edges[e][0]], first + degree * unit[edges[e][1]], degree);
        for (int f = 0; f < 6; f++) {
            const int corner = unit[faces[f][0]], a = unit[faces[f][1]] - corner,
                      b = unit[faces[f][2]] - corner;
            out = add_square(out, first + degree * corner + a + b, a, b, degree - 2);
        }
    }
    if (degree == 0)
        *out = first;
}

void dg_gmsh_node_places(int dim, int degree, int places[DG_GMSH_MAX_NODES])
{
    const int k = degree + 1;
    if (dim == 2)
        add_square(places, 0, 1, k, degree);
    else
        add_cube(places, 1, k, k * k, degree);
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
void dg_gmsh_complete(int dim, int degree, double *x)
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
