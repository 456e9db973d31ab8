/* Memory that the ranks of a node share, so that they can read each other's slots in place.
 *
 * The environment's DGSOLVE_NODE_RANKS=N treats each N ranks of a node as a node of their own, and shares
 * however little there is. So 1 turns sharing off. */
#ifndef DG_HALO_WINDOW_H
#define DG_HALO_WINDOW_H

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Start with {0}, which is no window. */
typedef struct {
    char *sets[2];          /* two arrays of the node's slots */
    int32_t n_slots, first; /* in each; and where this rank's begin */
    MPI_Comm node;
    MPI_Win handle;
    MPI_Group all, near; /* the ranks of the mesh, and of the node */
} dg_window;

/* Collective. Gives each rank `n_own` slots of zeros, unless its node has no use or no room for a window.
 * Returns whether any node has one. */
bool dg_window_open(dg_window *window, MPI_Comm comm, int32_t n_own, size_t slot_bytes);
void dg_window_close(dg_window *window);

/* Whether this rank can read the slots of another. */
bool dg_window_reaches(const dg_window *window, int rank);

/* For the master thread: before it tells that slots are written, and after it has heard so. */
void dg_window_sync(const dg_window *window);

#endif
