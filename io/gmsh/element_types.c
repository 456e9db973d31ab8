#include "io/gmsh/element_types.h"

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
} family;

static const struct {
    dg_element_shape shape;
    int n_corners, n_edges;
    uint8_t numbers[2][DG_MAX_SHAPE_DEGREE]; /* [incomplete][degree - 1] */
} shapes[N_SHAPES] = {
    [POINT] = {{0, 0}, 1, 0, {{15}}},
    [LINE] = {{1, 1}, 2, 1, {{1, 8, 26, 27, 28, 62, 63, 64, 65, 66}}},
    [TRIANGLE] = {{2, 2},
                  3,
                  3,
                  {{2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, {0, 0, 20, 22, 24, 52, 53, 54, 55, 56}}},
    [QUADRILATERAL] = {{2, 1},
                       4,
                       4,
                       {{3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, {0, 16, 39, 40, 41, 57, 58, 59, 60, 61}}},
    [TETRAHEDRON] = {{3, 3},
                     4,
                     6,
                     {{4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, {0, 0, 137, 32, 33, 79, 80, 81, 82, 83}}},
    [HEXAHEDRON] = {{3, 1},
                    8,
                    12,
                    {{5, 12, 92, 93, 94, 95, 96, 97, 98}, {0, 17, 99, 100, 101, 102, 103, 104, 105}}},
    [PRISM] = {{3, 2},
               6,
               9,
               {{6, 13, 90, 91, 106, 107, 108, 109, 110}, {0, 18, 111, 112, 113, 114, 115, 116, 117}}},
    [PYRAMID] = {{3, 0},
                 5,
                 8,
                 {{7, 14, 118, 119, 120, 121, 122, 123, 124}, {0, 19, 125, 126, 127, 128, 129, 130, 131}}}};

static int count_nodes(family s, int degree, bool incomplete)
{
    const int k = degree + 1, triangle = k * (k + 1) / 2;
    const int complete[N_SHAPES] = {
        1, k, triangle, k * k, triangle * (k + 2) / 3, k * k * k, triangle * k, triangle * (2 * k + 1) / 3};
    return incomplete ? shapes[s].n_corners + shapes[s].n_edges * (degree - 1) : complete[s];
}

dg_gmsh_type dg_gmsh_type_of(int32_t number)
{
    for (int degree = 1; number > 0 && degree <= DG_MAX_SHAPE_DEGREE; degree++)
        for (family s = POINT; s < N_SHAPES; s++)
            for (int incomplete = 0; incomplete < 2; incomplete++)
                if (shapes[s].numbers[incomplete][degree - 1] == number)
                    return (dg_gmsh_type){degree, shapes[s].shape, shapes[s].n_corners,
                                          count_nodes(s, degree, incomplete), incomplete};
    return (dg_gmsh_type){0};
}

/* Gmsh lists the corners, the inner nodes of each edge, those of each face, and then the inside. The inner
 * nodes of a face or a cell are ordered as a smaller element of its shape. Each function below appends one
 * such part: it starts at a place in the grid, and has the steps u and v. */
static int *add_edge(int *out, int from, int to, int degree)
{
    for (int i = 1; i < degree; i++)
        *out++ = from + (to - from) / degree * i;
    return out;
}

/* A triangle or a square, by its number of corners. */
static int *add_polygon(int *out, int n, int first, int u, int v, int degree)
{
    for (; degree > 0; degree -= n == 3 ? 3 : 2, first += u + v) {
        const int corners[] = {first, first + degree * u, first + degree * (n == 3 ? v : u + v),
                               first + degree * v};
        for (int c = 0; c < n; c++)
            *out++ = corners[c];
        for (int c = 0; c < n; c++)
            out = add_edge(out, corners[c], corners[(c + 1) % n], degree);
    }
    if (degree == 0)
        *out++ = first;
    return out;
}

typedef struct {
    int n_corners, n_edges, n_faces;
    int corners[8]; /* as shape.h numbers them */
    int edges[12][2];
    int faces[6][4]; /* its first corner, the ends of its two axes, and its number of corners */
} solid;

/* By the dimension of the simplex: the hexahedron, the prism and the tetrahedron. */
/* clang-format off */
static const solid solids[3] = {
    {8, 12, 6, {0, 1, 3, 2, 4, 5, 7, 6},
     {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
     {{0, 3, 1, 4}, {0, 1, 4, 4}, {0, 4, 3, 4}, {1, 2, 5, 4}, {2, 3, 6, 4}, {4, 5, 7, 4}}},
    {6, 9, 5, {0, 1, 2, 4, 5, 6},
     {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
     {{0, 2, 1, 3}, {3, 4, 5, 3}, {0, 1, 3, 4}, {0, 3, 2, 4}, {1, 2, 4, 4}}},
    {4, 6, 4, {0, 1, 2, 4},
     {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
     {{0, 2, 1, 3}, {0, 1, 3, 3}, {0, 3, 2, 3}, {3, 1, 2, 3}}}};
/* clang-format on */

/* The corners, edges and faces, in a grid with k nodes a direction. */
static int *add_surface(int *out, const solid *s, int k, int first, int degree)
{
    int unit[8] = {0};
    for (int c = 0; c < s->n_corners; c++) {
        unit[c] = s->corners[c] % 2 + k * (s->corners[c] / 2 % 2) + k * k * (s->corners[c] / 4);
        *out++ = first + degree * unit[c];
    }
    for (int e = 0; e < s->n_edges; e++)
        out = add_edge(out, first + degree * unit[s->edges[e][0]], first + degree * unit[s->edges[e][1]],
                       degree);
    for (int f = 0; f < s->n_faces; f++) {
        const int *face = s->faces[f], corner = unit[face[0]], u = unit[face[1]] - corner,
                  v = unit[face[2]] - corner;
        out =
            add_polygon(out, face[3], first + degree * corner + u + v, u, v, degree - (face[3] == 3 ? 3 : 2));
    }
    return out;
}

/* A line's ends come before its inner nodes. */
static int *add_line(int *out, int first, int u, int degree)
{
    *out++ = first;
    if (degree > 0)
        *out++ = first + degree * u;
    return add_edge(out, first, first + degree * u, degree);
}

/* The inside of a prism is a line above each inner node of its base. */
static void add_prism(int *out, int k, int degree)
{
    int base[DG_MAX_SHAPE_DEGREE * DG_MAX_SHAPE_DEGREE];
    const int *const end = add_polygon(base, 3, 1 + k, 1, k, degree - 3);
    out = add_surface(out, &solids[1], k, 0, degree);
    for (const int *node = base; node < end; node++)
        out = add_line(out, *node + k * k, k * k, degree - 2);
}

static void add_nested_solids(int *out, int simplex, int k, int degree)
{
    int first = 0;
    for (; degree > 0; degree -= simplex + 1, first += 1 + k + k * k)
        out = add_surface(out, &solids[simplex - 1], k, first, degree);
    if (degree == 0)
        *out = first;
}

void dg_gmsh_node_places(dg_element_shape shape, int degree, int *places)
{
    const int k = degree + 1;
    if (shape.dim == 1)
        add_line(places, 0, 1, degree);
    else if (shape.dim == 2)
        add_polygon(places, shape.simplex == 2 ? 3 : 4, 0, 1, k, degree);
    else if (shape.simplex == 2)
        add_prism(places, k, degree);
    else
        add_nested_solids(places, shape.simplex, k, degree);
}
