/* The dgsolve command, from its arguments to its exit status. */
#include "app/dgsolve/adaptation.h"
#include "app/dgsolve/ballot.h"
#include "app/dgsolve/console.h"
#include "app/dgsolve/convergence.h"
#include "app/dgsolve/data.h"
#include "app/dgsolve/report.h"
#include "app/dgsolve/restart.h"
#include "app/dgsolve/run.h"
#include "app/dgsolve/slips.h"
#include "app/start/launch.h"
#include "app/start/processor.h"
#include "io/case/locate.h"
#include "io/case/schema.h"
#include "io/file/h5.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

/* Beside the values of dg_status. The second is EX_TEMPFAIL: "try again later". */
enum { EXIT_MISSED = 3, EXIT_STOPPED = 75 };

static dg_status set_up(const dg_job *job, int levels, const dg_time_settings *settings, dg_simulation *s,
                        dg_error *error)
{
    if (dg_simulation_new(job, levels, settings, job->started, s, error))
        return dg_suspect_data(job->comm, job->c, error);
    dg_report_setup(job, s);
    dg_warn_of_memory(s);
    const dg_status status = dg_advise_on_setup(s, error);
    dg_simulation_charge(s, DG_TIMER_SOLVER);
    return status;
}

/* What a run would find before its first step. */
static dg_status rehearse(const dg_job *job, dg_simulation *s, dg_error *error)
{
    dg_advice advice = {0};
    if (s->runnable && job->options.restart) {
        bool resumed;
        dg_list frames = {0};
        const dg_status status = dg_restart(job, s, &resumed, &frames, error);
        free(frames.items);
        if (status || dg_simulation_measure(s, error))
            return error->status;
    }
    dg_advise_on_step(&advice, s);
    if (s->runnable)
        dg_advise_on_figures(&advice, s);
    else
        dg_say("note: at this size a dry run does not check the initial state, the source, the boundary data "
               "or a checkpoint");
    return DG_OK;
}

/* With --convergence it describes the finest mesh. */
static dg_status dry_run(const dg_job *job, dg_error *error)
{
    const int levels = job->options.meshes ? job->options.meshes - 1 : 0;
    dg_time_settings settings = job->c->time;
    settings.step /= 1 << levels;
    dg_simulation s;
    dg_status status = set_up(job, levels, &settings, &s, error);
    if (!status)
        status = rehearse(job, &s, error);
    if (!status) {
        dg_error size = {0};
        if (dg_simulation_check_memory(job, levels, &size))
            dg_complain("warning: on these ranks, %s", size.message);
        dg_say("The case is valid. Nothing was written.");
    }
    dg_simulation_destroy(&s);
    return status;
}

/* What is refused leaves the folder as it was. From there on, a run ends with a summary. */
static dg_status run_in_folder(dg_job *job, dg_simulation *s, dg_verdict *verdict, dg_error *error)
{
    bool resumed = false, stopped = false;
    dg_list frames = {0};
    if (dg_job_lock_folder(job, error) ||
        (job->options.restart && dg_restart(job, s, &resumed, &frames, error)) ||
        ((!resumed || s->settings.steady) && dg_job_clear_folder(job, error))) {
        free(frames.items);
        return error->status;
    }
    if (s->settings.steady) { /* a checkpoint is only its first guess */
        resumed = false;
        free(frames.items);
    }
    dg_recorder recorder;
    dg_status status = resumed ? dg_recorder_resume(&recorder, job, s, frames, error)
                               : dg_recorder_start(&recorder, job, s, error);
    const bool refused = status == DG_BAD_INPUT;
    if (!status)
        status = dg_run(job, s, &recorder, &(dg_advice){0}, &stopped, error);
    dg_recorder_close(&recorder);
    return refused ? status : dg_run_conclude(job, s, status, stopped, verdict, error);
}

static dg_status solve(dg_job *job, dg_verdict *verdict, dg_error *error)
{
    dg_simulation s;
    dg_status status = set_up(job, 0, &job->c->time, &s, error);
    if (!status)
        status = run_in_folder(job, &s, verdict, error);
    if (!status)
        dg_report_results(&s);
    dg_simulation_destroy(&s);
    return status;
}

static int exit_status(const dg_job *job, const dg_verdict *verdict)
{
    if (verdict->outcome == DG_RUN_STOPPED) {
        (job->checkpoints ? dg_say : dg_complain)("The run %s.", verdict->message);
        return job->checkpoints ? EXIT_STOPPED : DG_FAILED;
    }
    const bool met = dg_report_expectations(job, verdict);
    dg_report_output(job);
    return met ? DG_OK : EXIT_MISSED;
}

static int fail(const dg_job *job, dg_error *error)
{
    if (job->c)
        dg_case_locate(job->c, error);
    dg_complain("%s", error->message);
    return error->status;
}

static int carry_out(dg_job *job, dg_error *error)
{
    if (dg_job_prepare(job, error))
        return fail(job, error);
    dg_advise_on_slips(job);
    if (job->options.dry_run)
        return dry_run(job, error) ? fail(job, error) : DG_OK;
    dg_advise_on_binding();
    dg_verdict verdict = {0};
    if ((job->options.meshes ? dg_convergence_study : solve)(job, &verdict, error))
        return fail(job, error);
    return exit_status(job, &verdict);
}

/* In a signal handler. The launcher ends the other ranks. */
static void give_up(const dg_error *error)
{
    const struct iovec line[] = {{(char *)error->message, strlen(error->message)}, {"\n", 1}};
    const ssize_t written = writev(STDERR_FILENO, line, 2);
    (void)written;
    _exit(DG_FAILED);
}

int dg_main(int argc, char **argv)
{
    dg_job job = {.comm = MPI_COMM_WORLD, .started = omp_get_wtime()};
    dg_error error = {0};
    const dg_status parsed = dg_options_parse(argc, argv, &job.options, &error);
    dg_h5_start(give_up);
    if (!parsed && (job.options.help || job.options.version || job.options.schema)) {
        (job.options.help ? dg_print_help : job.options.version ? dg_print_version : dg_print_schema)();
        dg_job_release(&job);
        return DG_OK;
    }
    if (!job.options.dry_run)
        dg_catch_signals();
    dg_launch();
    int rank;
    MPI_Comm_rank(job.comm, &rank);
    job.first_rank = rank == 0;
    dg_console_start(job.first_rank, job.options.quiet);
    const int status = parsed ? fail(&job, &error) : carry_out(&job, &error);
    dg_job_release(&job);
    MPI_Finalize();
    return status;
}
