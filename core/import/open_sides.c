#include "core/import/open_sides.h"

#include "core/base/memory.h"

bool dg_open_sides_list(const dg_imported_mesh *mesh, double offset, dg_open_sides *open)
{
    const int n_faces = 2 * mesh->dim;
    size_t count = 0;
    for (int32_t side = 0; side < mesh->n_cells * n_faces; side++)
        count += mesh->links[side].kind == DG_BOUNDARY;
    *open = (dg_open_sides){0, dg_allocate(count, sizeof(dg_item)), dg_allocate(count, sizeof(dg_cut))};
    if (!open->items || !open->cuts)
        return false;
    for (int32_t side = 0; side < mesh->n_cells * n_faces; side++) {
        if (mesh->links[side].kind != DG_BOUNDARY)
            continue;
        const dg_polynomial shape = dg_imported_shape(mesh, side / n_faces);
        double xi[3] = {0.5, 0.5, 0.5};
        xi[side % n_faces / 2] = side % 2 ? 1 + offset : -offset;
        dg_item *item = &open->items[open->count++];
        *item = (dg_item){.id = side};
        dg_polynomial_point(&shape, xi, item->x);
    }
    dg_bisect(open->items, open->count, 1, open->cuts);
    return true;
}

void dg_open_sides_release(dg_open_sides *open)
{
    free(open->items);
    free(open->cuts);
}
