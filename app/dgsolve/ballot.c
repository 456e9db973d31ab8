#include "app/dgsolve/ballot.h"

#include <math.h>
#include <omp.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

#define SECONDS_BETWEEN_VOTES 0.02
#define MAX_STRIDE 16
/* The stride grows by one step in so many votes, so a short run answers within a small part of its steps. */
#define VOTES_TO_LENGTHEN 8

static atomic_int caught;
static atomic_llong first_interrupt; /* in milliseconds */

/* Tools such as `timeout` send a signal twice in a row, so only a later INT is taken for impatience. */
static void on_signal(int number)
{
    caught = number;
    if (number != SIGINT)
        return;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const long long now = 1000LL * clock.tv_sec + clock.tv_nsec / 1000000;
    if (!first_interrupt) {
        first_interrupt = now;
    } else if (now - first_interrupt > 1000) {
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
}

void dg_catch_signals(void)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    signal(SIGPIPE, SIG_IGN); /* a run outlasts the reader of its log */
    signal(SIGXFSZ, SIG_IGN); /* the write fails instead, and says why */
}

const char *dg_cause_of_stop(const dg_vote *vote)
{
    const int number = (int)vote->signal;
    return number == SIGUSR1   ? "by signal USR1"
           : number == SIGTERM ? "by signal TERM"
           : number == SIGINT  ? "by signal INT"
                               : "before the time limit";
}

void dg_ballot_start(dg_ballot *ballot, MPI_Comm comm)
{
    *ballot = (dg_ballot){.comm = comm,
                          .stop_by = INFINITY,
                          .checkpoint_at = INFINITY,
                          .first_bad_time = INFINITY,
                          .request = MPI_REQUEST_NULL,
                          .voted_at = omp_get_wtime(),
                          .stride = 1,
                          .steps_left = 1};
}

void dg_ballot_end(dg_ballot *ballot)
{
    // NOLINTNEXTLINE(clang-analyzer-optin.mpi.MPI-Checker): see cast_vote
    MPI_Wait(&ballot->request, MPI_STATUS_IGNORE);
}

/* The next chance to vote is one stride away, and its result two. A third allows for uneven steps. */
static void cast_vote(dg_ballot *ballot, double step_seconds)
{
    const double now = omp_get_wtime();
    ballot->vote = (dg_vote){.signal = caught,
                             .out_of_time = now + 3 * ballot->stride * step_seconds >= ballot->stop_by,
                             .checkpoint = now >= ballot->checkpoint_at,
                             .not_finite = isfinite(ballot->first_bad_time) != 0,
                             .step_seconds = step_seconds};
    ballot->voted_at = now;
    MPI_Iallreduce(MPI_IN_PLACE, &ballot->vote, sizeof(dg_vote) / sizeof(double), MPI_DOUBLE, MPI_MAX,
                   ballot->comm, &ballot->request);
}

dg_vote dg_ballot_step(dg_ballot *ballot, double time, bool finite)
{
    if (!finite)
        ballot->first_bad_time = fmin(ballot->first_bad_time, time);
    if (--ballot->steps_left)
        return (dg_vote){0};
    dg_ballot_end(ballot);
    const dg_vote result = ballot->vote;
    const double step_seconds = (omp_get_wtime() - ballot->voted_at) / ballot->stride;
    const double longest = fmin(MAX_STRIDE, ++ballot->votes / VOTES_TO_LENGTHEN);
    if (result.step_seconds > 0)
        ballot->stride = (int)fmax(1, fmin(longest, SECONDS_BETWEEN_VOTES / result.step_seconds));
    ballot->steps_left = ballot->stride;
    if (result.checkpoint > 0)
        ballot->checkpoint_at = INFINITY;
    cast_vote(ballot, step_seconds);
    return result;
}
