/* From what each cell wishes to the cells of the next mesh. The result depends on no partition.
 *
 * A mesh is known by the set of its cells' ancestors, which are the places that are split. The wishes put
 * places into that set. Then, from the finest level to the coarsest, each adds the parents of its neighbours,
 * which is 2:1 balance. */
#ifndef DG_FOREST_REMESH_H
#define DG_FOREST_REMESH_H

#include "core/base/list.h"
#include "core/mesh/links.h"

/* With a margin, the neighbours of the place that is split, or stays split, are split too. A family merges
 * only if all its members are cells, and wish to. */
typedef enum { DG_MERGE, DG_STAY, DG_STAY_WITH_MARGIN, DG_SPLIT, DG_SPLIT_WITH_MARGIN } dg_wish;

/* Whether this owned cell and the next ones are all the children of one parent. */
static inline bool dg_starts_family(const dg_mesh *mesh, int32_t cell)
{
    const dg_cell *first = &mesh->cells[cell];
    const int youngest = (1 << mesh->dim) - 1;
    return first->level > 0 && dg_child_number(first) == 0 && cell + youngest < mesh->n_owned &&
           first[youngest].level == first->level && dg_child_number(&first[youngest]) == youngest;
}

/* Collective. Lists, in their order, the dg_cells that take the place of the owned ones; the `index` of each
 * is the owned cell that it comes from, or the first of those. No cell is split beyond the level
 * finest[cell], which must itself be balanced. The list has failed on all ranks if memory ran out on any. */
dg_list dg_plan_cells(const dg_mesh *mesh, const uint8_t *wishes, const uint8_t *finest);

/* Collective. For each owned cell of a mesh, the level of the cell of a coarser one that it lies in. */
dg_status dg_levels_within(const dg_mesh *coarser, const dg_mesh *mesh, uint8_t *levels, dg_error *error);

#endif
