#include "app/dgsolve/recorder.h"

#include "app/dgsolve/console.h"
#include "io/results/checkpoint.h"
#include "io/results/folder.h"
#include "io/results/vtkhdf.h"
#include "io/results/xdmf.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#define GUESSED_BYTES_PER_SECOND 1e8
#define SMALL_RUN 100000          /* unknowns of a species */
#define CHEAP_STEP 20             /* stages */
#define SHARE_FOR_THE_SERIES 0.05 /* of the run's time: the list is written whole, and it grows */

double dg_frame_count(const dg_case *c)
{
    if (c->time.steady)
        return 1;
    return 1 + (c->output.interval > 0 ? dg_clock_count(c->time.end - c->time.start, c->output.interval) : 1);
}

double dg_output_bytes(const dg_job *job, const dg_system *system, double frames, int checkpoints)
{
    return dg_frames_bytes(job->c, system->space, frames) +
           (job->checkpoints ? checkpoints * dg_checkpoint_bytes(system) : 0);
}

/* The rule knows nothing of the end, so that an extended run has the rows of an unbroken one. A row costs
 * about a stage, and with errors about a step, which a large run of cheap steps cannot spare often. */
static int64_t steps_between_rows(const dg_simulation *s)
{
    const int64_t steps = s->state->steps;
    const bool thrifty =
        s->mesh->n_global * s->system->space->n_nodes > SMALL_RUN && s->state->stages <= CHEAP_STEP * steps;
    if (thrifty && steps <= 50)
        return steps <= 5 ? 1 : 5;
    if (!thrifty && steps <= 200)
        return steps <= 50 ? 1 : steps <= 100 ? 2 : 5;
    return steps <= 2000 ? 10 : 100;
}

bool dg_history_is_due(const dg_simulation *s)
{
    const int64_t given = s->c->output.history_every;
    return s->state->steps % (given ? given : steps_between_rows(s)) == 0;
}

/* Only what no run can do without is refused: frames can be moved away while a long one goes on. */
static dg_status check_space(const dg_recorder *r, dg_error *error)
{
    const dg_system *system = r->s->system;
    const char *folder = r->job->folder.text;
    const double available = dg_free_space(folder), frames = (double)r->frames.count;
    const double written = frames > 0 ? dg_output_bytes(r->job, system, frames, 0) : 0;
    const double least = dg_output_bytes(r->job, system, fmax(2, frames + 1), 1) - written;
    const double all = dg_output_bytes(r->job, system, dg_frame_count(r->job->c), 3) - written;
    if (least > available)
        return dg_fail(error,
                       "%s: the output needs at least %s, and the disk has %s of space left; free some, or "
                       "choose another folder with --output",
                       folder, dg_size_words(least).text, dg_size_words(available).text);
    if (all > available)
        dg_complain("warning: the output may take %s, and the disk of %s has %s of space left; free some, or "
                    "write fewer frames",
                    dg_size_words(all).text, folder, dg_size_words(available).text);
    return DG_OK;
}

static dg_status open_history(dg_recorder *r, dg_error *error)
{
    return dg_history_open(r->job->folder.text, r->job->c, dg_simulation_base(r->s), r->s->state->clock.time,
                           &r->history, error);
}

static dg_status provide_drawing(dg_recorder *r, dg_error *error)
{
    const dg_case *c = r->job->c;
    const bool missing =
        !dg_job_has_file(r->job, c->output.format == DG_VTKHDF ? DG_VTK_MESH_FILE : DG_MESH_FILE);
    const bool needed = (c->output.fields || r->frames.count) && !c->mesh.adapt.levels;
    const dg_status status =
        missing && needed ? dg_drawing_write(r->job->folder.text, c, r->s->system, error) : DG_OK;
    dg_simulation_charge(r->s, DG_TIMER_FIELDS);
    return status;
}

static dg_recorder recorder_of(const dg_job *job, dg_simulation *s)
{
    return (dg_recorder){
        .job = job, .s = s, .checkpoint_seconds = dg_checkpoint_bytes(s->system) / GUESSED_BYTES_PER_SECOND};
}

