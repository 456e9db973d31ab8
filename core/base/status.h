/* How library functions fail: they return a status and describe the cause in a dg_error. */
#ifndef DG_BASE_STATUS_H
#define DG_BASE_STATUS_H

#include "core/include/dgsolve_types.h"

#include <mpi.h>
#include <stdbool.h>

/* Each records a failure and returns its status. */
dg_status dg_fail(dg_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
dg_status dg_refuse(dg_error *error, const char *subject, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
dg_status dg_out_of_memory(dg_error *error);

/* Collective. Gives every rank the error of the lowest rank whose status is not DG_OK. */
dg_status dg_agree(MPI_Comm comm, dg_status status, dg_error *error);

/* Collective. Fails on every rank if any has run out of memory. */
static inline dg_status dg_agree_on_memory(MPI_Comm comm, bool allocated, dg_error *error)
{
    const dg_status status = dg_agree(comm, allocated ? DG_OK : dg_out_of_memory(error), error);
    return allocated ? status : DG_FAILED; /* the same, but a static analyzer can see it */
}

#endif
