#include "app/dgsolve/job.h"

#include "app/dgsolve/console.h"
#include "app/dgsolve/slurm.h"
#include "io/case/read.h"
#include "io/results/folder.h"

#include <errno.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static dg_path default_folder(const char *case_path)
{
    const char *name = basename(case_path), *dot = strrchr(name, '.');
    const bool yaml = dot && dot > name && (!strcasecmp(dot, ".yaml") || !strcasecmp(dot, ".yml"));
    return dg_path_of("%.*s.out", (int)(yaml ? (size_t)(dot - name) : strlen(name)), name);
}

static dg_status check_folder(const char *folder, const char *key, dg_error *error)
{
    struct stat facts;
    const bool exists = !stat(folder, &facts);
    if (exists ? S_ISDIR(facts.st_mode) : errno != ENOTDIR)
        return DG_OK;
    return dg_refuse(error, key,
                     "%s: cannot be the output folder, as %s is a file; choose another with --output", folder,
                     exists ? "it" : "a part of that path");
}

static dg_status choose_folder(dg_job *job, dg_error *error)
{
    const char *key = job->options.output || !job->c->output.directory ? "" : "output.directory";
    const char *given = job->options.output ? job->options.output : job->c->output.directory;
    job->folder = given ? dg_path_of("%s", given) : default_folder(job->options.case_path);
    size_t length = strlen(job->folder.text);
    while (length > 1 && job->folder.text[length - 1] == '/')
        job->folder.text[--length] = '\0';
    if (!length || length >= PATH_MAX - NAME_MAX)
        return dg_refuse(error, key, "the output folder's name is empty or too long; choose another");
    return dg_agree(job->comm, job->first_rank ? check_folder(job->folder.text, key, error) : DG_OK, error);
}

static dg_status check_options(const dg_options *options, const dg_case *c, dg_error *error)
{
    if (options->walltime > 0 && !c->checkpoint.enabled)
        return dg_refuse(error, "checkpoint",
                         "--walltime stops a run with a checkpoint, and the case has none; leave out one of "
                         "the two");
    if (options->meshes && c->mesh.adapt.levels)
        return dg_refuse(
            error, "mesh.adapt",
            "--convergence finds an order by splitting every cell, which a mesh that adapts does not have; "
            "add --set mesh.adapt=null, or compare runs with more levels and a smaller tolerance");
    if (options->meshes == 2 && !dg_case_has_exact(c) && !isnan(c->expect.order))
        return dg_refuse(error, "expect.order",
                         "without `exact`, an order needs three meshes; use --convergence 3");
    return DG_OK;
}

/* It leaves time for the launcher's own start and end. */
static double find_deadline(const dg_job *job)
{
    const double left = dg_slurm_seconds_left(), walltime = job->options.walltime;
    const double end = fmin(omp_get_wtime() + left, walltime > 0 ? job->started + walltime : INFINITY);
    return end - fmin(0.2 + 0.03 * (end - job->started), 30);
}

dg_status dg_job_prepare(dg_job *job, dg_error *error)
{
    const dg_options *options = &job->options;
    if (dg_case_read(job->comm, options->case_path, (int)options->overrides.count, options->overrides.items,
                     &job->c, error) ||
        check_options(options, job->c, error) || choose_folder(job, error))
        return error->status;
    if (options->bare_walltime)
        dg_complain(
            "warning: --walltime %s is in seconds, where sbatch's --time is in minutes; write %ss or %smin",
            options->bare_walltime, options->bare_walltime, options->bare_walltime);
    job->checkpoints = job->c->checkpoint.enabled && !options->meshes;
    job->deadline = job->first_rank && job->checkpoints && !options->dry_run ? find_deadline(job) : INFINITY;
    return DG_OK;
}

void dg_job_release(dg_job *job)
{
    dg_lock_release(&job->lock);
    dg_case_destroy(job->c);
    free(job->options.overrides.items);
}

bool dg_job_has_file(const dg_job *job, const char *name)
{
    int found = job->first_rank && dg_file_exists(job->folder.text, name);
    MPI_Bcast(&found, 1, MPI_INT, 0, job->comm);
    return found;
}

/* Tasks that fail to join as ranks each run alone, and first meet at the lock. */
static void hint_at_lone_tasks(const dg_job *job)
{
    int ranks;
    MPI_Comm_size(job->comm, &ranks);
    if (ranks == 1 && dg_slurm_tasks() > 1)
        dg_complain(
            "warning: each of srun's tasks runs alone; if they are to be ranks, set SLURM_MPI_TYPE to "
            "suit the MPI library: pmix for Open MPI, pmi2 for MPICH");
}

dg_status dg_job_lock_folder(dg_job *job, dg_error *error)
{
    if (dg_agree(job->comm, job->first_rank ? dg_lock_take(job->folder.text, &job->lock, error) : DG_OK,
                 error)) {
        hint_at_lone_tasks(job);
        return error->status;
    }
    if (!job->lock.enforced)
        dg_complain("warning: the file system of %s has no locks; take care that no other run writes there",
                    job->folder.text);
    return DG_OK;
}

static dg_status clear_folder(const dg_job *job, dg_error *error)
{
    dg_path moved_to;
    if (dg_folder_clear(job->folder.text, job->options.overwrite, &moved_to, error))
        return error->status;
    if (moved_to.text[0])
        dg_say("Earlier results have moved to %s", moved_to.text);
    return dg_folder_write_case(job->folder.text, job->c, job->options.meshes, error);
}

dg_status dg_job_clear_folder(const dg_job *job, dg_error *error)
{
    return dg_agree(job->comm, job->first_rank ? clear_folder(job, error) : DG_OK, error);
}