dg_status dg_recorder_start(dg_recorder *r, const dg_job *job, dg_simulation *s, dg_error *error)
{
    *r = recorder_of(job, s);
    dg_status status = DG_OK;
    if (job->first_rank)
        status = check_space(r, error) ? error->status : open_history(r, error);
    if (dg_agree(job->comm, status, error) || provide_drawing(r, error))
        return error->status;
    return s->settings.steady ? DG_OK : dg_recorder_record(r, true, error);
}

static dg_status write_series(dg_recorder *r, dg_error *error)
{
    const double began = omp_get_wtime();
    const dg_case *c = r->job->c;
    const char *folder = r->job->folder.text;
    if (c->output.format == DG_VTKHDF
            ? dg_vtk_series_write(folder, r->frames.items, r->frames.count, error)
            : dg_xdmf_write(folder, c, r->s->system->space, r->frames.items, r->frames.count, error))
        return error->status;
    r->listed = r->frames.count;
    r->list_again_at = began + (omp_get_wtime() - began) / SHARE_FOR_THE_SERIES;
    return DG_OK;
}

dg_status dg_recorder_list_frames(dg_recorder *r, dg_error *error)
{
    return r->history && r->listed < r->frames.count ? write_series(r, error) : DG_OK;
}

/* Only the first two steps may refuse, and then nothing has changed. */
static dg_status rewind_folder(dg_recorder *r, dg_error *error)
{
    const char *folder = r->job->folder.text;
    const long long next_frame = (long long)r->frames.count;
    if (dg_folder_check_rewind(folder, next_frame, error) || open_history(r, error) ||
        write_series(r, error) || dg_folder_rewind(folder, next_frame, error))
        return error->status;
    if (r->s->state->clock.time < r->s->settings.end && check_space(r, error))
        return error->status;
    return dg_folder_write_case(folder, r->job->c, 0, error);
}

dg_status dg_recorder_resume(dg_recorder *r, const dg_job *job, dg_simulation *s, dg_list frames,
                             dg_error *error)
{
    *r = recorder_of(job, s);
    r->frames = frames;
    if (dg_agree(job->comm, job->first_rank ? rewind_folder(r, error) : DG_OK, error))
        return error->status;
    return provide_drawing(r, error);
}

void dg_recorder_close(dg_recorder *r)
{
    dg_history_close(r->history);
    free(r->frames.items);
}

static dg_status write_frame(dg_recorder *r, dg_error *error)
{
    const dg_frame frame =
        dg_frame_of(&r->job->c->output, r->s->mesh, (double)r->frames.count, r->s->state->clock.time);
    if (dg_frame_write(r->job->folder.text, r->job->c, r->s->system, &frame, error))
        return error->status;
    dg_list_append(&r->frames, &frame, sizeof frame);
    dg_status status = r->frames.failed ? dg_out_of_memory(error) : DG_OK;
    if (!status && omp_get_wtime() >= r->list_again_at)
        status = dg_recorder_list_frames(r, error);
    status = dg_agree(r->job->comm, status, error);
    r->frame_seconds = dg_simulation_charge(r->s, DG_TIMER_FIELDS);
    return status;
}

dg_status dg_recorder_record(dg_recorder *r, bool output_time, dg_error *error)
{
    const dg_status status = r->history ? dg_history_append(r->history, &r->s->figures, error) : DG_OK;
    if (dg_agree(r->job->comm, status, error))
        return error->status;
    dg_simulation_charge(r->s, DG_TIMER_FIGURES);
    return output_time && r->job->c->output.fields ? write_frame(r, error) : DG_OK;
}

/* All that a checkpoint counts as done is on the disk before it. */
dg_status dg_recorder_save(dg_recorder *r, dg_error *error)
{
    const dg_job *job = r->job;
    dg_status status = dg_recorder_list_frames(r, error);
    if (!status && r->history)
        status = dg_history_sync(r->history, error);
    status = dg_agree(job->comm, status, error);
    dg_simulation_charge(r->s, DG_TIMER_FIELDS);
    if (status || !job->checkpoints)
        return status;
    dg_checkpoint checkpoint = {*r->s->state, dg_simulation_summary(r->s).seconds, .frames = r->frames};
    memcpy(checkpoint.widest, r->s->adaptation.widest, sizeof checkpoint.widest);
    status = dg_checkpoint_write(job->folder.text, job->c, r->s->system, &checkpoint, error);
    r->checkpoint_seconds = dg_simulation_charge(r->s, DG_TIMER_CHECKPOINTS);
    return status;
}
