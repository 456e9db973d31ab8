/* Preloaded into dgsolve, to give it the faults of a bad machine.
 *
 *   FAULT       full, quota, kill, signal, or stall for 3 s once: at a write.
 *               stuck: as full, and the next reduction never returns.
 *               bad-disk, or hiccup for once only: at a read.
 *               denied: at an open. stale: at an lstat. no-locks, no-links: always.
 *   FAULT_FILE  the call is for a file whose path has this in it,
 *   FAULT_AFTER after so many good reads or writes,
 *   FAULT_RANK  on this rank only.
 *
 * It also counts blocking collectives, and prints their number if FAULT is count. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <mpi.h>

#define NEXT(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

static long collectives, reads, writes;
static bool stuck;

static bool is(const char *variable, const char *value)
{
    const char *given = getenv(variable);
    return given && value && !strcmp(given, value);
}

static bool fails_with(bool failing, int code)
{
    if (failing)
        errno = code;
    return failing;
}

static bool is_target_rank(void)
{
    return !getenv("FAULT_RANK") || is("FAULT_RANK", getenv("OMPI_COMM_WORLD_RANK")) ||
           is("FAULT_RANK", getenv("PMIX_RANK")) || is("FAULT_RANK", getenv("PMI_RANK"));
}

static bool is_target_path(const char *path)
{
    const char *wanted = getenv("FAULT_FILE");
    return wanted && is_target_rank() && strstr(path, wanted);
}

static bool is_target(int file)
{
    char name[64], path[PATH_MAX] = "";
    snprintf(name, sizeof name, "/proc/self/fd/%d", file);
    return readlink(name, path, sizeof path - 1) > 0 && is_target_path(path);
}

static long good_calls(void)
{
    const char *after = getenv("FAULT_AFTER");
    return after ? strtol(after, NULL, 10) : 0;
}

static bool write_fails(int file)
{
    if (!is_target(file) || writes++ < good_calls())
        return false;
    if (is("FAULT", "kill") || is("FAULT", "signal"))
        raise(is("FAULT", "kill") ? SIGKILL : SIGUSR1);
    if (is("FAULT", "stall") && writes == good_calls() + 1)
        for (unsigned left = 3; left;)
            left = sleep(left);
    stuck = is("FAULT", "stuck");
    return fails_with(is("FAULT", "full") || stuck, ENOSPC);
}

static bool read_fails(int file)
{
    if (!is_target(file) || reads++ < good_calls())
        return false;
    return fails_with(is("FAULT", "bad-disk") || (is("FAULT", "hiccup") && reads == good_calls() + 1), EIO);
}

static bool reserving_fails(int file)
{
    return fails_with(is("FAULT", "quota") && is_target(file), EDQUOT);
}

static bool look_fails(const char *path)
{
    return fails_with(is("FAULT", "stale") && is_target_path(path), ESTALE);
}

/* A library calls NAME or NAME64, as it was compiled. */
// NOLINTBEGIN(bugprone-macro-parentheses)
#define REPLACE(type, name, parameters, arguments, fails)                                                    \
    type name parameters                                                                                     \
    {                                                                                                        \
        return fails ? -1 : NEXT(name) arguments;                                                            \
    }
#define REPLACE_BOTH(type, name, ...)                                                                        \
    REPLACE(type, name, __VA_ARGS__)                                                                         \
    REPLACE(type, name##64, __VA_ARGS__)
// NOLINTEND(bugprone-macro-parentheses)

// clang-format off
REPLACE_BOTH(ssize_t, pwrite, (int fd, const void *buf, size_t n, off_t offset),
    (fd, buf, n, offset), write_fails(fd))
REPLACE_BOTH(ssize_t, pwritev, (int fd, const struct iovec *iovec, int count, off_t offset),
    (fd, iovec, count, offset), write_fails(fd))
REPLACE(ssize_t, writev, (int fd, const struct iovec *iovec, int count),
    (fd, iovec, count), write_fails(fd))
REPLACE_BOTH(ssize_t, pread, (int fd, void *buf, size_t nbytes, off_t offset),
    (fd, buf, nbytes, offset), read_fails(fd))
REPLACE_BOTH(ssize_t, preadv, (int fd, const struct iovec *iovec, int count, off_t offset),
    (fd, iovec, count, offset), read_fails(fd))
REPLACE(ssize_t, readv, (int fd, const struct iovec *iovec, int count),
    (fd, iovec, count), read_fails(fd))
REPLACE_BOTH(int, fallocate, (int fd, int mode, off_t offset, off_t len),
    (fd, mode, offset, len), reserving_fails(fd))
REPLACE(int, lstat, (const char *file, struct stat *buf),
    (file, buf), look_fails(file))
REPLACE(int, lstat64, (const char *file, struct stat64 *buf),
    (file, buf), look_fails(file))
// clang-format on

int open(const char *file, int oflag, ...)
{
    va_list more;
    va_start(more, oflag);
    const mode_t mode = oflag & O_CREAT || (oflag & O_TMPFILE) == O_TMPFILE ? va_arg(more, mode_t) : 0;
    va_end(more);
    return fails_with(is("FAULT", "denied") && is_target_path(file), EACCES) ? -1
                                                                             : NEXT(open)(file, oflag, mode);
}

int open64(const char *file, int oflag, ...) __attribute__((alias("open")));

int flock(int fd, int operation)
{
    return fails_with(is("FAULT", "no-locks"), ENOLCK) ? -1 : NEXT(flock)(fd, operation);
}

int link(const char *from, const char *to)
{
    return fails_with(is("FAULT", "no-links"), EPERM) ? -1 : NEXT(link)(from, to);
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm)
{
    collectives++;
    if (stuck)
        for (;;)
            pause();
    return NEXT(MPI_Allreduce)(sendbuf, recvbuf, count, datatype, op, comm);
}

int MPI_Bcast(void *buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm)
{
    collectives++;
    return NEXT(MPI_Bcast)(buffer, count, datatype, root, comm);
}

int MPI_Barrier(MPI_Comm comm)
{
    collectives++;
    return NEXT(MPI_Barrier)(comm);
}

__attribute__((destructor)) static void print_count(void)
{
    if (is("FAULT", "count") && collectives)
        fprintf(stderr, "collectives %ld\n", collectives);
}
