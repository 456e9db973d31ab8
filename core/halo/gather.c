#include "core/halo/gather.h"

#include "core/base/memory.h"
#include "core/mesh/mesh.h"

bool dg_gather_table_init(dg_gather_table *table, int dim, int k, int lanes)
{
    const int n_orientations = dg_orientation_count(dim), n_points = dg_power(k, dim - 1);
    *table =
        (dg_gather_table){lanes, n_points, dg_allocate(n_orientations, n_points * sizeof(uint16_t)), {0}};
    for (int i = 0; table->oriented && i < n_orientations * n_points; i++)
        table->oriented[i] = (uint16_t)dg_orient(i / n_points, k, i % n_points);
    return table->oriented != NULL;
}

void dg_gather_table_release(dg_gather_table *table)
{
    free(table->oriented);
    free(table->steps.items);
}

/* Makes the first open lane's source one half of the step, for all the lanes that share it. */
static void take_source(int lanes, const dg_source *sources, int half, unsigned *open, dg_gather_step *step)
{
    const dg_source chosen = sources[__builtin_ctz(*open)];
    for (int h = half; h < 2; h++) {
        step->slot[h] = chosen.slot;
        step->orientation[h] = chosen.orientation;
    }
    for (int l = 0; l < lanes; l++)
        if (sources[l].slot == chosen.slot && sources[l].orientation == chosen.orientation) {
            step->from[l] = (uint8_t)(half * lanes + sources[l].lane);
            step->lanes |= 1U << l;
            *open &= ~(1U << l);
        }
}

dg_gather dg_gather_plan(dg_gather_table *table, const dg_source *sources)
{
    unsigned open = 0;
    for (int l = 0; l < table->lanes; l++)
        open |= (unsigned)(sources[l].slot != DG_NO_SLOT) << l;
    dg_gather gather = {(int32_t)table->steps.count, 0};
    for (; open; gather.count++) {
        dg_gather_step step = {0};
        for (int half = 0; half < 2 && open; half++)
            take_source(table->lanes, sources, half, &open, &step);
        dg_list_append(&table->steps, &step, sizeof step);
    }
    return gather;
}
