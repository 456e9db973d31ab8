/* Linked into each program that is built with AddressSanitizer. Open MPI does not free all that it takes
 * while it starts, opens a file or ends; this keeps those blocks out of the search for leaks. */
#include <mpi.h>
#include <sanitizer/lsan_interface.h>

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
    __lsan_disable();
    const int status = PMPI_Init_thread(argc, argv, required, provided);
    __lsan_enable();
    return status;
}

int MPI_Init(int *argc, char ***argv)
{
    int provided;
    return MPI_Init_thread(argc, argv, MPI_THREAD_SINGLE, &provided);
}

int MPI_File_open(MPI_Comm comm, const char *filename, int amode, MPI_Info info, MPI_File *fh)
{
    __lsan_disable();
    const int status = PMPI_File_open(comm, filename, amode, info, fh);
    __lsan_enable();
    return status;
}

int MPI_Finalize(void)
{
    __lsan_disable();
    const int status = PMPI_Finalize();
    __lsan_enable();
    return status;
}

/* Plug-ins stay loaded, so that what they hold is still within reach at exit. */
int dlclose(void *handle)
{
    (void)handle;
    return 0;
}

/* What is allocated in the libraries' own threads. */
const char *__lsan_default_suppressions(void)
{
    return "leak:libpmix\nleak:libevent\nleak:libomp\n";
}

const char *__lsan_default_options(void)
{
    return "print_suppressions=0";
}

/* The run time of Clang 14 guesses the bounds of a plug-in's thread-local storage, now and then wrongly, and
 * then crashes in the search. */
const char *__asan_default_options(void)
{
    return "intercept_tls_get_addr=0";
}
