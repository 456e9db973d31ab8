#include "core/mesh/imported.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/kernels/sizes.h"

#include <string.h>

#define N_ARRAYS 3
#define MAX_MESSAGE ((size_t)1 << 30) /* MPI counts are ints */

typedef struct {
    char *bytes;
    size_t size; /* a multiple of 8 */
} array;

static array array_of(const dg_imported_mesh *mesh, int which)
{
    const size_t per_direction = (size_t)mesh->n_cells * mesh->dim;
    const array arrays[N_ARRAYS] = {{(char *)mesh->points, per_direction * mesh->n_nodes * sizeof(double)},
                                    {(char *)mesh->links, per_direction * 2 * sizeof(dg_link)},
                                    {(char *)mesh->names, mesh->n_boundaries * sizeof *mesh->names}};
    return arrays[which];
}

dg_imported_mesh *dg_imported_new(int dim, int degree, int32_t n_cells, int max_boundaries)
{
    dg_imported_mesh *mesh = malloc(sizeof *mesh);
    if (!mesh)
        return NULL;
    const int n_nodes = dg_power(degree + 1, dim);
    *mesh = (dg_imported_mesh){.dim = dim,
                               .degree = degree,
                               .n_nodes = n_nodes,
                               .n_cells = n_cells,
                               .points = dg_allocate(n_cells, sizeof(double) * dim * n_nodes),
                               .links = dg_allocate(n_cells, sizeof(dg_link) * 2 * dim),
                               .names = dg_allocate_zeros(max_boundaries, DG_NAME_SIZE)};
    for (int i = 0; i <= degree; i++)
        mesh->nodes[i] = (double)i / degree;
    if (mesh->points && mesh->links && mesh->names)
        return mesh;
    dg_imported_destroy(mesh);
    return NULL;
}

void dg_imported_destroy(dg_imported_mesh *mesh)
{
    if (!mesh)
        return;
    free(mesh->points);
    free(mesh->links);
    free(mesh->names);
    free(mesh);
}

void dg_imported_seal(dg_imported_mesh *mesh)
{
    uint64_t hash = (uint64_t)mesh->dim << 8 | mesh->degree;
    for (int which = 0; which < N_ARRAYS; which++) {
        const array a = array_of(mesh, which);
        for (size_t i = 0; i < a.size; i += sizeof hash) {
            uint64_t word;
            memcpy(&word, a.bytes + i, sizeof word);
            hash = dg_hash(hash, word);
        }
    }
    mesh->checksum = hash;
}

void dg_side_node(const dg_imported_mesh *mesh, int32_t side, int q, double x[3])
{
    const int face = side % (2 * mesh->dim), k = mesh->degree + 1, stride = dg_power(k, face / 2);
    const int node = q % stride + stride * (face % 2 * mesh->degree + k * (q / stride));
    const double *points = dg_imported_points(mesh, side / (2 * mesh->dim));
    for (int c = 0; c < 3; c++)
        x[c] = c < mesh->dim ? points[c * mesh->n_nodes + node] : 0;
}

dg_status dg_imported_share(MPI_Comm comm, dg_imported_mesh **mesh, dg_error *error)
{
    int rank;
    MPI_Comm_rank(comm, &rank);
    dg_imported_mesh first = rank == 0 ? **mesh : (dg_imported_mesh){0};
    MPI_Bcast(&first, sizeof first, MPI_BYTE, 0, comm);
    if (rank > 0)
        *mesh = dg_imported_new(first.dim, first.degree, first.n_cells, first.n_boundaries);
    if (dg_agree_on_memory(comm, *mesh, error)) {
        dg_imported_destroy(*mesh);
        *mesh = NULL;
        return error->status;
    }
    (*mesh)->n_boundaries = first.n_boundaries;
    (*mesh)->has_turned_periods = first.has_turned_periods;
    (*mesh)->checksum = first.checksum;
    for (int which = 0; which < N_ARRAYS; which++) {
        const array a = array_of(*mesh, which);
        for (size_t sent = 0; sent < a.size; sent += MAX_MESSAGE)
            MPI_Bcast(a.bytes + sent, (int)(a.size - sent < MAX_MESSAGE ? a.size - sent : MAX_MESSAGE),
                      MPI_BYTE, 0, comm);
    }
    return DG_OK;
}
