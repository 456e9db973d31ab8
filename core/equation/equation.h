/* The discrete problem for one unknown function, with the two registers of its stages. */
#ifndef DG_EQUATION_EQUATION_H
#define DG_EQUATION_EQUATION_H

#include "core/equation/problem.h"

/* It outlives its engine. */
typedef struct {
    const dg_space *space;
    dg_problem problem;
    dg_discretization discretization;
    dg_rule rule;    /* of the operator's integrals */
    double *volumes; /* of owned and ghost cells, by that rule */
    void *u, *du;    /* fields */
} dg_equation;

#endif
