/* One cell's shape as the tensor-product polynomial through its nodes: evaluated, and inverted. */
#ifndef DG_MESH_POLYNOMIAL_H
#define DG_MESH_POLYNOMIAL_H

#include <stdbool.h>

typedef struct {
    int dim, k;           /* k nodes a direction */
    const double *nodes;  /* their reference coordinates, from 0 to 1 */
    const double *points; /* their positions, [coordinate][node], with the first direction fastest */
} dg_polynomial;

/* Like dg_mesh_place. A coordinate that is the same at all nodes of a face is exact on that face. */
void dg_polynomial_place(const dg_polynomial *shape, const int n[3], const double *const xi[3],
                         double *const x[3], int stride);

/* The position of one reference point; x is 0 beyond the dimension. */
void dg_polynomial_point(const dg_polynomial *shape, const double xi[3], double x[3]);

/* The determinant of the Jacobian on the grid with the n points xi in each direction. `det` needs room for
 * dim^2 times as many numbers. */
void dg_polynomial_dets(const dg_polynomial *shape, int n, const double *xi, double *det);

/* A box around the cell, with room for the bulges between nodes. Returns the size of the nodes' own box. */
double dg_polynomial_bounds(const dg_polynomial *shape, double low[3], double high[3]);

/* Finds the reference point of x by Newton's method. It may lie a little outside [0, 1]^dim; false if x is
 * further away. */
bool dg_polynomial_invert(const dg_polynomial *shape, const double x[3], double xi[3]);

/* How far a reference point lies outside [0, 1]^dim; negative inside. */
double dg_reference_excess(int dim, const double xi[3]);

#endif
