/* One mode of a computed flow on a mesh, and the formulas that read it.
 *
 * A cell holds the velocity and the head at the points of the operator's rule, and the velocity on its faces.
 * There the normal part is the numerical flux, which both sides share. Elsewhere the values are
 * interpolated. */
#ifndef DG_FLOW_FIELD_H
#define DG_FLOW_FIELD_H

#include "core/formula/lookup.h"
#include "core/kernels/quadrature.h"

#define DG_HEAD 3 /* beside the velocity's components */

typedef struct {
    int dim;
    dg_rule rule;
    dg_rule plotted;              /* other points that are restored exactly */
    double scales[DG_MAX_POINTS]; /* of the rule's Lagrange polynomials */
    ptrdiff_t n_points, n_face_points, cell_size;
    double *values; /* [owned, then ghost cell][cell_size] */
} dg_flow_field;

/* False if memory runs out. The values are to be released with free(). */
bool dg_flow_field_init(dg_flow_field *field, int dim, int degree, const dg_rule *rule, size_t n_cells);

static inline ptrdiff_t dg_flow_cell_size(int dim, int n_points)
{
    return (ptrdiff_t)((dim + 1) * n_points + 2 * dim * dim) * dg_power(n_points, dim - 1);
}

/* [point] */
static inline double *dg_flow_in_cell(const dg_flow_field *f, int32_t cell, int component)
{
    return f->values + cell * f->cell_size + (component == DG_HEAD ? f->dim : component) * f->n_points;
}

static inline double *dg_flow_on_face(const dg_flow_field *f, int32_t cell, int face, int component)
{
    return dg_flow_in_cell(f, cell, DG_HEAD) + f->n_points + (face * f->dim + component) * f->n_face_points;
}

/* Adds a number to the head in the first n_cells. */
void dg_flow_shift_heads(dg_flow_field *field, int32_t n_cells, double shift);

typedef struct {
    dg_lookup lookup;
    const dg_flow_field *field;
    int component;
} dg_flow_reader;

/* A formula for one component of the field that the reader points to at the time. Without a field, or at the
 * address of nowhere, it gives a number between 0 and 1 that differs from reader to reader. */
const dg_formula *dg_flow_formula(dg_flow_reader *reader, dg_formula_pool *pool, int dim, int mode,
                                  int component);

#endif
