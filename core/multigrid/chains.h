/* Chains of flat cells, joined by their large faces: the lines of line_inverse.h.
 *
 * A cell is joined to at most one of a higher index, so elimination in the order of the indices adds no
 * block, and does the same on any partition. */
#ifndef DG_MULTIGRID_CHAINS_H
#define DG_MULTIGRID_CHAINS_H

#include "core/multigrid/cell_model.h"

/* Numbers, so that ghost cells can be sent them. */
typedef struct {
    double onward; /* the face to the next cell, or -1 */
    double phase;  /* how often the chain has changed its rank before this cell */
    double depth;  /* the cells before it */
} dg_chain_link;

typedef struct {
    int32_t phase, depth, cell;
} dg_chain_turn;

typedef struct {
    dg_chain_link *links; /* [owned, then ghost cell] */
    dg_chain_turn *turns; /* [owned cell], by phase and then by depth */
    int n_phases;
} dg_chains;

/* Collective. Whether enough cells are flat enough to need chains. */
bool dg_has_flat_cells(const dg_mesh *mesh, const dg_cell_model *cells);

/* The one with the largest conductance. */
int dg_strong_direction(int dim, const dg_cell_model *cell);

/* Collective. Release them either way; zeroed ones can be released too. */
dg_status dg_chains_init(dg_chains *chains, const dg_mesh *mesh, const dg_cell_model *cells, dg_error *error);
void dg_chains_release(dg_chains *chains);

/* Whether the chain comes into an owned cell through that face. */
static inline bool dg_chain_enters(const dg_chains *chains, const dg_mesh *mesh, int32_t cell, int face)
{
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    return link->kind == DG_CONFORMING && chains->links[link->neighbour].onward == link->face;
}

#endif
