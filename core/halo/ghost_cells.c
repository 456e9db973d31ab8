#include "core/halo/ghost_cells.h"

#include "core/base/list.h"
#include "core/base/memory.h"

#include <string.h>

#define TAG 1 /* the exchange of faces has 0 */

typedef struct {
    int32_t rank, cell;
} delivery;

static int compare_deliveries(const void *left, const void *right)
{
    const delivery *a = left, *b = right;
    return a->rank != b->rank ? a->rank - b->rank : a->cell - b->cell;
}

/* In the order in which each rank lists them among its ghosts. */
static dg_list find_deliveries(const dg_mesh *mesh)
{
    dg_list list = {0};
    for (int32_t cell = 0; mesh->n_ghosts && cell < mesh->n_owned; cell++)
        for (int face = 0; face < 2 * mesh->dim; face++) {
            const int32_t *across;
            for (int i = dg_link_neighbours(mesh, dg_mesh_link(mesh, cell, face), &across); i-- > 0;)
                if (across[i] >= mesh->n_owned)
                    dg_list_append(&list, &(delivery){mesh->cells[across[i]].rank, cell}, sizeof(delivery));
        }
    dg_list_sort_unique(&list, sizeof(delivery), compare_deliveries);
    return list;
}

static void exchange(const dg_mesh *mesh, int count, double *values, const dg_list *list, double *outgoing,
                     MPI_Request *requests)
{
    const delivery *deliveries = list->items;
    const size_t size = count, end_of_ghosts = (size_t)mesh->n_owned + mesh->n_ghosts;
    int n_requests = 0;
    for (size_t first = mesh->n_owned, end = first; first < end_of_ghosts; first = end) {
        while (end < end_of_ghosts && mesh->cells[end].rank == mesh->cells[first].rank)
            end++;
        MPI_Irecv(values + first * size, (int)((end - first) * size), MPI_DOUBLE, mesh->cells[first].rank,
                  TAG, mesh->comm, &requests[n_requests++]);
    }
    for (size_t first = 0, end = 0; first < list->count; first = end) {
        for (; end < list->count && deliveries[end].rank == deliveries[first].rank; end++)
            memcpy(outgoing + end * size, values + deliveries[end].cell * size, size * sizeof *values);
        MPI_Isend(outgoing + first * size, (int)((end - first) * size), MPI_DOUBLE, deliveries[first].rank,
                  TAG, mesh->comm, &requests[n_requests++]);
    }
    for (int i = 0; i < n_requests; i++)
        MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
}

struct dg_halo {
    const dg_mesh *mesh;
    int count;
    dg_list deliveries;
    double *outgoing;
    MPI_Request *requests;
};

dg_halo *dg_halo_new(const dg_mesh *mesh, int count)
{
    dg_halo *halo = malloc(sizeof *halo);
    if (!halo)
        return NULL;
    const dg_list list = find_deliveries(mesh);
    *halo = (dg_halo){mesh, count, list, dg_allocate(list.count, count * sizeof(double)),
                      dg_allocate(mesh->n_ghosts, 2 * sizeof(MPI_Request))};
    if (!list.failed && halo->outgoing && halo->requests)
        return halo;
    dg_halo_destroy(halo);
    return NULL;
}

void dg_halo_fill(const dg_halo *halo, double *values)
{
    exchange(halo->mesh, halo->count, values, &halo->deliveries, halo->outgoing, halo->requests);
}

void dg_halo_destroy(dg_halo *halo)
{
    if (!halo)
        return;
    free(halo->deliveries.items);
    free(halo->outgoing);
    free(halo->requests);
    free(halo);
}

dg_status dg_fill_ghost_cells(const dg_mesh *mesh, int count, double *values, dg_error *error)
{
    dg_halo *halo = dg_halo_new(mesh, count);
    const dg_status status = dg_agree_on_memory(mesh->comm, halo, error);
    if (status == DG_OK)
        dg_halo_fill(halo, values);
    dg_halo_destroy(halo);
    return status;
}
