/* How much memory the machine grants. */
#ifndef DG_BASE_CAPACITY_H
#define DG_BASE_CAPACITY_H

#include <mpi.h>

/* Collective. How many ranks share their memory with this one, itself included. */
int dg_ranks_on_node(MPI_Comm comm);

/* Collective. The bytes that every rank can count on: its share of the node, within the limits of its
 * process and of its control group, by which a batch system or a container rations memory. */
double dg_memory_of_a_rank(MPI_Comm comm);

#endif
