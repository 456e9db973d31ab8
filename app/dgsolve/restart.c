#include "app/dgsolve/restart.h"

#include "app/dgsolve/console.h"
#include "io/file/h5.h"
#include "io/results/checkpoint.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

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

/* A file that cannot be seen just now must not pass for one that is missing. */
static dg_status look_for(const dg_job *job, const char *name, bool *found, dg_error *error)
{
    *found = false;
    const dg_status status = job->first_rank ? dg_file_look_for(job->folder.text, name, found, error) : DG_OK;
    MPI_Bcast(found, 1, MPI_C_BOOL, 0, job->comm);
    return dg_agree(job->comm, status, error);
}

static dg_status try_reading(const dg_job *job, const char *name, dg_error *error)
{
    int rank, ranks;
    MPI_Comm_rank(job->comm, &rank);
    MPI_Comm_size(job->comm, &ranks);
    return dg_agree(job->comm, dg_file_try_reading(job->folder.text, name, rank, ranks, error), error);
}

/* An adaptive run first moves to the checkpoint's mesh. */
static dg_status read_once(const dg_job *job, const char *name, dg_simulation *s, dg_checkpoint *checkpoint,
                           dg_error *error)
{
    dg_mesh *mesh = NULL;
    *checkpoint = (dg_checkpoint){0};
    if (s->adaptation.adaptor &&
        (dg_checkpoint_read_mesh(job->folder.text, name, job->c, s->system, &mesh, error) ||
         dg_simulation_move(s, mesh, NULL, NULL, error)))
        return error->status;
    return dg_checkpoint_read(job->folder.text, name, job->c, s->system, checkpoint, error);
}

/* MPI-IO may hide a failed read, which then looks like wrong content. So a file counts as damaged only if the
 * system can read all of it, and its content is found wrong twice. */
static dg_status read_checkpoint(const dg_job *job, const char *name, dg_simulation *s,
                                 dg_checkpoint *checkpoint, bool *damaged, dg_error *error)
{
    *damaged = false;
    for (int attempt = 0; attempt < 2; attempt++) {
        const dg_status status = read_once(job, name, s, checkpoint, error);
        if (status != DG_FAILED)
            return status;
        if ((attempt == 0 && try_reading(job, name, error)) || !dg_h5_found_damage())
            return DG_FAILED;
    }
    *damaged = true;
    return DG_FAILED;
}

static dg_status resume_from(const dg_job *job, const char *name, dg_simulation *s, dg_list *frames,
                             bool *damaged, dg_error *error)
{
    dg_checkpoint checkpoint;
    dg_status status = read_checkpoint(job, name, s, &checkpoint, damaged, error);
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
    memcpy(s->adaptation.widest, checkpoint.widest, sizeof checkpoint.widest);
    *frames = checkpoint.frames;
    dg_say("Continuing from %s/%s at t = %g, step %s", job->folder.text, name, s->state->clock.time,
           dg_count_words((double)s->state->steps).text);
    dg_simulation_charge(s, DG_TIMER_CHECKPOINTS);
    return DG_OK;
}

dg_status dg_restart(const dg_job *job, dg_simulation *s, bool *resumed, dg_list *frames, dg_error *error)
{
    bool newest, previous;
    if (look_for(job, DG_CHECKPOINT_FILE, &newest, error) ||
        look_for(job, DG_PREVIOUS_CHECKPOINT_FILE, &previous, error))
        return error->status;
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
