/* One direction of a cell's own block, as a k x k matrix A in Schur's form. With the weights W,
 *
 *     A = W V T V^H W        V^H W V = 1
 *
 * A cell's block is close to a sum of such matrices, each times W in the other directions. In the basis of
 * the V that is triangular, and without flow diagonal: the fast diagonalization method. */
#ifndef DG_MULTIGRID_LINE_MODES_H
#define DG_MULTIGRID_LINE_MODES_H

#include "core/kernels/basis.h"
#include "core/multigrid/cell_model.h"

#include <complex.h>

/* The factors of a line's matrix: of u' v', of (u' v - u v') / 2, and at each end of u v and of -(u' v + u
 * v'), with outward slopes. Two cells have the same `value` on their face. */
typedef struct {
    double conductance, flow, value[2], slope[2];
} dg_line_terms;

dg_line_terms dg_line_terms_of(const dg_equation *equation, const dg_cell_model *cells, int32_t cell, int d);

/* What those multiply, for k functions. */
typedef struct {
    double stiffness[DG_MAX_DEGREE + 1][DG_MAX_DEGREE + 1], skew[DG_MAX_DEGREE + 1][DG_MAX_DEGREE + 1];
    double value[2][DG_MAX_DEGREE + 1], slope[2][DG_MAX_DEGREE + 1];
} dg_line_basis;

/* Function j has values[i * k + j] at the rule's point i; NULL gives the Lagrange polynomials. */
void dg_line_basis_init(const dg_rule *rule, const double *values, dg_line_basis *basis);

double dg_line_entry(const dg_line_basis *basis, const dg_line_terms *terms, int i, int j);

/* V and T, given the Lagrange polynomials. */
void dg_decompose_line(const dg_rule *rule, const dg_line_basis *nodal, const dg_line_terms *terms,
                       double complex *v, double complex *t);

/* Matrices are by rows. */
typedef struct {
    double scale; /* of T; it includes the division by the cell's mass */
    const double complex *v, *t;
} dg_line_modes;

/* Many cells are alike, so it remembers its results. Each thread needs its own. */
typedef struct dg_mode_finder dg_mode_finder;

/* Without `with_flow` the flow's skew part is left out. NULL if memory runs out; release it with free(). */
dg_mode_finder *dg_mode_finder_new(const dg_equation *equation, const dg_cell_model *cells, bool with_flow);

/* The result holds until the next call. */
dg_line_modes dg_find_line_modes(dg_mode_finder *finder, int32_t cell, int d);

#endif
