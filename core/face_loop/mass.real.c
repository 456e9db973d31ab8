#include "core/face_loop/mass.h"

#include "core/base/memory.h"

bool dg_mass_init(dg_mass *mass, const dg_space *space, dg_regularity regularity, bool inverse)
{
    *mass = (dg_mass){.space = space, .weights = dg_allocate(space->n_nodes, sizeof(real))};
    for (int q = 0; mass->weights && q < space->n_nodes; q++) {
        const double weight = dg_rule_weight(&space->rule, space->dim, q);
        mass->weights[q] = (real)(inverse ? 1 / weight : weight);
    }
    dg_shape shape;
    dg_basis_shape(space->basis, space->degree, space->k, space->rule.point, &shape);
    if (inverse)
        dg_invert(space->k, shape.value);
    dg_transfer_init(&shape, true, inverse ? &mass->after : &mass->before,
                     inverse ? &mass->before : &mass->after);
    return mass->weights &&
           dg_cell_metric_init(&mass->metric, space, &space->rule, regularity,
                               inverse ? DG_STORE_INVERSE_DETERMINANT : DG_STORE_DETERMINANT, NULL);
}

void dg_mass_release(dg_mass *mass)
{
    free(mass->weights);
    dg_cell_metric_release(&mass->metric);
}

void dg_mass_apply(const dg_mass *mass, int32_t batch, const vec *in, vec *out)
{
    const int dim = mass->space->dim, n_nodes = mass->space->n_nodes;
    const vec *values = dg_transfer_apply(&mass->before, dim, in, out, NULL);
    for (int q = 0; q < n_nodes; q++)
        out[q] = dg_mass_diagonal(mass, batch, q) * values[q];
    dg_transfer_apply(&mass->after, dim, out, out, NULL);
}
