#include "core/equation/equation.h"
#include "core/kernels/simd.h"

const double *dg_batch_volumes(const dg_equation *equation, int32_t batch, double *work)
{
    const dg_space *space = equation->space;
    if (equation->point_volumes)
        return equation->point_volumes + batch * dg_batch_size(space);
    for (int first = 0; first < space->lanes; first += DG_LANES) {
        vec volumes;
        for (int l = 0; l < DG_LANES; l++)
            volumes[l] = equation->penalties.volumes[dg_space_cells(space, batch)[first + l]];
        for (ptrdiff_t q = 0; q < space->n_nodes; q++)
            *(vec *)(work + q * space->lanes + first) = equation->weights[q] * volumes;
    }
    return work;
}

const double *dg_batch_masses(const dg_equation *equation, int32_t batch, double *work)
{
    const double *volumes = dg_batch_volumes(equation, batch, work);
    if (!equation->capacities && equation->capacity == 1)
        return volumes;
    const size_t size = dg_batch_size(equation->space);
    for (size_t i = 0; i < size; i += DG_LANES)
        *(vec *)(work + i) = vec_from_doubles(volumes + i) *
                             (equation->capacities ? vec_from_doubles(equation->capacities + batch * size + i)
                                                   : vec_all(equation->capacity));
    return work;
}
