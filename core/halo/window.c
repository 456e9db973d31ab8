#include "core/halo/window.h"

#include "core/base/memory.h"

#include <string.h>
#include <sys/resource.h>
#include <sys/statvfs.h>

#define LEAST_BYTES                                                                                          \
    200000 /* of a rank's slots: fewer are copied in less time than it takes to make a window */

/* 0 if it is not set. */
static int given_node_size(void)
{
    const char *text = getenv("DGSOLVE_NODE_RANKS");
    const long size = text ? strtol(text, NULL, 10) : 0;
    return size > 0 && size < INT32_MAX ? (int)size : 0;
}

static MPI_Comm node_of(MPI_Comm comm, int given_size)
{
    MPI_Comm node, part;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    if (!given_size)
        return node;
    int rank;
    MPI_Comm_rank(node, &rank);
    MPI_Comm_split(node, rank / given_size, 0, &part);
    MPI_Comm_free(&node);
    return part;
}

/* A window is a file in memory. One without room ends in a signal when it is used, or leaves ranks waiting.
 */
static bool has_room(double bytes)
{
    struct statvfs facts;
    struct rlimit limit;
    const double needed = 2 * bytes + 1e7;
    return !statvfs("/dev/shm", &facts) && (double)facts.f_bavail * (double)facts.f_frsize > needed &&
           !getrlimit(RLIMIT_FSIZE, &limit) && (double)limit.rlim_cur > needed;
}

static bool all_agree(MPI_Comm comm, bool own)
{
    MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPI_C_BOOL, MPI_LAND, comm);
    return own;
}

/* The first rank asks for all of it. No page is touched. */
static bool allocate(dg_window *window, size_t set_bytes)
{
    int rank, unit;
    char *base = NULL;
    MPI_Aint size = 0;
    MPI_Comm_rank(window->node, &rank);
    MPI_Comm_set_errhandler(window->node, MPI_ERRORS_RETURN);
    const bool made =
        MPI_Win_allocate_shared(rank ? 0 : (MPI_Aint)(2 * set_bytes + DG_CACHE_LINE), 1, MPI_INFO_NULL,
                                window->node, (void *)&base, &window->handle) == MPI_SUCCESS;
    if (!all_agree(window->node, made))
        return false;
    MPI_Win_shared_query(window->handle, 0, &size, &unit, (void *)&base);
    MPI_Win_lock_all(MPI_MODE_NOCHECK, window->handle);
    window->sets[0] = base + -(uintptr_t)base % DG_CACHE_LINE;
    window->sets[1] = window->sets[0] + set_bytes;
    return true;
}

static bool open_on_node(dg_window *window, int32_t n_own, size_t slot_bytes)
{
    int size;
    int64_t own = n_own, through = 0, total = 0;
    MPI_Comm_size(window->node, &size);
    MPI_Scan(&own, &through, 1, MPI_INT64_T, MPI_SUM, window->node);
    MPI_Allreduce(&own, &total, 1, MPI_INT64_T, MPI_SUM, window->node);
    const size_t set_bytes = (size_t)total * slot_bytes;
    if (size == 1 || total == 0 || total > INT32_MAX / 4 ||
        !all_agree(window->node, has_room(2.0 * (double)set_bytes)) || !allocate(window, set_bytes))
        return false;
    window->n_slots = (int32_t)total;
    window->first = (int32_t)(through - own);
#pragma omp parallel for schedule(static)
    for (int32_t slot = window->first; slot < window->first + n_own; slot++)
        for (int set = 0; set < 2; set++)
            memset(window->sets[set] + slot * slot_bytes, 0, slot_bytes);
    return true;
}

bool dg_window_open(dg_window *window, MPI_Comm comm, int32_t n_own, size_t slot_bytes)
{
    *window = (dg_window){0};
    int wishes[2] = {given_node_size(), n_own * slot_bytes >= LEAST_BYTES};
    MPI_Allreduce(MPI_IN_PLACE, wishes, 2, MPI_INT, MPI_MAX, comm);
    if (!wishes[0] && !wishes[1])
        return false;
    window->node = node_of(comm, wishes[0]);
    if (open_on_node(window, n_own, slot_bytes)) {
        MPI_Comm_group(comm, &window->all);
        MPI_Comm_group(window->node, &window->near);
    } else {
        MPI_Comm_free(&window->node);
    }
    return !all_agree(comm, !window->n_slots);
}

void dg_window_close(dg_window *window)
{
    if (!window->n_slots)
        return;
    MPI_Win_unlock_all(window->handle);
    MPI_Win_free(&window->handle);
    MPI_Group_free(&window->all);
    MPI_Group_free(&window->near);
    MPI_Comm_free(&window->node);
    *window = (dg_window){0};
}

bool dg_window_reaches(const dg_window *window, int rank)
{
    int there = MPI_UNDEFINED;
    if (window->n_slots)
        MPI_Group_translate_ranks(window->all, 1, &rank, window->near, &there);
    return there != MPI_UNDEFINED;
}

void dg_window_sync(const dg_window *window)
{
    if (window->n_slots)
        MPI_Win_sync(window->handle);
}
