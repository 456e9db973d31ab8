/* Any bytes give a mesh whose links are mutual, or an error with a message. Seeds: tests/data/gmsh. */
#include "io/gmsh/gmsh.h"

#include <stdlib.h>

static void check_links(const dg_imported_mesh *mesh)
{
    const int n_faces = 2 * mesh->dim;
    for (int32_t side = 0; side < mesh->n_cells * n_faces; side++) {
        const dg_link link = mesh->links[side];
        if (link.neighbour < 0 ||
            link.neighbour >= (link.kind == DG_BOUNDARY ? mesh->n_boundaries : mesh->n_cells))
            abort();
        if (link.kind == DG_BOUNDARY)
            continue;
        const dg_link back = mesh->links[link.neighbour * n_faces + link.face];
        if (back.kind != DG_CONFORMING || back.neighbour * n_faces + back.face != side ||
            back.orientation != dg_orient_back(link.orientation))
            abort();
    }
}

static void check_regions(const dg_imported_mesh *mesh)
{
    for (int32_t cell = 0; cell < mesh->n_cells; cell++)
        if (mesh->regions[cell] < 0 || mesh->regions[cell] >= mesh->n_regions)
            abort();
    for (int m = 0; m < mesh->n_memberships; m++)
        if (!dg_region_is_in(mesh, mesh->memberships[m].region, mesh->memberships[m].group))
            abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    dg_imported_mesh *mesh;
    dg_error error = {0};
    static const char *const sides[] = {"all", "bottom"}, *const periodic[] = {"left", "right"};
    const dg_gmsh_request request = {0, 2, sides, size % 4 == 0, periodic};
    if (dg_gmsh_parse_for((const char *)data, size, &request, &mesh, &error) == DG_OK) {
        check_links(mesh);
        check_regions(mesh);
    } else if (mesh || !*error.message)
        abort();
    dg_imported_destroy(mesh);
    return 0;
}
