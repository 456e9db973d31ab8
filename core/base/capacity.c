#include "core/base/capacity.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Infinite if the file is missing or says "max". */
static double limit_in(const char *root, const char *group, const char *name)
{
    char text[2 * PATH_MAX];
    snprintf(text, sizeof text, "%s%s/%s", root, group, name);
    FILE *file = fopen(text, "r");
    if (!file)
        return INFINITY;
    const double limit = fgets(text, sizeof text, file) ? strtod(text, NULL) : 0;
    fclose(file);
    return limit > 0 ? limit : INFINITY;
}

/* The least limit of a group and its ancestors. */
static double limit_above(const char *root, char *group, const char *name)
{
    double limit = limit_in(root, group, name);
    for (char *slash = strrchr(group, '/'); slash; slash = strrchr(group, '/')) {
        *slash = '\0';
        limit = fmin(limit, limit_in(root, group, name));
    }
    return limit;
}

/* Lines read "0::/group" in version 2 of control groups, and "N:memory:/group" in version 1. */
static double group_limit(void)
{
    double limit = INFINITY;
    FILE *file = fopen("/proc/self/cgroup", "r");
    if (!file)
        return limit;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        line[strcspn(line, "\n")] = '\0';
        char *version_1 = strstr(line, ":memory:");
        if (!strncmp(line, "0::", 3))
            limit = fmin(limit, limit_above("/sys/fs/cgroup", line + 3, "memory.max"));
        else if (version_1)
            limit = fmin(limit, limit_above("/sys/fs/cgroup/memory", version_1 + 8, "memory.limit_in_bytes"));
    }
    fclose(file);
    return limit;
}

int dg_ranks_on_node(MPI_Comm comm)
{
    MPI_Comm node;
    int sharing;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &sharing);
    MPI_Comm_free(&node);
    return sharing;
}

double dg_memory_of_a_rank(MPI_Comm comm)
{
    const double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    double bytes = fmin(installed, group_limit()) / dg_ranks_on_node(comm);
    struct rlimit limit;
    if (!getrlimit(RLIMIT_AS, &limit))
        bytes = fmin(bytes, (double)limit.rlim_cur);
    MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MIN, comm);
    return bytes;
}
