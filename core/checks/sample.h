/* A few cells or faces that stand for all, in sums of a formula over the mesh.
 *
 * Each has a weight, its volume times the largest size that the formula can have in it, and a lot between 0
 * and 1 that follows from its index. Those with the largest weight over lot are taken. This is priority
 * sampling: a sum over them, each divided by its chance, is unbiased. Whatever weighs much is certain to be
 * among them, however narrow; and few cells need to be looked at to find them. */
#ifndef DG_CHECKS_SAMPLE_H
#define DG_CHECKS_SAMPLE_H

#include "core/checks/gauge.h"

#define DG_SAMPLE_SIZE 64

typedef struct {
    dg_piece piece;
    double weight, priority, chance;
} dg_drawn;

typedef struct {
    int count;
    dg_drawn drawn[DG_SAMPLE_SIZE + 1]; /* by falling priority */
} dg_sample;

/* Collective, with the same result on every rank and any partition. It draws the faces of a boundary, or
 * DG_ALL_CELLS. The groups must be made. */
void dg_draw_sample(const dg_groups *groups, const double *volumes, dg_gauge *gauge, int boundary,
                    dg_sample *sample);

#endif
