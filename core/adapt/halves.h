/* One cell's polynomial and those of its children, as coefficients [node] in the space's basis.
 *
 * A child has its parent's polynomial exactly. A parent has the L2 projection of its children's. */
#ifndef DG_ADAPT_HALVES_H
#define DG_ADAPT_HALVES_H

#include "core/space/space.h"

#define DG_MAX_LINE (DG_MAX_DEGREE + 1)
#define DG_MAX_CELL (DG_MAX_LINE * DG_MAX_LINE * DG_MAX_LINE)

/* Matrices for the lower and the upper half of a line. */
typedef struct {
    int dim, k, n_nodes;
    double to_child[2][DG_MAX_LINE * DG_MAX_LINE], to_parent[2][DG_MAX_LINE * DG_MAX_LINE];
} dg_halves;

void dg_halves_init(const dg_space *space, dg_halves *halves);

/* In place. */
void dg_to_child(const dg_halves *halves, int child, double *coefficients);

/* Of the family that starts at an owned cell. */
void dg_to_parent(const dg_halves *halves, const dg_space *space, const void *field, int32_t first,
                  double *parent);

/* One owned cell of a field. */
void dg_read_cell(const dg_space *space, const void *field, int32_t cell, double *coefficients);

#endif
