/* One cell of an earlier run: the polynomials through its points and through its values. */
#ifndef DG_DATA_STORED_CELL_H
#define DG_DATA_STORED_CELL_H

#include "core/kernels/quadrature.h"

#include <stdbool.h>

#define DG_MAX_STORED_NODES ((DG_MAX_DEGREE + 1) * (DG_MAX_DEGREE + 1) * (DG_MAX_DEGREE + 1))

/* The points of a direction, even or Gauss-Lobatto's, and the denominators of their Lagrange polynomials,
 * inverted. */
typedef struct {
    int dim, k, n_nodes;
    double point[DG_MAX_POINTS], scale[DG_MAX_POINTS];
} dg_stored_nodes;

dg_stored_nodes dg_stored_nodes_of(int dim, int k, bool even);

typedef struct {
    double points[3 * DG_MAX_STORED_NODES]; /* [node][3] */
    double values[DG_MAX_STORED_NODES];
    /* The affine cell that touches it in the middle: that point, and grad(xi_d) there. */
    double middle[3], inverse[3][3];
    double bulge[3]; /* how far its points are from that one's, in xi */
    double size;
    bool affine;
} dg_stored_cell;

/* Sets the rest from `points`. */
void dg_stored_cell_fit(const dg_stored_nodes *nodes, dg_stored_cell *cell);

/* A quick guess at whether it holds a point. */
bool dg_stored_cell_is_likely(const dg_stored_nodes *nodes, const dg_stored_cell *cell, const double x[3]);

/* Where a point is, as a cell sees it. */
typedef struct {
    double xi[3];
    double excess;   /* how far xi is outside [0, 1]^dim; negative inside */
    double distance; /* from the cell; 0 inside */
} dg_whereabouts;

dg_whereabouts dg_stored_cell_locate(const dg_stored_nodes *nodes, const dg_stored_cell *cell,
                                     const double x[3]);

double dg_stored_cell_value(const dg_stored_nodes *nodes, const dg_stored_cell *cell, const double xi[3]);

#endif
