/* HDF5 files that all ranks write or read together. Every function is collective over the file's ranks.
 *
 * The first failure is kept in the file's status, on which all ranks agree, and later calls do nothing. So a
 * sequence of calls needs one check, at its end. One file may be open at a time. */
#ifndef DG_IO_H5_H
#define DG_IO_H5_H

#include "core/mesh/mesh.h"

#include <hdf5.h>

/* The root attribute that holds the version of a file's format, and so marks the file as dgsolve's. */
#define DG_H5_FORMAT "dgsolve_format"

typedef struct {
    MPI_Comm comm;
    const char *folder, *name;
    bool writing;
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
} dg_h5_array;

/* Not collective; to be called before MPI_Init. Keeps HDF5 from tidying up in MPI_Finalize and at exit,
 * where it crashes on a file that it has failed to close. */
void dg_h5_start(void);

/* Starts NAME.part, if there is room for about that many bytes. End with dg_h5_commit. */
void dg_h5_create(dg_h5 *file, MPI_Comm comm, const char *folder, const char *name, int format, double bytes,
                  dg_error *error);

/* See dg_file_commit. After a failure nothing is left of the new file. */
dg_status dg_h5_commit(dg_h5 *file, const char *backup);

/* Returns the version of the format, or 0 on failure. End with dg_h5_close. */
int dg_h5_open(dg_h5 *file, MPI_Comm comm, const char *folder, const char *name, dg_error *error);
dg_status dg_h5_close(dg_h5 *file);

/* Root attributes of `count` values, which every rank gives alike. */
void dg_h5_put(dg_h5 *file, const char *name, hid_t type, size_t count, const void *values);
void dg_h5_get(dg_h5 *file, const char *name, hid_t type, size_t count, void *values);

/* All of an attribute and then a zero byte, to be released with free(); NULL on failure. */
void *dg_h5_get_all(dg_h5 *file, const char *name, hid_t type, size_t *count);

void dg_h5_write_array(dg_h5 *file, const dg_mesh *mesh, const dg_h5_array *array);
void dg_h5_read_array(dg_h5 *file, const dg_mesh *mesh, const dg_h5_array *array);

#endif
