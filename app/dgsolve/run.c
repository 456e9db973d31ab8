#include "app/dgsolve/run.h"

#include "app/dgsolve/adaptation.h"
#include "app/dgsolve/ballot.h"
#include "app/dgsolve/data.h"
#include "app/dgsolve/progress.h"
#include "app/dgsolve/steady.h"
#include "app/dgsolve/vigil.h"
#include "io/case/locate.h"

#include <math.h>
#include <omp.h>

typedef struct {
    const dg_job *job;
    dg_simulation *s;
    dg_recorder *recorder;
    dg_advice *advice;
    dg_ballot ballot;
    dg_vigil vigil;
    double measure_seconds;
} loop;

/* The barrier keeps the wait for slower ranks in the stepping timer. */
static dg_status measure(loop *l, dg_error *error)
{
    MPI_Barrier(l->job->comm);
    dg_simulation_charge(l->s, DG_TIMER_STEPPING);
    const double began = omp_get_wtime();
    if (dg_simulation_measure(l->s, error))
        return error->status;
    l->measure_seconds = omp_get_wtime() - began;
    if (dg_keep_vigil(&l->vigil, l->s, l->ballot.first_bad_time, error))
        return error->status;
    dg_advise_on_figures(l->advice, l->s);
    return DG_OK;
}

/* Before the deadline there must be time for a last frame and the checkpoint, however slow the disk is that
 * day. But most of a job is for steps, so that a chain of jobs gets on. */
static void plan(loop *l)
{
    const dg_job *job = l->job;
    if (!l->recorder || !job->checkpoints || !job->first_rank)
        return;
    const double last = l->measure_seconds + l->recorder->frame_seconds + l->recorder->checkpoint_seconds;
    l->ballot.stop_by = job->deadline - fmin(2 * last, 0.5 * (job->deadline - job->started));
    if (isinf(l->ballot.checkpoint_at))
        l->ballot.checkpoint_at = omp_get_wtime() + job->c->checkpoint.every;
}

static void explain_stop(const loop *l, const dg_vote *vote, dg_error *error)
{
    *error = (dg_error){0};
    snprintf(error->message, sizeof error->message, "stopped %s at t = %g of %g; %s", dg_cause_of_stop(vote),
             l->s->state->clock.time, l->s->settings.end,
             l->job->checkpoints ? "continue with --restart"
                                 : "this run keeps no checkpoint to continue from");
}

/* A state is measured before it is written, so no file ever holds one that is not finite. A stop adds no
 * frame and no row, so the files of a broken run are those of an unbroken one. */
static dg_status after_step(loop *l, bool output_time, bool *stopped, dg_error *error)
{
    const dg_stepper_state *state = l->s->state;
    const dg_vote vote = dg_ballot_step(&l->ballot, state->clock.time, dg_system_looks_finite(l->s->system));
    const bool at_end = state->clock.time >= l->s->settings.end;
    const bool stop = !at_end && (vote.signal > 0 || vote.out_of_time > 0);
    const bool row = output_time || (l->recorder && dg_history_is_due(l->s));
    const bool save = at_end || stop || vote.checkpoint > 0;
    if (!row && !save && vote.not_finite == 0)
        return DG_OK;
    if (measure(l, error) || (l->recorder && row && dg_recorder_record(l->recorder, output_time, error)) ||
        (l->recorder && save && dg_recorder_save(l->recorder, error)))
        return error->status;
    plan(l);
    if (stop)
        explain_stop(l, &vote, error);
    *stopped = stop;
    return DG_OK;
}

static dg_status step_to_the_end(loop *l, bool *stopped, dg_error *error)
{
    dg_simulation *s = l->s;
    const dg_time_settings *time = &s->settings;
    dg_progress progress =
        dg_progress_start(time->start, time->end, s->state->clock.time, !l->job->options.meshes);
    for (double target = s->state->clock.time; !*stopped && s->state->clock.time < time->end;) {
        if (target == s->state->clock.time)
            target = dg_clock_target(time->start, s->c->output.interval, time->end, target);
        if (dg_step_and_adapt(s, target, error))
            return error->status;
        dg_advise_on_step(l->advice, s);
        if (after_step(l, s->state->clock.time == target, stopped, error))
            return error->status;
        dg_progress_update(&progress, s->state);
    }
    return DG_OK;
}

dg_status dg_run(const dg_job *job, dg_simulation *s, dg_recorder *recorder, dg_advice *advice, bool *stopped,
                 dg_error *error)
{
    if (s->settings.steady)
        return dg_steady_run(job, s, recorder, advice, stopped, error);
    loop l = {.job = job, .s = s, .recorder = recorder, .advice = advice};
    *stopped = false;
    dg_ballot_start(&l.ballot, job->comm);
    dg_advise_on_step(advice, s);
    dg_status status = measure(&l, error);
    plan(&l);
    if (!status)
        status = step_to_the_end(&l, stopped, error);
    dg_ballot_end(&l.ballot);
    if (!status)
        status = dg_simulation_measure_all(s, error);
    if (status) { /* the first failure is the one to report */
        dg_error later = {0};
        dg_suspect_data(job->comm, job->c, error);
        dg_simulation_charge(s, DG_TIMER_STEPPING);
        dg_simulation_measure_all(s, &later);
        if (recorder)
            dg_recorder_list_frames(recorder, &later);
    }
    return status;
}

dg_status dg_run_conclude(const dg_job *job, const dg_simulation *s, dg_status status, bool stopped,
                          dg_verdict *verdict, dg_error *error)
{
    dg_case_locate(job->c, error);
    dg_summary summary = dg_simulation_summary(s);
    summary.outcome = status ? DG_RUN_FAILED : stopped ? DG_RUN_STOPPED : DG_RUN_FINISHED;
    summary.message = status || stopped ? error->message : NULL;
    *verdict = dg_verdict_on(&summary);
    dg_error own = {0};
    dg_lock_free_space(&job->lock);
    if (dg_agree(job->comm, job->first_rank ? dg_summary_write(job->folder.text, &summary, &own) : DG_OK,
                 &own) &&
        !status)
        *error = own;
    return status ? status : own.status;
}
