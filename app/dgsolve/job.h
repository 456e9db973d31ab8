/* One invocation of dgsolve: the case, where its results go, and how long it may take. */
#ifndef DG_APP_DGSOLVE_JOB_H
#define DG_APP_DGSOLVE_JOB_H

#include "app/dgsolve/options.h"
#include "io/case/case.h"
#include "io/file/files.h"
#include "io/file/lock.h"

typedef struct {
    MPI_Comm comm;
    bool first_rank;
    dg_options options;
    dg_case *c;
    dg_path folder;
    dg_lock lock; /* on the first rank */
    bool checkpoints;
    double started, deadline; /* wall-clock times; only the first rank has a finite deadline */
} dg_job;

/* Collective. Reads the case for a job that has its options and its start. */
dg_status dg_job_prepare(dg_job *job, dg_error *error);
void dg_job_release(dg_job *job);

/* Collective. Whether the first rank sees that file in the folder. */
bool dg_job_has_file(const dg_job *job, const char *name);

/* Collective. Makes the folder if need be, and keeps other runs out of it. */
dg_status dg_job_lock_folder(dg_job *job, dg_error *error);

/* Collective. Moves or removes earlier results, and writes the case as run. */
dg_status dg_job_clear_folder(const dg_job *job, dg_error *error);

#endif
