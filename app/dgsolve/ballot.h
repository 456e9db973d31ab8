/* How the ranks agree to stop, or to write a checkpoint, without a blocking call in a step.
 *
 * Every few steps each rank casts a vote in a nonblocking reduction, and reads the result of the one before,
 * which has long since arrived. So all ranks act after the same step. */
#ifndef DG_APP_DGSOLVE_BALLOT_H
#define DG_APP_DGSOLVE_BALLOT_H

#include <mpi.h>
#include <stdbool.h>

/* Each member is reduced by its maximum. */
typedef struct {
    double signal;      /* its number, or 0 */
    double out_of_time; /* 0 or 1, as are the next two */
    double checkpoint;
    double not_finite;
    double step_seconds; /* lately, with output */
} dg_vote;

typedef struct {
    MPI_Comm comm;
    /* Wall-clock times, which the caller keeps up to date. Each may be infinite. */
    double stop_by, checkpoint_at;
    double first_bad_time; /* the simulated time at which this rank saw what is not finite, or infinity */
    MPI_Request request;
    dg_vote vote;
    double votes, voted_at;
    int stride, steps_left;
} dg_ballot;

/* From now on USR1, TERM and INT ask for a stop. An INT over a second after the first ends the process. */
void dg_catch_signals(void);

/* As in "stopped by signal TERM". */
const char *dg_cause_of_stop(const dg_vote *vote);

/* All are collective. */
void dg_ballot_start(dg_ballot *ballot, MPI_Comm comm);
void dg_ballot_end(dg_ballot *ballot);

/* To be called after every step. All ranks get the same result, which mostly is all zeros. A result that asks
 * for a checkpoint sets checkpoint_at to infinity. */
dg_vote dg_ballot_step(dg_ballot *ballot, double time, bool finite);

#endif
