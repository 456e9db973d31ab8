#include "app/dgbench/timing.h"

#include <math.h>

#define SHORTEST_BURST 2e-3 /* seconds */
#define FEWEST_BURSTS 3

static double time_burst(void (*work)(void *), void *context, long calls)
{
    MPI_Barrier(MPI_COMM_WORLD);
    const double start = MPI_Wtime();
    for (long call = 0; call < calls; call++)
        work(context);
    double seconds = MPI_Wtime() - start;
    MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return seconds;
}

double dg_best_time(void (*work)(void *), void *context, double seconds)
{
    work(context); /* touches every page */
    long calls = 1;
    double best = INFINITY, spent = 0;
    for (int burst = 0; burst < FEWEST_BURSTS || spent < seconds; burst++) {
        const double taken = time_burst(work, context, calls);
        best = fmin(best, taken / (double)calls);
        spent += taken;
        calls *= taken < SHORTEST_BURST ? 2 : 1;
    }
    return best;
}

double dg_total(double term)
{
    MPI_Allreduce(MPI_IN_PLACE, &term, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return term;
}
