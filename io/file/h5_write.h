/* Writes an HDF5 file that appears whole or not at all. */
#ifndef DG_IO_FILE_H5_WRITE_H
#define DG_IO_FILE_H5_WRITE_H

#include "io/file/h5.h"

typedef struct {
    const char *name;
    hid_t type;
    size_t count;
    const void *values; /* only the first rank's are read */
} dg_h5_attribute;

typedef struct {
    const char *name, *backup; /* see dg_file_commit */
    int format;
    int n_attributes, n_arrays;
    const dg_h5_attribute *attributes;
    const dg_h5_array *arrays; /* a name may be a path, whose groups are made */
    /* Unless it is NULL, the first rank adds what else the file holds. */
    void (*complete)(hid_t file, const void *context);
    const void *context;
} dg_h5_content;

/* Collective. After a failure nothing is left of the new file. */
dg_status dg_h5_write(const char *folder, const dg_mesh *mesh, const dg_h5_content *content, dg_error *error);

#endif
