#include "core/stepper/calm.h"

#include <math.h>

static double largest_entry(const dg_space *space, const void *field)
{
    double extremes[2];
    dg_field_extremes(space, field, extremes);
    return fmax(0, fmax(extremes[0], extremes[1]));
}

double dg_time_to_change(dg_system *system, double t)
{
    double sizes[DG_MAX_SPECIES][2], time = INFINITY;
    dg_system_stage(system, &(dg_stage){.time = t, .dt = 1});
    for (int s = 0; s < system->n_species; s++) {
        sizes[s][0] = largest_entry(system->space, system->equations[s].u);
        sizes[s][1] = largest_entry(system->space, system->equations[s].du);
    }
    MPI_Allreduce(MPI_IN_PLACE, sizes, 2 * system->n_species, MPI_DOUBLE, MPI_MAX, system->space->mesh->comm);
    for (int s = 0; s < system->n_species; s++)
        time = fmin(time, sizes[s][0] / sizes[s][1]);
    return time;
}
