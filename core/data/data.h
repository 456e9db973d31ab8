/* Data as a function that formulas can call: a table on a grid, or the solution of an earlier run.
 *
 * A reader fills in the description and the source of the values, the case adds its choices, and
 * dg_data_prepare does the rest. Where there is no value, a call gives NaN; audit.h looks for such places. */
#ifndef DG_DATA_DATA_H
#define DG_DATA_DATA_H

#include "core/base/list.h"
#include "core/data/dimension.h"
#include "core/data/pages.h"

/* What to use where there is no value. */
typedef struct {
    enum { DG_REFUSE, DG_USE_NEAREST, DG_USE_NUMBER } kind;
    double number;
} dg_fallback;

typedef struct {
    const dg_formula *arguments[DG_MAX_ARGUMENTS], *result;
} dg_call;

typedef struct dg_data dg_data;

typedef struct {
    dg_lookup lookup;
    dg_data *dataset;
} dg_data_lookup;

struct dg_data {
    dg_function function;

    /* From the reader. The last dimension is the fastest. */
    char variable[DG_WORD_SIZE], units[DG_WORD_SIZE];
    int rank;
    dg_dimension dimensions[DG_MAX_ARGUMENTS]; /* of a run: only their names and, later, their ranges */
    dg_pages values;
    int nodes;       /* of a run: the points of a cell along a direction. 0 for a grid */
    bool even_nodes; /* or else they are Gauss-Lobatto points */
    dg_pages points; /* of a run: [cell][node][3] */

    /* From the case. */
    const char *name, *path;
    dg_interpolation interpolation[DG_MAX_ARGUMENTS];
    dg_fallback outside, missing;
    double span[2]; /* the run's start and end; NaN if that is not known yet */

    char usage[DG_MAX_NAME_LENGTH + DG_MAX_ARGUMENTS * (DG_WORD_SIZE + 2) + 2];
    dg_data_lookup value, pair, slice;
    uint64_t *gaps; /* for each entry of the first dimension, a hash of where values are missing */
    struct dg_filler *filler;
    struct dg_cell_tree *tree;
    dg_list calls;                     /* of dg_call */
    double asked[DG_MAX_ARGUMENTS][2]; /* the range of each argument, as far as it is known */
    bool unforeseen;                   /* a call may ask for more than the audit saw */
};

/* Whether a call can fail for a missing value. */
static inline bool dg_data_has_gaps(const dg_data *dataset)
{
    return dataset->values.n_missing > 0 && dataset->missing.kind == DG_REFUSE;
}

#endif
