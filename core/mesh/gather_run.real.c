#include "core/mesh/gather.h"

#include <string.h>

DG_INLINE void run_step(bool first, const dg_gather_table *table, const dg_gather_step *step,
                        const vec *slots, int n_components, vec *out)
{
    const ptrdiff_t n = table->n_points;
    const vec *a = slots + step->slot[0] * n * n_components, *b = slots + step->slot[1] * n * n_components;
    const uint16_t *in_a = table->oriented + step->orientation[0] * n,
                   *in_b = table->oriented + step->orientation[1] * n;
    const vec_route route = vec_route_of(step->from);
    const vec_mask filled = vec_mask_of(step->lanes);
    for (int c = 0; c < n_components; c++, a += n, b += n, out += n)
        for (ptrdiff_t q = 0; q < n; q++) {
            const vec found = vec_permute(a[in_a[q]], b[in_b[q]], route);
            out[q] = first ? found : vec_select(filled, found, out[q]);
        }
}

void dg_gather_run(const dg_gather_table *table, dg_gather gather, const vec *slots, int n_components,
                   vec *out)
{
    if (gather.count == 0) {
        memset(out, 0, sizeof *out * n_components * table->n_points);
        return;
    }
    const dg_gather_step *steps = (const dg_gather_step *)table->steps.items + gather.first;
    run_step(true, table, steps, slots, n_components, out);
    for (int s = 1; s < gather.count; s++)
        run_step(false, table, steps + s, slots, n_components, out);
}
