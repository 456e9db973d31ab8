/* What a check has found: the worst of something, and its place. */
#ifndef DG_CHECKS_FINDING_H
#define DG_CHECKS_FINDING_H

#include "core/mesh/mesh.h"

/* Start with {0}. A score of 0 is nothing. */
typedef struct {
    double score;
    int64_t cell; /* its index in the whole mesh */
    double at[3];
    double figures[3]; /* whatever the check says */
} dg_finding;

/* Keeps the one with the higher score, or else in the earlier cell. Thread-safe. */
void dg_finding_offer(dg_finding *worst, const dg_finding *other);

/* Collective. Gives every rank the worst. */
void dg_finding_share(dg_finding *worst, MPI_Comm comm);

/* The times of a run. A steady one has start == end, and lasts for ever. */
typedef struct {
    double start, end, duration;
} dg_span;

/* How many times to look at for formulas with these variables, and the i-th of them. They are in step with no
 * period. */
static inline int dg_count_looks(unsigned variables, dg_span span, int most)
{
    return variables & DG_TIME_BIT && span.end > span.start ? most : 1;
}

static inline double dg_look_time(dg_span span, int i)
{
    const double turns = i * 0.41421356237309505;
    return span.start + (span.end - span.start) * (turns - (int)turns);
}

#endif
