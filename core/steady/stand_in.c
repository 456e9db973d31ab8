#include "core/steady/stand_in.h"

#include "core/base/memory.h"
#include "core/multigrid/level.h"

#include <omp.h>

dg_status dg_stand_in_init(dg_stand_in *stand_in, dg_system *original, dg_error *error)
{
    const dg_space *space = original->space;
    *stand_in = (dg_stand_in){original, original, NULL};
    if (space->precision == DG_DOUBLE && !space->to_points)
        return DG_OK;
    const dg_discretization nodal = dg_nodal_discretization(original->equations->discretization, DG_DOUBLE);
    dg_problem problems[DG_MAX_SPECIES];
    for (int s = 0; s < original->n_species; s++)
        problems[s] = original->equations[s].problem;
    stand_in->work = dg_allocate(omp_get_max_threads(), 2 * dg_batch_size(space) * sizeof(double));
    if (dg_agree_on_memory(space->mesh->comm, stand_in->work, error) ||
        dg_system_new(space->mesh, original->n_species, problems, &nodal, &stand_in->system, error))
        return error->status;
    for (int s = 0; s < original->n_species; s++)
        stand_in->system->equations[s].penalties = original->equations[s].penalties;
    return dg_system_start(stand_in->system, error);
}

void dg_stand_in_release(dg_stand_in *stand_in)
{
    if (stand_in->system && stand_in->system != stand_in->original) {
        for (int s = 0; s < stand_in->system->n_species; s++)
            stand_in->system->equations[s].penalties = (dg_penalties){0};
        dg_system_destroy(stand_in->system);
    }
    free(stand_in->work);
}

static size_t first_node(const dg_space *space, int32_t cell)
{
    const size_t place = space->cell_place[cell];
    return place / space->lanes * dg_batch_size(space) + place % space->lanes;
}

void dg_stand_in_take(const dg_stand_in *stand_in, const void *field, double *values)
{
    const dg_space *from = stand_in->original->space, *to = stand_in->system->space;
    if (from == to) {
        dg_field_copy(to, values, field);
        return;
    }
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < from->n_batches; batch++) {
        const double *own = dg_field_values(from, field, batch,
                                            stand_in->work + dg_batch_size(from) * 2 * omp_get_thread_num());
        for (int lane = 0; lane < from->n_filled[batch]; lane++) {
            double *cell = values + first_node(to, dg_space_cells(from, batch)[lane]);
            for (ptrdiff_t q = 0; q < to->n_nodes; q++)
                cell[q * to->lanes] = own[q * from->lanes + lane];
        }
    }
}

/* This also mends the spare lanes, which no norm has watched. */
void dg_stand_in_give(const dg_stand_in *stand_in, const double *values, void *field)
{
    const dg_space *from = stand_in->system->space, *to = stand_in->original->space;
    if (from == to)
        dg_field_copy(to, field, values);
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < to->n_batches; batch++) {
        double *own = from == to ? (double *)field + batch * dg_batch_size(to)
                                 : stand_in->work + dg_batch_size(to) * 2 * omp_get_thread_num();
        for (int lane = from == to ? to->n_filled[batch] : 0; lane < to->lanes; lane++) {
            const double *cell = values + first_node(from, dg_space_cells(to, batch)[lane]);
            for (ptrdiff_t q = 0; q < to->n_nodes; q++)
                own[q * to->lanes + lane] = cell[q * from->lanes];
        }
        if (from != to)
            dg_field_set_values(to, field, batch, own, own + dg_batch_size(to));
    }
}
