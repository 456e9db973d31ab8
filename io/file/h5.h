/* HDF5 files that all ranks write or read together. Functions are collective over the file's ranks, unless
 * they say otherwise. One file may be open at a time.
 *
 * The first failure is kept in the file's status, on which all ranks agree, and later calls do nothing. So a
 * sequence of calls needs one check, at its end. */
#ifndef DG_IO_FILE_H5_H
#define DG_IO_FILE_H5_H

#include "core/mesh/mesh.h"

#include <hdf5.h>

/* The root attribute that holds the version of a file's format, and so marks the file as dgsolve's. */
#define DG_H5_FORMAT "dgsolve_format"

typedef struct {
    MPI_Comm comm;
    const char *folder, *name;
    bool writing, shared; /* by several ranks */
    bool system_failed;   /* on this rank: the disk, the memory or MPI, and not the file's content */
    hid_t id;
    int home; /* the working folder to go back to, or -1 */
    dg_status status;
    dg_error *error;
} dg_h5;

/* A dataset with a block of rows for each cell, in the order of the cells' indices. It passes through
 * memory in pieces of a few megabytes. */
typedef struct {
    const char *name;
    hid_t stored_type, memory_type; /* the second has 8 bytes */
    int rows, columns;              /* of a cell; with one column the dataset has one dimension */
    /* Supplies, or takes, the values of `count` owned cells. Not collective. */
    dg_status (*transfer)(void *context, int32_t first, int32_t count, void *values, dg_error *error);
    void *context;
    int leading_rows; /* before the first cell's; they are not transferred */
} dg_h5_array;

/* Not collective; to be called before MPI_Init. After a failure on one rank, MPI or HDF5 may leave the others
 * in a collective call for ever. That rank then calls `give_up` from a signal handler, to end the process. */
void dg_h5_start(void (*give_up)(const dg_error *error));

/* Starts to read. Returns the version of the format, or 0 on failure. End with dg_h5_close. */
int dg_h5_open(dg_h5 *file, MPI_Comm comm, const char *folder, const char *name, dg_error *error);
dg_status dg_h5_close(dg_h5 *file);

/* Not collective, but the same on all ranks. Whether the file that was closed last could not be read because
 * of what it holds, and not because the disk, the memory or MPI failed. */
bool dg_h5_found_damage(void);

/* A root attribute of `count` values. */
void dg_h5_get(dg_h5 *file, const char *name, hid_t type, size_t count, void *values);

/* All of an attribute and then a zero byte, to be released with free(); NULL on failure. */
void *dg_h5_get_all(dg_h5 *file, const char *name, hid_t type, size_t *count);

/* Writes or reads, as the file was opened. */
void dg_h5_transfer(dg_h5 *file, const dg_mesh *mesh, const dg_h5_array *array);

/* The rest is for the files of this folder. */

/* Agrees on the status. */
bool dg_h5_all_well(dg_h5 *file);

/* Not collective. Each keeps an earlier failure. `code` is an errno value. */
void dg_h5_fail_with_code(dg_h5 *file, int code);
void dg_h5_fail_with_text(dg_h5 *file, const char *cause);

/* Opens NAME.part, which must exist unless a single rank is to create it. */
void dg_h5_open_aside(dg_h5 *file, MPI_Comm comm, const char *folder, const char *name, bool create,
                      dg_error *error);

/* Not collective. The dataset's whole extent, to be released with H5Sclose. */
hid_t dg_h5_shape(const dg_mesh *mesh, const dg_h5_array *array);

#endif
