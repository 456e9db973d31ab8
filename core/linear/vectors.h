/* Vectors for Krylov methods: some fields of doubles, one after the other. Sums are exact over the cells, so
 * no partition changes them. */
#ifndef DG_LINEAR_VECTORS_H
#define DG_LINEAR_VECTORS_H

#include "core/base/exact_sum.h"
#include "core/space/field.h"

/* A node's weight in an inner product is scale * cells[batch][lane] * nodes[batch * stride + node][lane]. */
typedef struct {
    double scale;
    const double *cells, *nodes;
    size_t stride; /* 0 if all batches are alike */
} dg_weights;

typedef struct {
    const dg_space *space;
    int n_fields;
    size_t field_size;
    dg_exact_sum *sums; /* [thread] */
} dg_vectors;

/* Not collective. False if memory runs out. Release them with free(sums). */
bool dg_vectors_init(dg_vectors *vectors, const dg_space *space, int n_fields);

/* Zeros, to be released with free(); NULL if memory runs out. */
double *dg_vector_of_zeros(const dg_vectors *vectors);

/* y = a x + b y. A term whose factor is 0 is not read. */
void dg_vectors_combine(const dg_vectors *vectors, double a, const double *x, double b, double *y);

/* Collective. The first is of two fields, where NULL stands for ones in b or in both; the second has weights
 * for each. */
double dg_fields_dot(const dg_vectors *vectors, const dg_weights *weights, const double *a, const double *b);
double dg_vectors_dot(const dg_vectors *vectors, const dg_weights *weights, const double *a, const double *b);

#endif
