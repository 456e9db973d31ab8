#include "core/multigrid/chains.h"

#include "core/base/memory.h"
#include "core/halo/ghost_cells.h"

#include <math.h>

/* Ratios of conductances, which are the squares of those of lengths. */
#define WORTH_JOINING 2
#define FLAT 16
#define VERY_FLAT 400
#define SHARE_OF_FLAT_CELLS 0.1

int dg_strong_direction(int dim, const dg_cell_model *cell)
{
    int strong = dim - 1;
    for (int d = dim - 2; d >= 0; d--) /* rounding must not decide between equals */
        strong = cell->conductance[d] > 1.01 * cell->conductance[strong] ? d : strong;
    return strong;
}

/* A flow counts as the diffusion that its upwinding is worth. */
static bool is_stretched(int dim, const dg_cell_model *cell, double ratio)
{
    bool stretched = false;
    for (int d = 0; d < dim; d++)
        stretched |= cell->conductance[dg_strong_direction(dim, cell)] >
                     ratio * (cell->conductance[d] + (fabs(cell->flow[d]) + cell->swirl[d]) / 4);
    return stretched;
}

static bool leads_on(int dim, const dg_cell_model *cell, int face)
{
    return dg_strong_direction(dim, cell) == face / 2 && is_stretched(dim, cell, WORTH_JOINING);
}

/* Of two, as at the start of a periodic line, the nearer by index. */
static int onward_face(const dg_mesh *mesh, const dg_cell_model *cells, int32_t cell)
{
    int onward = -1;
    int64_t nearest = INT64_MAX;
    for (int face = 0; face < 2 * mesh->dim; face++) {
        const dg_link *link = dg_mesh_link(mesh, cell, face);
        if (link->kind != DG_CONFORMING || !leads_on(mesh->dim, &cells[cell], face) ||
            !leads_on(mesh->dim, &cells[link->neighbour], link->face))
            continue;
        const int64_t index = mesh->cells[link->neighbour].index;
        if (index > mesh->cells[cell].index && index < nearest) {
            onward = face;
            nearest = index;
        }
    }
    return onward;
}

bool dg_has_flat_cells(const dg_mesh *mesh, const dg_cell_model *cells)
{
    int64_t counts[2] = {0};
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        if (is_stretched(mesh->dim, &cells[cell], FLAT) && onward_face(mesh, cells, cell) >= 0) {
            counts[0]++;
            counts[1] += is_stretched(mesh->dim, &cells[cell], VERY_FLAT);
        }
    MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_INT64_T, MPI_SUM, mesh->comm);
    return counts[1] > 0 || (double)counts[0] > SHARE_OF_FLAT_CELLS * (double)mesh->n_global;
}

/* Returns whether anything has changed, on any rank. */
static bool count_along(const dg_chains *chains, const dg_mesh *mesh)
{
    bool changed = false;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        for (int face = 0; face < 2 * mesh->dim; face++) {
            if (!dg_chain_enters(chains, mesh, cell, face))
                continue;
            const int32_t before = dg_mesh_link(mesh, cell, face)->neighbour;
            dg_chain_link *own = &chains->links[cell];
            const double phase = chains->links[before].phase + (before >= mesh->n_owned),
                         depth = chains->links[before].depth + 1;
            changed |= phase > own->phase || depth > own->depth;
            own->phase = fmax(own->phase, phase);
            own->depth = fmax(own->depth, depth);
        }
    MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_C_BOOL, MPI_LOR, mesh->comm);
    return changed;
}

static int compare_turns(const void *left, const void *right)
{
    const dg_chain_turn *a = left, *b = right;
    return a->phase != b->phase   ? a->phase - b->phase
           : a->depth != b->depth ? a->depth - b->depth
                                  : a->cell - b->cell;
}

dg_status dg_chains_init(dg_chains *chains, const dg_mesh *mesh, const dg_cell_model *cells, dg_error *error)
{
    *chains = (dg_chains){dg_allocate_zeros((size_t)mesh->n_owned + mesh->n_ghosts, sizeof(dg_chain_link)),
                          dg_allocate(mesh->n_owned, sizeof(dg_chain_turn)), 1};
    if (dg_agree_on_memory(mesh->comm, chains->links && chains->turns, error))
        return error->status;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        chains->links[cell].onward = onward_face(mesh, cells, cell);
    do {
        if (dg_fill_ghost_cells(mesh, sizeof(dg_chain_link) / sizeof(double), (double *)chains->links, error))
            return error->status;
    } while (count_along(chains, mesh));
    for (int32_t cell = 0; cell < mesh->n_owned; cell++) {
        const dg_chain_turn turn = {(int32_t)chains->links[cell].phase, (int32_t)chains->links[cell].depth,
                                    cell};
        chains->turns[cell] = turn;
        chains->n_phases = turn.phase < chains->n_phases ? chains->n_phases : turn.phase + 1;
    }
    qsort(chains->turns, mesh->n_owned, sizeof *chains->turns, compare_turns);
    MPI_Allreduce(MPI_IN_PLACE, &chains->n_phases, 1, MPI_INT, MPI_MAX, mesh->comm);
    return DG_OK;
}

void dg_chains_release(dg_chains *chains)
{
    free(chains->links);
    free(chains->turns);
}
