#include "core/import/turn.h"

#include "core/kernels/sizes.h"
#include "core/mesh/links.h"

#include <string.h>

#define MAX_K (DG_MAX_SHAPE_DEGREE + 1)

int dg_rotations(int dim, dg_turn rotations[24])
{
    /* Even and odd permutations alternate. Each reversed axis is one more reflection. */
    static const uint8_t axes[6][3] = {{0, 1, 2}, {1, 0, 2}, {1, 2, 0}, {2, 1, 0}, {2, 0, 1}, {0, 2, 1}};
    int count = 0;
    for (int origin = 0; origin < 1 << dim; origin++)
        for (int p = __builtin_parity(origin); p < (dim == 3 ? 6 : 2); p += 2)
            rotations[count++] = (dg_turn){(uint8_t)origin, {axes[p][0], axes[p][1], axes[p][2]}};
    return count;
}

dg_turn dg_turn_across(int dim, dg_turn turn, int face, const dg_link *link)
{
    const int normal = face / 2, old_face = dg_turn_face(turn, face);
    const int corner = turn.origin ^ face % 2 << turn.axis[normal]; /* the first of the new face */
    const int theirs = dg_corner_across(link, old_face, corner);
    dg_turn across = {(uint8_t)(theirs ^ !(face % 2) << link->face / 2), {0, 1, 2}};
    for (int d = 0; d < dim; d++)
        across.axis[d] =
            (uint8_t)(d == normal ? link->face / 2
                                  : __builtin_ctz(theirs ^ dg_corner_across(link, old_face,
                                                                            corner ^ 1 << turn.axis[d])));
    return across;
}

/* The old number of new node q, of k a direction. */
static int old_node(int dim, int k, dg_turn turn, int q)
{
    int node = 0;
    for (int d = 0; d < dim; d++, q /= k)
        node += dg_power(k, turn.axis[d]) * (turn.origin >> turn.axis[d] & 1 ? k - 1 - q % k : q % k);
    return node;
}

void dg_turn_cell(const dg_elements *elements, int32_t cell, dg_turn turn)
{
    const dg_imported_mesh *mesh = elements->mesh;
    const dg_listed_cell old = elements->cells[cell];
    for (int corner = 0; corner < 1 << mesh->dim; corner++)
        elements->cells[cell].vertices[corner] = old.vertices[old_node(mesh->dim, 2, turn, corner)];

    double *points = dg_imported_points(mesh, cell), copy[3 * MAX_K * MAX_K * MAX_K];
    memcpy(copy, points, sizeof *points * mesh->dim * mesh->n_nodes);
    for (int q = 0; q < mesh->n_nodes; q++) {
        const int node = old_node(mesh->dim, mesh->degree + 1, turn, q);
        for (int c = 0; c < mesh->dim; c++)
            points[c * mesh->n_nodes + q] = copy[c * mesh->n_nodes + node];
    }
}
