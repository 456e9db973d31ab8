/* How library functions fail: they return a status and describe the cause in a dg_error. */
#ifndef DG_BASE_STATUS_H
#define DG_BASE_STATUS_H

#include <mpi.h>

typedef enum {
    DG_OK = 0,
    DG_FAILED = 1,   /* the work could not be done: no memory, a full disk, a solution that is not finite */
    DG_BAD_INPUT = 2 /* the caller asked for something that makes no sense */
} dg_status;

/* Start with {0}. */
typedef struct {
    dg_status status;
    char subject[128];  /* the setting at fault as a dotted name, such as "mesh.map"; may be empty */
    char message[1024]; /* "what is wrong; what to do" */
} dg_error;

/* Each records a failure and returns its status. */
dg_status dg_fail(dg_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
dg_status dg_refuse(dg_error *error, const char *subject, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
dg_status dg_out_of_memory(dg_error *error);

/* Collective. Gives every rank the error of the lowest rank whose status is not DG_OK. */
dg_status dg_agree(MPI_Comm comm, dg_status status, dg_error *error);

#endif
