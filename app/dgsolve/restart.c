#include "app/dgsolve/restart.h"

#include "app/dgsolve/console.h"
#include "io/results/checkpoint.h"

#include <errno.h>
#include <stdlib.h>

/* The previous checkpoint takes the place of a damaged one, which could otherwise displace it in turn. */
static dg_status promote_previous(const dg_job *job, dg_error *error)
{
    const char *folder = job->folder.text;
    const bool failed = job->first_rank && rename(dg_path_in(folder, DG_PREVIOUS_CHECKPOINT_FILE).text,
                                                  dg_path_in(folder, DG_CHECKPOINT_FILE).text);
    return dg_agree(job->comm,
                    failed ? dg_file_error(error, "replace", folder, DG_CHECKPOINT_FILE, errno) : DG_OK,
                    error);
}

static dg_status resume_from(const dg_job *job, const char *name, dg_simulation *s, dg_list *frames,
                             bool *damaged, dg_error *error)
{
    dg_checkpoint checkpoint;
    dg_status status = dg_checkpoint_read(job->folder.text, name, job->c, s->system, &checkpoint, error);
    *damaged = status == DG_FAILED;
    if (!status && checkpoint.stepper.clock.time > s->settings.end)
        status = dg_refuse(error, "time.end",
                           "the checkpoint is at t = %.15g, after the end, %.15g; give a later end, or run "
                           "without --restart",
                           checkpoint.stepper.clock.time, s->settings.end);
    if (!status)
        status = dg_simulation_resume(s, &checkpoint.stepper, error);
    if (status) {
        free(checkpoint.frames.items);
        return status;
    }
    s->earlier_seconds = checkpoint.seconds;
    *frames = checkpoint.frames;
    dg_say("Continuing from %s/%s at t = %g, step %s", job->folder.text, name, s->state->clock.time,
           dg_count_words((double)s->state->steps).text);
    dg_simulation_charge(s, DG_TIMER_CHECKPOINTS);
    return DG_OK;
}

dg_status dg_restart(const dg_job *job, dg_simulation *s, bool *resumed, dg_list *frames, dg_error *error)
{
    const bool newest = dg_job_has_file(job, DG_CHECKPOINT_FILE);
    const bool previous = dg_job_has_file(job, DG_PREVIOUS_CHECKPOINT_FILE);
    *resumed = newest || previous;
    bool damaged = false;
    dg_status status = newest ? resume_from(job, DG_CHECKPOINT_FILE, s, frames, &damaged, error) : DG_OK;
    if (previous && (damaged || !newest)) {
        if (damaged)
            dg_complain("warning: %s; it is damaged, so the checkpoint before it is used", error->message);
        status = resume_from(job, DG_PREVIOUS_CHECKPOINT_FILE, s, frames, &damaged, error);
        if (!status && !job->options.dry_run)
            status = promote_previous(job, error);
    }
    if (!damaged)
        return status;
    const dg_error cause = *error;
    return dg_fail(error,
                   "%s; it is damaged, and there is no earlier checkpoint; restore a copy, or run without "
                   "--restart",
                   cause.message);
}
