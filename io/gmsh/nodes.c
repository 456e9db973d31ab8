#include "io/gmsh/nodes.h"

#include "core/mesh/point.h"
#include "io/gmsh/element_types.h"

#include <stdlib.h>

#define MAX_NODES (INT32_MAX / 2) /* splitting needs numbers for more */
#define MAX_COORDINATE 1e30
#define MAX_TILT 1e-6   /* of a 2D mesh out of its plane */
#define ROUNDING 1e-8   /* of a coordinate in a file */
#define MAX_MISFIT 1e-6 /* of a shift */
#define AGAIN "; the file is corrupt, so write it again with Gmsh"

/* A node starts with its tag. */
static int compare_tags(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

dg_status dg_gmsh_sort_nodes(dg_gmsh_content *content, dg_error *error)
{
    dg_gmsh_node *nodes = content->nodes.items;
    const size_t count = content->nodes.count;
    if (count > MAX_NODES)
        return dg_refuse(error, "mesh.file", "there are %zu nodes; use fewer, and `refine`", count);
    if (count)
        qsort(nodes, count, sizeof *nodes, compare_tags);
    size_t kept = 0;
    for (const dg_gmsh_node *node = nodes; count && node < nodes + count; node++) {
        if (!(fabs(node->x[0]) + fabs(node->x[1]) + fabs(node->x[2]) < MAX_COORDINATE))
            return dg_refuse(error, "mesh.file", "node %lld lies at (%g, %g, %g)" AGAIN, (long long)node->tag,
                             node->x[0], node->x[1], node->x[2]);
        if (!kept || node->tag != nodes[kept - 1].tag)
            nodes[kept++] = *node;
        else if (dg_distance(node->x, nodes[kept - 1].x) > 0)
            return dg_refuse(error, "mesh.file", "node %lld is listed twice, in two places" AGAIN,
                             (long long)node->tag);
    }
    content->nodes.count = kept;
    return DG_OK;
}

/* Tags are mostly consecutive. */
int32_t dg_gmsh_find_node(const dg_gmsh_content *content, int64_t tag)
{
    const dg_gmsh_node *nodes = content->nodes.items;
    const size_t count = content->nodes.count;
    if (!count)
        return -1;
    const uint64_t guess = (uint64_t)(tag - nodes->tag);
    const dg_gmsh_node *node = guess < count && nodes[guess].tag == tag
                                   ? &nodes[guess]
                                   : bsearch(&tag, nodes, count, sizeof *node, compare_tags);
    return node ? (int32_t)(node - nodes) : -1;
}

dg_status dg_gmsh_find_nodes(const dg_gmsh_content *content, const dg_gmsh_element *element, int count,
                             int32_t *nodes, dg_error *error)
{
    const int64_t *tags = dg_gmsh_tags_of(content, element);
    for (int i = 0; i < count; i++) {
        nodes[i] = dg_gmsh_find_node(content, tags[i]);
        if (nodes[i] < 0)
            return dg_refuse(error, "mesh.file", "element %lld has the node %lld, which is not listed" AGAIN,
                             (long long)element->tag, (long long)tags[i]);
    }
    return DG_OK;
}

dg_status dg_gmsh_find_vertices(const dg_gmsh_content *content, const dg_gmsh_element *element,
                                int32_t vertices[8], dg_error *error)
{
    const dg_gmsh_type type = dg_gmsh_type_of(element->type);
    int corners[8];
    int32_t nodes[8] = {0};
    dg_gmsh_node_places(type.shape, 1, corners);
    const dg_status status = dg_gmsh_find_nodes(content, element, type.n_corners, nodes, error);
    for (int i = 0; i < type.n_corners; i++)
        vertices[corners[i]] = nodes[i];
    return status;
}

/* The box around the surface elements, and the one that lies furthest from the first in z. */
typedef struct {
    double low[3], high[3], first_z;
    int64_t outlier;
} bounds;

static dg_status find_bounds(const dg_gmsh_content *content, bounds *b, dg_error *error)
{
    *b = (bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, NAN, 0};
    double furthest = 0;
    for (size_t e = 0; e < content->elements.count; e++) {
        const dg_gmsh_element *element = (const dg_gmsh_element *)content->elements.items + e;
        const int count = element->dim == 2 ? dg_gmsh_type_of(element->type).n_nodes : 0;
        int32_t nodes[DG_MAX_SHAPE_NODES];
        if (dg_gmsh_find_nodes(content, element, count, nodes, error))
            return error->status;
        for (int i = 0; i < count; i++) {
            const double *x = dg_gmsh_position(content, nodes[i]);
            for (int c = 0; c < 3; c++) {
                b->low[c] = fmin(b->low[c], x[c]);
                b->high[c] = fmax(b->high[c], x[c]);
            }
            b->first_z = isnan(b->first_z) ? x[2] : b->first_z;
            b->outlier = fabs(x[2] - b->first_z) > furthest ? element->tag : b->outlier;
            furthest = fmax(furthest, fabs(x[2] - b->first_z));
        }
    }
    return DG_OK;
}

/* Against the narrower of the other two directions, so that a long thin strip is not taken for flat. */
static bool is_constant(const bounds *b, int c)
{
    double width = INFINITY, size = 0;
    for (int d = 0; d < 3; d++) {
        width = d == c ? width : fmin(width, b->high[d] - b->low[d]);
        size = fmax(size, fmax(fabs(b->low[d]), fabs(b->high[d])));
    }
    return b->high[c] - b->low[c] <= MAX_TILT * width + ROUNDING * size;
}

static void swap(double *a, double *b)
{
    const double first = *a;
    *a = *b;
    *b = first;
}

static void swap_with_z(dg_gmsh_content *content, int c)
{
    for (size_t i = 0; i < content->nodes.count; i++) {
        double *x = ((dg_gmsh_node *)content->nodes.items)[i].x;
        swap(&x[c], &x[2]);
    }
    for (size_t i = 0; i < content->periodic.count; i++) {
        double(*affine)[4] = ((dg_gmsh_periodic *)content->periodic.items)[i].affine;
        for (int j = 0; j < 4; j++)
            swap(&affine[c][j], &affine[2][j]);
        for (int j = 0; j < 4; j++)
            swap(&affine[j][c], &affine[j][2]);
    }
}

dg_status dg_gmsh_flatten(dg_gmsh_content *content, dg_error *error)
{
    bounds b;
    if (find_bounds(content, &b, error))
        return error->status;
    for (int c = 2; c >= 0; c--)
        if (is_constant(&b, c)) {
            swap_with_z(content, c);
            return DG_OK;
        }
    return dg_refuse(error, "mesh.file",
                     "element %lld leaves the plane z = %g; draw a 2D mesh in x and y, or mesh the volume "
                     "with `gmsh -3` and put it into a Physical Volume",
                     (long long)b.outlier, b.first_z);
}

/* The factor by which a link's shift must grow to take its first master node to its partner; else 0. */
static double scale_of(const dg_gmsh_content *content, const dg_gmsh_periodic *link)
{
    if (!link->has_affine || !link->n_pairs)
        return 0;
    const int64_t *tags = (const int64_t *)content->periodic_nodes.items + link->first_node;
    const int32_t node = dg_gmsh_find_node(content, tags[0]), master = dg_gmsh_find_node(content, tags[1]);
    if (node < 0 || master < 0)
        return 0;
    double shift[3], needed[3], along = 0, square = 0;
    for (int c = 0; c < 3; c++) {
        shift[c] = link->affine[c][3];
        needed[c] = dg_gmsh_position(content, node)[c];
        for (int d = 0; d < 3; d++)
            needed[c] -= link->affine[c][d] * dg_gmsh_position(content, master)[d];
        along += needed[c] * shift[c];
        square += shift[c] * shift[c];
    }
    const double scale = square > 0 ? along / square : 0;
    for (int c = 0; c < 3; c++)
        shift[c] *= scale;
    const double length = scale * sqrt(square);
    const double size = dg_distance(dg_gmsh_position(content, node), (const double[]){0, 0, 0});
    return length > ROUNDING * size && dg_distance(shift, needed) <= MAX_MISFIT * length ? scale : 0;
}

void dg_gmsh_scale_periods(dg_gmsh_content *content)
{
    dg_gmsh_periodic *links = content->periodic.items;
    double scale = 0;
    for (size_t i = 0; i < content->periodic.count && scale == 0; i++)
        scale = scale_of(content, &links[i]);
    for (size_t i = 0; i < content->periodic.count && scale > 0 && fabs(scale - 1) > MAX_MISFIT; i++)
        for (int c = 0; c < 3; c++)
            links[i].affine[c][3] *= scale;
}
