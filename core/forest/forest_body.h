/* The forest in p4est's 2D names, compiled once for each dimension: p4est_to_p8est.h makes them the 3D ones.
 */
#include "core/base/memory.h"
#include "core/forest/forest.h"
#include "core/mesh/atlas.h"

#ifdef P4_TO_P8
#include <p8est_extended.h>
#include <p8est_ghost.h>
#define METHODS dg_forest_3d
#else
#include <p4est_extended.h>
#include <p4est_ghost.h>
#define METHODS dg_forest_2d
#endif

/* A dg_forest is a p4est_t whose user pointer is the coarse mesh. */
static dg_forest *plant(MPI_Comm comm, dg_coarse_mesh *coarse, int level)
{
    /* Without sc_init, no signal handler is installed. A program that uses p4est itself keeps its log. */
    if (p4est_package_id < 0) {
        sc_set_log_defaults(NULL, NULL, SC_LP_SILENT);
        p4est_init(NULL, SC_LP_SILENT);
    }
    const p4est_topidx_t none = 0;
    const dg_stars *corners = &coarse->corners;
#ifdef P4_TO_P8
    const dg_stars *edges = &coarse->edges;
    p4est_connectivity_t *connectivity = p4est_connectivity_new_copy(
        0, coarse->n_trees, edges->count, corners->count, NULL, NULL, coarse->neighbours, coarse->faces,
        edges->of_tree, edges->count ? edges->offsets : &none, edges->trees, edges->parts, corners->of_tree,
        corners->count ? corners->offsets : &none, corners->trees, corners->parts);
#else
    p4est_connectivity_t *connectivity = p4est_connectivity_new_copy(
        0, coarse->n_trees, corners->count, NULL, NULL, coarse->neighbours, coarse->faces, corners->of_tree,
        corners->count ? corners->offsets : &none, corners->trees, corners->parts);
#endif
    p4est_t *p4est = p4est_new_ext(comm, connectivity, 0, coarse->depth + level, 1, 0, NULL, coarse);
    p4est_partition_ext(p4est, 1, NULL);
    return (dg_forest *)p4est;
}

static dg_forest *create(const dg_mesh *mesh, int level)
{
    dg_coarse_mesh *coarse =
        dg_coarse_new(&mesh->atlas->patches, dg_coarse_depth(&mesh->spec), mesh->spec.n_rules > 0);
    dg_error ignored;
    if (!dg_agree_on_memory(mesh->comm, coarse != NULL, &ignored))
        return plant(mesh->comm, coarse, level);
    dg_coarse_destroy(coarse);
    return NULL;
}

static void destroy(dg_forest *forest)
{
    p4est_t *p4est = (p4est_t *)forest;
    dg_coarse_destroy(p4est->user_pointer);
    p4est_connectivity_t *connectivity = p4est->connectivity;
    p4est_destroy(p4est);
    p4est_connectivity_destroy(connectivity);
}

static int is_marked(p4est_t *p4est, p4est_topidx_t tree, p4est_quadrant_t *quadrant)
{
    (void)p4est;
    (void)tree;
    return quadrant->p.user_int;
}

static void split(dg_forest *forest, const bool *marked)
{
    p4est_t *p4est = (p4est_t *)forest;
    for (p4est_topidx_t t = p4est->first_local_tree; t <= p4est->last_local_tree; t++) {
        p4est_tree_t *tree = p4est_tree_array_index(p4est->trees, t);
        for (size_t i = 0; i < tree->quadrants.elem_count; i++)
            p4est_quadrant_array_index(&tree->quadrants, i)->p.user_int =
                !marked || marked[tree->quadrants_offset + i];
    }
    p4est_refine(p4est, 0, is_marked, NULL);
    if (marked)
        p4est_balance(p4est, P4EST_CONNECT_FULL, NULL);
    p4est_partition_ext(p4est, 1, NULL);
}

static dg_cell cell_of(const p4est_t *p4est, p4est_topidx_t tree, const p4est_quadrant_t *quadrant, int rank,
                       p4est_locidx_t number)
{
    const dg_coarse_mesh *coarse = p4est->user_pointer;
    dg_cell cell = coarse->trees[tree];
    cell.index = p4est->global_first_quadrant[rank] + number;
    cell.rank = rank;
    cell.level = quadrant->level - coarse->depth;
#ifdef P4_TO_P8
    const p4est_qcoord_t corner[] = {quadrant->x, quadrant->y, quadrant->z};
#else
    const p4est_qcoord_t corner[] = {quadrant->x, quadrant->y};
#endif
    for (int d = 0; d < P4EST_DIM; d++)
        cell.position[d] =
            cell.position[d] << quadrant->level | corner[d] >> (P4EST_MAXLEVEL - quadrant->level);
    return cell;
}

static void list_owned(const p4est_t *p4est, dg_cell *cells)
{
    p4est_locidx_t number = 0;
    for (p4est_topidx_t t = p4est->first_local_tree; t <= p4est->last_local_tree; t++) {
        sc_array_t *quadrants = &p4est_tree_array_index(p4est->trees, t)->quadrants;
        for (size_t i = 0; i < quadrants->elem_count; i++, number++)
            cells[number] =
                cell_of(p4est, t, p4est_quadrant_array_index(quadrants, i), p4est->mpirank, number);
    }
}

static void list_ghosts(const p4est_t *p4est, p4est_ghost_t *layer, dg_cell *cells)
{
    for (int rank = 0; rank < p4est->mpisize; rank++)
        for (p4est_locidx_t i = layer->proc_offsets[rank]; i < layer->proc_offsets[rank + 1]; i++) {
            const p4est_quadrant_t *ghost = p4est_quadrant_array_index(&layer->ghosts, i);
            cells[i] = cell_of(p4est, ghost->p.piggy3.which_tree, ghost, rank, ghost->p.piggy3.local_num);
        }
}

static bool list(dg_forest *forest, bool with_ghosts, dg_mesh *mesh)
{
    p4est_t *p4est = (p4est_t *)forest;
    p4est_ghost_t *layer =
        with_ghosts && p4est->mpisize > 1 ? p4est_ghost_new(p4est, P4EST_CONNECT_FACE) : NULL;
    mesh->n_global = p4est->global_num_quadrants;
    mesh->first_index = p4est->global_first_quadrant[p4est->mpirank];
    mesh->n_owned = p4est->local_num_quadrants;
    mesh->n_ghosts = layer ? (int32_t)layer->ghosts.elem_count : 0;
    free(mesh->cells);
    mesh->cells = dg_allocate((size_t)mesh->n_owned + mesh->n_ghosts, sizeof(dg_cell));
    if (mesh->cells)
        list_owned(p4est, mesh->cells);
    if (mesh->cells && layer)
        list_ghosts(p4est, layer, mesh->cells + mesh->n_owned);
    if (layer)
        p4est_ghost_destroy(layer);
    return mesh->cells != NULL;
}

const dg_forest_methods METHODS = {P4EST_QMAXLEVEL, create, destroy, split, list};
