/* Each cell as a box with constant coefficients: their means over it and over its faces. The smoothers and
 * the coarsest level are made from these, at any degree. */
#ifndef DG_MULTIGRID_CELL_MODEL_H
#define DG_MULTIGRID_CELL_MODEL_H

#include "core/equation/equation.h"

typedef struct {
    double area, diffusivity; /* n . K n, as the cell itself has it */
    double out, in;           /* the flow that leaves, and that enters */
    double transfer;          /* of a Robin side, times the area */
} dg_face_model;

typedef struct {
    double mass;           /* the integral of the capacity */
    double conductance[3]; /* diffusivity times area over length */
    double flow[3];        /* speed times area */
    double swirl[3];       /* the mean distance of that flow from its mean */
    dg_face_model faces[6];
} dg_cell_model;

/* Collective. The models of the owned and the ghost cells, to be released with free(). */
dg_status dg_model_cells(const dg_equation *equation, double t, dg_cell_model **cells, dg_error *error);

/* The condition on a face of an owned cell; NULL between cells. */
const dg_condition *dg_condition_on(const dg_equation *equation, int32_t cell, int face);

/* The integral of diffusivity times tau over a face of an owned cell, doubled on a Dirichlet side. */
double dg_model_penalty(const dg_equation *equation, const dg_cell_model *cells, int32_t cell, int face);

/* About the fastest rate at which transport changes an owned cell. */
double dg_model_rate(const dg_equation *equation, const dg_cell_model *cells, int32_t cell);

/* Collective. Whether in some cell the flow outweighs both diffusion and the shift, at that degree. */
bool dg_flow_dominates(const dg_mesh *mesh, const dg_cell_model *cells, int degree, double shift);

#endif
