/* Keeps the output folder in step with a simulation. Functions are collective unless they say otherwise. */
#ifndef DG_APP_DGSOLVE_RECORDER_H
#define DG_APP_DGSOLVE_RECORDER_H

#include "app/dgsolve/simulation.h"

typedef struct {
    const dg_job *job;
    dg_simulation *s;
    dg_history *history; /* on the first rank */
    dg_list frames;      /* of dg_frame */
    size_t listed;       /* the frames that the series names */
    double list_again_at;
    double frame_seconds, checkpoint_seconds; /* that the last one took, or a guess */
} dg_recorder;

/* Both need the job's folder locked. The first records the initial state into a cleared folder. The second
 * takes the folder back to a checkpoint that the simulation has resumed from, and takes over its frames.
 * Close the recorder after a failure too. */
dg_status dg_recorder_start(dg_recorder *r, const dg_job *job, dg_simulation *s, dg_error *error);
dg_status dg_recorder_resume(dg_recorder *r, const dg_job *job, dg_simulation *s, dg_list frames,
                             dg_error *error);
void dg_recorder_close(dg_recorder *r);

/* Not collective. Whether the history has a row after this step, apart from those at output times. */
bool dg_history_is_due(const dg_simulation *s);

/* Adds the figures as last measured to the history and, at an output time, writes the fields. */
dg_status dg_recorder_record(dg_recorder *r, bool output_time, dg_error *error);

/* Brings the series up to date and, if the job has them, writes a checkpoint. */
dg_status dg_recorder_save(dg_recorder *r, dg_error *error);

/* Not collective. Brings the series up to date. */
dg_status dg_recorder_list_frames(dg_recorder *r, dg_error *error);

/* Not collective. About how many bytes the large files take, with that many frames. */
double dg_output_bytes(const dg_job *job, const dg_system *system, double frames, int checkpoints);

/* Not collective. The frames of an unbroken run. */
double dg_frame_count(const dg_case *c);

#endif
