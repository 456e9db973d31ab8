/* A file of named arrays with attributes, as NetCDF and HDF5 both are. */
#ifndef DG_IO_DATA_STORE_H
#define DG_IO_DATA_STORE_H

#include "io/data/request.h"

#include <stdint.h>

#define DG_STORED_NAME_SIZE 512

typedef struct {
    int64_t group, id;
    int rank; /* the rest is set only up to DG_MAX_ARGUMENTS */
    int64_t shape[DG_MAX_ARGUMENTS];
    /* Each dimension's name, and the array of its coordinates. Either is empty if there is none. */
    char names[DG_MAX_ARGUMENTS][DG_WORD_SIZE], coordinates[DG_MAX_ARGUMENTS][DG_STORED_NAME_SIZE];
    enum { DG_STORED_OTHER, DG_STORED_INTEGER, DG_STORED_REAL } type;
    int bytes;        /* of a value */
    double unwritten; /* the value of what was never written, or NaN */
} dg_stored_array;

typedef struct {
    dg_status (*open)(const char *path, int64_t *file, dg_error *error);
    void (*close)(int64_t file);
    void (*list)(int64_t file, dg_name_list *names);

    /* False if there is none. */
    bool (*find)(int64_t file, const char *name, dg_stored_array *array);
    void (*release)(const dg_stored_array *array);

    /* Attributes. The first gives how many numbers there are, or 0 if there are more than `most`. The second
     * leaves `text` alone if there is none. */
    int (*numbers)(const dg_stored_array *array, const char *name, int most, double *numbers, bool *whole);
    void (*text)(const dg_stored_array *array, const char *name, char text[DG_WORD_SIZE]);

    /* A box of values. Returns NULL, or the cause of a failure. */
    const char *(*read)(const dg_stored_array *array, const int64_t *start, const int64_t *count,
                        double *values);
} dg_store;

/* The cache in which reading in order unpacks each chunk once, at two places of the array at a time. */
static inline size_t dg_chunk_cache_bytes(const dg_stored_array *array, const int64_t *chunk)
{
    double bytes = 2 * array->bytes;
    bool spans = false;
    for (int d = 0; d < array->rank; d++) {
        bytes *= (double)(spans ? (array->shape[d] + chunk[d] - 1) / chunk[d] * chunk[d] : chunk[d]);
        spans |= chunk[d] > 1;
    }
    return (size_t)(bytes < 0x1p20 ? 0x1p20 : bytes < DG_MAX_HELD_BYTES / 2 ? bytes : DG_MAX_HELD_BYTES / 2);
}

#endif
