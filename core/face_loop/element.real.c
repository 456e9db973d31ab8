#include "core/face_loop/element.h"

#include "core/base/memory.h"

static real *weights_of(const dg_rule *rule, int dim)
{
    const int count = dg_power(rule->n, dim);
    real *weights = dg_allocate(count, sizeof *weights);
    for (int q = 0; weights && q < count; q++)
        weights[q] = (real)dg_rule_weight(rule, dim, q);
    return weights;
}

static void init_ends(dg_element *element)
{
    const dg_space *space = element->space;
    const int k = space->k;
    dg_shape ends;
    dg_basis_shape(space->basis, space->degree, 2, (const double[]){0, 1}, &ends);
    for (int j = 0; j < k; j++)
        ends.derivative[j] = -ends.derivative[j];
    for (int layer = 0; layer < 2; layer++) {
        dg_fold(2, k, layer ? ends.derivative : ends.value, &element->ends[layer]);
        dg_fold_transposed(2, k, layer ? ends.derivative : ends.value, &element->ends_transposed[layer]);
    }
    element->depth[0] = space->basis == DG_BASIS_GAUSS ? DG_MAX_POINTS : 1;
    element->depth[1] = space->basis == DG_BASIS_HERMITE ? 2 : DG_MAX_POINTS;
    for (int j = 0; j < 2; j++)
        element->end_derivative[j] = (real)ends.derivative[j];
}

static void init_matrices(dg_element *element)
{
    const dg_space *space = element->space;
    const int n = element->rule.n;
    const double *points = element->rule.point;
    dg_shape shape;
    dg_basis_shape(space->basis, space->degree, n, points, &shape);
    dg_transfer_init(&shape, true, &element->to_points, &element->from_points);

    double halved[DG_MAX_POINTS] = {0};
    for (int i = 0; i < n; i++)
        halved[i] = points[i] / 2;
    dg_basis_shape(space->basis, space->degree, n, halved, &shape);
    dg_transfer_init(&shape, false, &element->to_half, &element->from_half);

    dg_lagrange_shape(n, points, n, points, &shape);
    dg_fold(n, n, shape.derivative, &element->derivative);
    dg_fold_transposed(n, n, shape.derivative, &element->derivative_transposed);
}

dg_element *dg_element_new(const dg_space *space, const dg_rule *rule)
{
    dg_element *element = dg_allocate(1, sizeof *element);
    if (!element)
        return NULL;
    *element = (dg_element){.space = space,
                            .rule = *rule,
                            .dim = space->dim,
                            .n_points = dg_power(rule->n, space->dim),
                            .n_face_points = dg_power(rule->n, space->dim - 1),
                            .weights = weights_of(rule, space->dim),
                            .face_weights = weights_of(rule, space->dim - 1),
                            .on_nodes = DG_FOR_SIZE(dg_sweeps, space->k),
                            .on_points = DG_FOR_SIZE(dg_sweeps, rule->n)};
    init_matrices(element);
    init_ends(element);
    if (element->weights && element->face_weights)
        return element;
    dg_element_destroy(element);
    return NULL;
}

void dg_element_destroy(dg_element *element)
{
    if (!element)
        return;
    free(element->weights);
    free(element->face_weights);
    free(element);
}

/* Where a face's layer of nodes lies in its cell: `count` nodes in runs of `stride`, which are k * stride
 * apart. The next layer is `inward` further. */
typedef struct {
    ptrdiff_t first, inward, stride, count, k;
} node_layer;

static node_layer layer_of(const dg_space *space, int face)
{
    const ptrdiff_t stride = dg_power(space->k, face / 2);
    return (node_layer){face % 2 ? (space->k - 1) * stride : 0, face % 2 ? -stride : stride, stride,
                        space->n_face_nodes, space->k};
}

DG_INLINE void read_layers(int layers, node_layer at, real outer, real inner, const vec *cell, vec *face)
{
    for (ptrdiff_t run = 0; run < at.count; run += at.stride)
        for (ptrdiff_t i = 0; i < at.stride; i++) {
            const vec *node = cell + at.first + run * at.k + i;
            face[run + i] = *node;
            if (layers == 2)
                face[at.count + run + i] = vec_fma(vec_all(outer), *node, inner * node[at.inward]);
        }
}

DG_INLINE void add_layers(int layers, node_layer at, real outer, real inner, const vec *face, vec *cell)
{
    for (ptrdiff_t run = 0; run < at.count; run += at.stride)
        for (ptrdiff_t i = 0; i < at.stride; i++) {
            vec *node = cell + at.first + run * at.k + i, value = face[run + i];
            if (layers == 2) {
                const vec derivative = face[at.count + run + i];
                value = vec_fma(vec_all(outer), derivative, value);
                node[at.inward] = vec_fma(vec_all(inner), derivative, node[at.inward]);
            }
            *node += value;
        }
}

void dg_element_trace(const dg_element *element, int layers, const vec *cell, vec *const *faces)
{
    const real *slope = element->end_derivative;
    if (element->depth[layers - 1] > 2) {
        element->on_nodes->trace(element->space->k, element->dim, layers, element->ends, cell, faces);
        return;
    }
    for (int face = 0; face < 2 * element->dim; face++)
        if (layers == 1)
            read_layers(1, layer_of(element->space, face), 0, 0, cell, faces[face]);
        else
            read_layers(2, layer_of(element->space, face), slope[0], slope[1], cell, faces[face]);
}

void dg_element_lift(const dg_element *element, int layers, const vec *const *faces, vec *cell)
{
    const real *slope = element->end_derivative;
    if (element->depth[layers - 1] > 2) {
        element->on_nodes->lift(element->space->k, element->dim, layers, element->ends_transposed, faces,
                                cell);
        return;
    }
    for (int face = 0; face < 2 * element->dim; face++)
        if (layers == 1)
            add_layers(1, layer_of(element->space, face), 0, 0, faces[face], cell);
        else
            add_layers(2, layer_of(element->space, face), slope[0], slope[1], faces[face], cell);
}
