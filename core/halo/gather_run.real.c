#include "core/halo/gather_run.h"

#include <string.h>

/* A step, ready to run. */
typedef struct {
    const vec *slot[2];
    const uint16_t *point[2];
    vec_route route;
    vec_mask lanes;
} reader;

DG_INLINE reader reader_of(const dg_gather_table *table, const dg_gather_step *step, const dg_slots *slots)
{
    const ptrdiff_t n = table->n_points;
    return (reader){{dg_slot(slots, step->slot[0]), dg_slot(slots, step->slot[1])},
                    {table->oriented + step->orientation[0] * n, table->oriented + step->orientation[1] * n},
                    vec_route_of(step->from),
                    vec_mask_of(step->lanes)};
}

DG_INLINE vec read_point(const reader *r, ptrdiff_t component, ptrdiff_t q)
{
    return vec_permute(r->slot[0][component + r->point[0][q]], r->slot[1][component + r->point[1][q]],
                       r->route);
}

/* One step, or two in the same pass. */
DG_INLINE void run_steps(bool first, int count, const dg_gather_table *table, const dg_gather_step *steps,
                         const dg_slots *slots, int n_components, vec *out)
{
    const ptrdiff_t n = table->n_points;
    const reader a = reader_of(table, steps, slots), b = reader_of(table, steps + count - 1, slots);
    for (ptrdiff_t component = 0; component < n * n_components; component += n)
        for (ptrdiff_t q = 0; q < n; q++) {
            vec found = read_point(&a, component, q);
            found = first ? found : vec_select(a.lanes, found, out[component + q]);
            out[component + q] =
                count == 2 ? vec_select(b.lanes, read_point(&b, component, q), found) : found;
        }
}

void dg_gather_run(const dg_gather_table *table, dg_gather gather, const dg_slots *slots, int n_components,
                   vec *out)
{
    if (gather.count == 0) {
        memset(out, 0, sizeof *out * n_components * table->n_points);
        return;
    }
    const dg_gather_step *steps = (const dg_gather_step *)table->steps.items + gather.first;
    if (gather.count % 2)
        run_steps(true, 1, table, steps, slots, n_components, out);
    else
        run_steps(true, 2, table, steps, slots, n_components, out);
    for (int s = 2 - gather.count % 2; s < gather.count; s += 2)
        run_steps(false, 2, table, steps + s, slots, n_components, out);
}
