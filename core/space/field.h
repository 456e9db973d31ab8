/* Fields on a space, of either precision, as doubles. Nothing here is collective. */
#ifndef DG_SPACE_FIELD_H
#define DG_SPACE_FIELD_H

#include "core/space/space.h"

/* The numbers in a batch of a field. */
static inline size_t dg_batch_size(const dg_space *space)
{
    return (size_t)space->n_nodes * space->lanes;
}

static inline double dg_field_entry(dg_precision precision, const void *field, size_t i)
{
    return precision == DG_FLOAT ? ((const float *)field)[i] : ((const double *)field)[i];
}

/* A field of zeros, to be released with free(); NULL if memory runs out. */
void *dg_field_new(const dg_space *space);

/* One batch of a field, to and from doubles [node][lane]. */
void dg_field_read(const dg_space *space, const void *field, int32_t batch, double *values);
void dg_field_write(const dg_space *space, void *field, int32_t batch, const double *values);

/* -least and largest of the owned cells' coefficients. */
void dg_field_extremes(const dg_space *space, const void *field, double extremes[2]);

void dg_field_copy(const dg_space *space, void *to, const void *from);

/* The same as values at the points of the space's rule, whatever the basis. The result of the first is the
 * field itself where that will do, and else lies in `work`. It needs `work` for two batches. The others need
 * one, and turn `values` into coefficients. */
const double *dg_field_values(const dg_space *space, const void *field, int32_t batch, double *work);
void dg_field_set_values(const dg_space *space, void *field, int32_t batch, double *values, double *work);
void dg_values_to_coefficients(const dg_space *space, double *values, double *work);

/* sums[lane] of the products of two arrays [node][lane]. */
void dg_weighted_sums(const dg_space *space, const double *weights, const double *values, double *sums);

/* The coefficients of `count` owned cells, as [cell][node], without loss. */
void dg_field_get_cells(const dg_space *space, const void *field, int32_t first, int32_t count,
                        double *cells);
void dg_field_put_cells(const dg_space *space, void *field, int32_t first, int32_t count,
                        const double *cells);

/* Cheap enough for every step: it reads one node of each cell, to which a stage spreads what is not finite.
 */
bool dg_field_looks_finite(const dg_space *space, const void *field);

#endif
