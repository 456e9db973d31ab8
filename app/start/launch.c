#include "app/start/launch.h"

#include <mpi.h>
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool dg_is_launched(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK") ||
           getenv("SLURM_STEP_ID");
}

/* Defaults for Open MPI. The user's own settings stand. */
static void set_mpi_defaults(void)
{
    /* Shared file pointers are not used, and their semaphores and lock files can outlive a killed run. One
     * component has to be there, but with this priority it is never chosen. */
    setenv("OMPI_MCA_sharedfp", "sm", 0);
    setenv("OMPI_MCA_sharedfp_sm_priority", "-1", 0);
    /* Each rank's part of a dataset is one block, so aggregators gain little. And they drop write errors. */
    setenv("OMPI_MCA_fcoll", "individual", 0);
    if (dg_is_launched())
        return;
    /* A process on its own needs no daemon, no network and no search for displays. Nor does it need a
     * session folder, which all such processes would share, and remove under each other. */
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("HWLOC_COMPONENTS", "-gl", 0);
}

/* With OMP_PROC_BIND the calling thread is bound to the first of OpenMP's places already. */
static cpu_set_t own_processors(void)
{
    cpu_set_t set = {0};
    sched_getaffinity(0, sizeof set, &set);
    int ids[CPU_SETSIZE];
    for (int place = 0; omp_get_proc_bind() != omp_proc_bind_false && place < omp_get_num_places(); place++) {
        const int count = omp_get_place_num_procs(place);
        if (count > CPU_SETSIZE)
            continue;
        omp_get_place_proc_ids(place, ids);
        for (int i = 0; i < count; i++)
            CPU_SET(ids[i], &set);
    }
    return set;
}

static void share_processors(void)
{
    MPI_Comm node;
    int ranks;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &ranks);
    cpu_set_t all = own_processors();
    const int own = CPU_COUNT(&all);
    MPI_Allreduce(MPI_IN_PLACE, &all, sizeof all, MPI_BYTE, MPI_BOR, node);
    MPI_Comm_free(&node);
    const int share = CPU_COUNT(&all) / ranks < own ? CPU_COUNT(&all) / ranks : own;
    if (!getenv("OMP_NUM_THREADS") && !getenv("OMP_PLACES"))
        omp_set_num_threads(share > 1 ? share : 1);
}

void dg_launch(void)
{
    set_mpi_defaults();
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    share_processors();
}

static bool is_one_core(const cpu_set_t *set)
{
    long core = -1;
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (!CPU_ISSET(cpu, set))
            continue;
        char text[96];
        snprintf(text, sizeof text, "/sys/devices/system/cpu/cpu%d/topology/thread_siblings_list", cpu);
        FILE *file = fopen(text, "re");
        const long first = file && fgets(text, sizeof text, file) ? strtol(text, NULL, 10) : cpu;
        if (file)
            fclose(file);
        if (core >= 0 && first != core)
            return false;
        core = first;
    }
    return core >= 0;
}

int dg_usable_processors(void)
{
    cpu_set_t all = {0};
#pragma omp parallel
    {
        cpu_set_t own = {0};
        sched_getaffinity(0, sizeof own, &own);
#pragma omp critical
        CPU_OR(&all, &all, &own);
    }
    int count = CPU_COUNT(&all) ? CPU_COUNT(&all) : omp_get_num_procs();
    if (count < sysconf(_SC_NPROCESSORS_ONLN) && is_one_core(&all))
        count = 1;
    MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    return count;
}
