/* A sum of doubles without rounding, so that its value does not depend on the order of the terms. */
#ifndef DG_BASE_EXACT_SUM_H
#define DG_BASE_EXACT_SUM_H

#include <mpi.h>
#include <stdint.h>

#define DG_SUM_DIGITS 68

/* A fixed-point number in base 2^32 that spans the range of double. Start with {0}. */
typedef struct {
    int64_t digit[DG_SUM_DIGITS];
    int64_t not_finite; /* how many terms were infinite or NaN */
    int64_t uncarried;  /* terms since the digits were last brought into range */
} dg_exact_sum;

void dg_exact_sum_add(dg_exact_sum *sum, double term);
void dg_exact_sum_merge(dg_exact_sum *sum, const dg_exact_sum *other);

/* Collective. Replaces each of the sums by its total over the ranks. */
void dg_exact_sum_reduce(dg_exact_sum *sums, int count, MPI_Comm comm);

/* NaN if any term was not finite. */
double dg_exact_sum_value(const dg_exact_sum *sum);

/* Collective. The value of a sum of which each thread of each rank has a part. It spoils the first part. */
double dg_exact_sum_of_threads(dg_exact_sum *parts, int n_threads, MPI_Comm comm);

#endif
