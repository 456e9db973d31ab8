#include "app/dgsolve/slurm.h"

#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define PATIENCE_MILLISECONDS 5000

/* Returns the child, or 0. */
static pid_t start_squeue(char *job, int output)
{
    char *const words[] = {"squeue", "-h", "-o", "%e", "-j", job, NULL};
    setenv("SLURM_TIME_FORMAT", "%s", 1);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child;
    const int failed = posix_spawnp(&child, words[0], &actions, NULL, words, environ);
    posix_spawn_file_actions_destroy(&actions);
    return failed ? 0 : child;
}

static void ask_squeue(char *job, char *answer, size_t size)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC))
        return;
    const pid_t child = start_squeue(job, ends[1]);
    close(ends[1]);
    if (child) {
        struct pollfd readable = {.fd = ends[0], .events = POLLIN};
        if (poll(&readable, 1, PATIENCE_MILLISECONDS) <= 0 || read(ends[0], answer, size - 1) <= 0)
            answer[0] = '\0';
        kill(child, SIGKILL);
        waitpid(child, NULL, 0);
    }
    close(ends[0]);
}

/* The SLURM_JOB_ID of an array's last task names the whole array. */
static bool name_job(char *name, size_t size)
{
    const char *job = getenv("SLURM_JOB_ID");
    const char *array = getenv("SLURM_ARRAY_JOB_ID"), *task = getenv("SLURM_ARRAY_TASK_ID");
    if (array && task)
        return snprintf(name, size, "%s_%s", array, task) < (int)size;
    return job && snprintf(name, size, "%s", job) < (int)size;
}

/* SLURM gives the end in the environment from version 23.02 on. */
double dg_slurm_seconds_left(void)
{
    char answer[64] = "", job[64], *rest;
    const char *given = getenv("SLURM_JOB_END_TIME");
    if (!given && name_job(job, sizeof job))
        ask_squeue(job, answer, sizeof answer);
    const long long end = strtoll(given ? given : answer, &rest, 10);
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (end <= 0 || (*rest && *rest != '\n'))
        return INFINITY;
    return (double)(end - now.tv_sec) - 1e-9 * (double)now.tv_nsec;
}

long dg_slurm_tasks(void)
{
    const char *tasks = getenv("SLURM_STEP_NUM_TASKS");
    return tasks ? strtol(tasks, NULL, 10) : 0;
}
