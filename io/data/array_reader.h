/* An array of a store as a source of values, unpacked by the CF conventions. */
#ifndef DG_IO_DATA_ARRAY_READER_H
#define DG_IO_DATA_ARRAY_READER_H

#include "io/data/store.h"

#define DG_MAX_MARKS 9

typedef struct {
    const dg_store *store;
    int64_t file;
    dg_stored_array array;
    int64_t count;

    double scale, offset;
    double wrap; /* what a negative value gains, in an array that is meant to be unsigned */
    int n_marks;
    double marks[DG_MAX_MARKS]; /* stored values that mean "missing" */
    double valid[2];
    bool valid_unpacked; /* that range is of unpacked values */
} dg_array_reader;

/* Refuses an array that is not there, naming those that are; and one that is no array of numbers. After a
 * success, release reader->array. */
dg_status dg_array_reader_init(dg_array_reader *reader, const dg_store *store, int64_t file, const char *name,
                               dg_error *error);

/* Values in the order of the file, with NaN for those that are missing. */
dg_status dg_array_reader_read(const dg_array_reader *reader, int64_t first, int64_t count, double *values,
                               dg_error *error);

/* Opens a file for one array. The pages then own the reader, which *made points to. */
dg_status dg_array_source(const dg_store *store, const char *path, const char *name, dg_pages *pages,
                          dg_array_reader **made, dg_error *error);

#endif
