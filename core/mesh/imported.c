#include "core/mesh/imported.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/kernels/sizes.h"

#include <stdio.h>
#include <string.h>

#define MAX_MESSAGE ((size_t)1 << 30) /* MPI counts are ints */

enum { POINTS, LINKS, NAMES, REGIONS, GROUPS, MEMBERSHIPS, N_ARRAYS };

typedef struct {
    char *bytes;
    size_t size;
} array;

static array array_of(const dg_imported_mesh *mesh, int which)
{
    const size_t per_direction = (size_t)mesh->n_cells * mesh->dim;
    const array arrays[N_ARRAYS] = {
        {(char *)mesh->points, per_direction * mesh->n_nodes * sizeof(double)},
        {(char *)mesh->links, per_direction * 2 * sizeof(dg_link)},
        {(char *)mesh->names, mesh->n_boundaries * sizeof *mesh->names},
        {(char *)mesh->regions, mesh->n_cells * sizeof *mesh->regions},
        {(char *)mesh->groups, mesh->n_groups * sizeof *mesh->groups},
        {(char *)mesh->memberships, mesh->n_memberships * sizeof *mesh->memberships}};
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
                               .names = dg_allocate_zeros(max_boundaries, DG_NAME_SIZE),
                               .n_regions = 1,
                               .regions = dg_allocate_zeros(n_cells, sizeof(int32_t))};
    for (int i = 0; i <= degree; i++)
        mesh->nodes[i] = (double)i / degree;
    if (mesh->points && mesh->links && mesh->names && mesh->regions)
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
    free(mesh->regions);
    free(mesh->groups);
    free(mesh->memberships);
    free(mesh);
}

bool dg_imported_reserve_groups(dg_imported_mesh *mesh, int n_groups, int n_memberships)
{
    mesh->n_groups = n_groups;
    mesh->n_memberships = n_memberships;
    mesh->groups = dg_allocate_zeros(n_groups, sizeof *mesh->groups);
    mesh->memberships = dg_allocate_zeros(n_memberships, sizeof *mesh->memberships);
    return mesh->groups && mesh->memberships;
}

static uint64_t hash_arrays(const dg_imported_mesh *mesh, int first, int last)
{
    uint64_t hash = (uint64_t)mesh->dim << 8 | mesh->degree;
    for (int which = first; which <= last; which++) {
        const array a = array_of(mesh, which);
        for (size_t i = 0; i < a.size; i += sizeof hash) {
            uint64_t word = 0;
            memcpy(&word, a.bytes + i, a.size - i < sizeof word ? a.size - i : sizeof word);
            hash = dg_hash(hash, word);
        }
    }
    return hash;
}

void dg_imported_seal(dg_imported_mesh *mesh)
{
    mesh->checksum = hash_arrays(mesh, POINTS, NAMES);
    mesh->region_checksum = hash_arrays(mesh, REGIONS, MEMBERSHIPS);
}

int dg_imported_find_group(const dg_imported_mesh *mesh, const char *name)
{
    int numbered = -1;
    for (int group = 0; group < mesh->n_groups; group++) {
        if (!strcmp(mesh->groups[group].name, name))
            return group;
        char number[24];
        snprintf(number, sizeof number, "%lld", (long long)mesh->groups[group].number);
        numbered = strcmp(number, name) ? numbered : group;
    }
    return numbered;
}

/* The first membership that is not of an earlier region. */
static int first_membership(const dg_imported_mesh *mesh, int region)
{
    int low = 0;
    for (int high = mesh->n_memberships; low < high;) {
        const int middle = low + (high - low) / 2;
        if (mesh->memberships[middle].region < region)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool dg_region_is_in(const dg_imported_mesh *mesh, int region, int group)
{
    for (int m = first_membership(mesh, region);
         m < mesh->n_memberships && mesh->memberships[m].region == region; m++)
        if (!strcmp(mesh->groups[mesh->memberships[m].group].name, mesh->groups[group].name))
            return true;
    return false;
}

int32_t dg_region_number(const dg_imported_mesh *mesh, int region)
{
    const int m = first_membership(mesh, region);
    const bool grouped = m < mesh->n_memberships && mesh->memberships[m].region == region;
    return grouped ? (int32_t)mesh->groups[mesh->memberships[m].group].number : 0;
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
    const bool allocated =
        *mesh && (rank == 0 || dg_imported_reserve_groups(*mesh, first.n_groups, first.n_memberships));
    if (dg_agree_on_memory(comm, allocated, error)) {
        dg_imported_destroy(*mesh);
        *mesh = NULL;
        return error->status;
    }
    (*mesh)->n_boundaries = first.n_boundaries;
    (*mesh)->has_turned_periods = first.has_turned_periods;
    (*mesh)->checksum = first.checksum;
    (*mesh)->n_regions = first.n_regions;
    (*mesh)->region_checksum = first.region_checksum;
    for (int which = 0; which < N_ARRAYS; which++) {
        const array a = array_of(*mesh, which);
        for (size_t sent = 0; sent < a.size; sent += MAX_MESSAGE)
            MPI_Bcast(a.bytes + sent, (int)(a.size - sent < MAX_MESSAGE ? a.size - sent : MAX_MESSAGE),
                      MPI_BYTE, 0, comm);
    }
    return DG_OK;
}
