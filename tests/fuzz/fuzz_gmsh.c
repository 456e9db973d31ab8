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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    dg_imported_mesh *mesh;
    dg_error error = {0};
    if (dg_gmsh_parse((const char *)data, size, 0, &mesh, &error) == DG_OK)
        check_links(mesh);
    else if (mesh || !*error.message)
        abort();
    dg_imported_destroy(mesh);
    return 0;
}
