/* Preloaded into dgsolve, to give it the faults of a bad machine.
 *
 *   FAULT       full, quota, kill or signal: at a write. no-locks, no-links: always.
 *   FAULT_FILE  the write is to a file whose path has this in it,
 *   FAULT_AFTER after so many good ones,
 *   FAULT_RANK  on this rank only.
 *
 * It also counts blocking collectives, and prints their number if FAULT is count. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/uio.h>
#include <unistd.h>

#include <mpi.h>

#define NEXT(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

static long collectives;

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

static bool is_target(int file)
{
    const char *wanted = getenv("FAULT_FILE");
    if (!wanted || (getenv("FAULT_RANK") && !is("FAULT_RANK", getenv("OMPI_COMM_WORLD_RANK"))))
        return false;
    char name[64], path[PATH_MAX] = "";
    snprintf(name, sizeof name, "/proc/self/fd/%d", file);
    return readlink(name, path, sizeof path - 1) > 0 && strstr(path, wanted);
}

static bool write_fails(int file)
{
    static long writes;
    const char *after = getenv("FAULT_AFTER");
    if (!is_target(file) || writes++ < (after ? strtol(after, NULL, 10) : 0))
        return false;
    if (is("FAULT", "kill") || is("FAULT", "signal"))
        raise(is("FAULT", "kill") ? SIGKILL : SIGUSR1);
    return fails_with(is("FAULT", "full"), ENOSPC);
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset)
{
    return write_fails(fd) ? -1 : NEXT(pwrite)(fd, buf, n, offset);
}

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset)
{
    return write_fails(fd) ? -1 : NEXT(pwrite64)(fd, buf, n, offset);
}

ssize_t writev(int fd, const struct iovec *iovec, int count)
{
    return write_fails(fd) ? -1 : NEXT(writev)(fd, iovec, count);
}

ssize_t pwritev(int fd, const struct iovec *iovec, int count, off_t offset)
{
    return write_fails(fd) ? -1 : NEXT(pwritev)(fd, iovec, count, offset);
}

int fallocate(int fd, int mode, off_t offset, off_t len)
{
    return fails_with(is("FAULT", "quota") && is_target(fd), EDQUOT) ? -1
                                                                     : NEXT(fallocate)(fd, mode, offset, len);
}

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
