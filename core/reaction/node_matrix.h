/* The matrix I - h J of the kinetics at each node of a batch, and its LU factors.
 *
 * The order of the species fixes the pivots, so all nodes do the same work and the zeros are known
 * beforehand. A pivot that vanishes gives numbers that are not finite, which a shorter step mends. */
#ifndef DG_REACTION_NODE_MATRIX_H
#define DG_REACTION_NODE_MATRIX_H

#include "core/reaction/kinetics.h"

typedef struct {
    const dg_kinetics *kinetics;
    int n_arrays;                                  /* of the factors */
    int16_t array[DG_MAX_SPECIES][DG_MAX_SPECIES]; /* of each entry of theirs; -1 for a zero */
} dg_node_matrix;

void dg_node_matrix_init(dg_node_matrix *matrix, const dg_kinetics *kinetics);

/* `jacobian` holds the entries' arrays, as dg_kinetics_linearize makes them after those of f. */
void dg_node_matrix_factor(const dg_node_matrix *matrix, double h, const vec *jacobian, vec *factors);

/* Replaces n arrays x by (I - h J)^-1 x. */
void dg_node_matrix_solve(const dg_node_matrix *matrix, const vec *factors, vec *x);

#endif
