/* Starting MPI and the threads, with or without a launcher. */
#ifndef DG_APP_START_LAUNCH_H
#define DG_APP_START_LAUNCH_H

#include <stdbool.h>

/* Whether mpirun or srun started this process as one of its ranks. */
bool dg_is_launched(void);

/* MPI_Init. Without OMP_NUM_THREADS, the ranks of a node then share its processors evenly. */
void dg_launch(void);

/* Collective. The fewest processors that any rank's threads may run on. The two hardware threads of a core
 * count as one where a rank is bound to just that core. */
int dg_usable_processors(void);

#endif
