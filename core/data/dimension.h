/* One dimension of a table: its coordinates, and which of its entries an argument needs. */
#ifndef DG_DATA_DIMENSION_H
#define DG_DATA_DIMENSION_H

#include "core/formula/functions.h"

#define DG_MAX_COORDINATES 100000000
#define DG_MAX_STENCIL 4
#define DG_WORD_SIZE 80 /* of a name or a unit from a file */

typedef enum { DG_LINEAR, DG_NEAREST, DG_PREVIOUS, DG_CUBIC } dg_interpolation;
typedef enum { DG_PLAIN, DG_LONGITUDE, DG_LATITUDE } dg_dimension_kind;

typedef struct {
    dg_lookup lookup;
    double *values;
    int64_t count;
} dg_array_lookup;

typedef struct {
    dg_lookup confine; /* an argument to one between `low` and `high`, or to NaN */

    /* As the file has them. The coordinates are released with the dimension. */
    char name[DG_WORD_SIZE], units[DG_WORD_SIZE];
    dg_dimension_kind kind;
    int64_t count;
    double *coordinates;
    double rounding; /* of the coordinates, relative to their size */

    /* From dg_dimension_prepare. */
    dg_interpolation interpolation;
    bool descends, wraps, clamps;
    double low, high, slack;  /* arguments within the slack count as inside */
    double spacing;           /* of the knots, if they are even and interpolated; else 0 */
    int width;                /* of a stencil */
    dg_array_lookup knots;    /* the coordinates, ascending; with `wraps`, one more before and two after */
    dg_array_lookup places;   /* with `wraps`: where the file has each knot */
    dg_array_lookup stencils; /* an argument to the first knot of its stencil */
} dg_dimension;

/* Refuses coordinates that neither ascend nor descend. With `clamps`, what is outside goes to the nearer end.
 * A latitude covers the poles if it is `global`: if the table has a longitude that wraps. */
dg_status dg_dimension_prepare(dg_dimension *dimension, dg_interpolation interpolation, bool clamps,
                               bool global, dg_error *error);
void dg_dimension_release(dg_dimension *dimension);

/* Whether the dimension has data for an argument, and which entry of the file is the nearest at or below. */
bool dg_dimension_covers(const dg_dimension *dimension, double argument);
int64_t dg_dimension_entry(const dg_dimension *dimension, double argument);

/* Entry j is the file's number index[j] + shift[j]. The weights sum to 1. */
typedef struct {
    int width;
    const dg_formula *index[DG_MAX_STENCIL], *weight[DG_MAX_STENCIL];
    double shift[DG_MAX_STENCIL];
} dg_stencil;

dg_stencil dg_dimension_stencil(const dg_dimension *dimension, const dg_formula *argument);

/* 1 where dg_dimension_covers is false, else 0. */
const dg_formula *dg_dimension_outside(const dg_dimension *dimension, const dg_formula *argument);

/* A hash of a word and a number, to start a lookup's fingerprint. */
uint64_t dg_lookup_fingerprint(const char *kind, uint64_t content);
uint64_t dg_hash_numbers(uint64_t hash, int64_t count, const double *numbers);

#endif
