#include "core/base/status.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

static dg_status record(dg_error *error, dg_status status, const char *subject, const char *format,
                        va_list arguments)
{
    error->status = status;
    snprintf(error->subject, sizeof error->subject, "%s", subject ? subject : "");
    vsnprintf(error->message, sizeof error->message, format, arguments);
    return status;
}

dg_status dg_fail(dg_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const dg_status status = record(error, DG_FAILED, "", format, arguments);
    va_end(arguments);
    return status;
}

dg_status dg_refuse(dg_error *error, const char *subject, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const dg_status status = record(error, DG_BAD_INPUT, subject, format, arguments);
    va_end(arguments);
    return status;
}

dg_status dg_out_of_memory(dg_error *error)
{
    return dg_fail(error, "out of memory; use more nodes, fewer cells or a lower degree");
}

dg_status dg_agree(MPI_Comm comm, dg_status status, dg_error *error)
{
    int first = INT_MAX;
    if (status != DG_OK) {
        MPI_Comm_rank(comm, &first);
        error->status = status;
    }
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
    if (first == INT_MAX)
        return DG_OK;
    MPI_Bcast(error, sizeof *error, MPI_BYTE, first, comm);
    return error->status;
}
