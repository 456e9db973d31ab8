/* The problem for a flow:
 *
 *     velocity = given velocity - conductivity grad(head),   div(velocity) = source + wells
 *
 * It is linear. So what drives it is written as a sum of products f(x) g(t), and each g has a mode of its
 * own, which is solved for once. Nothing here is collective. */
#ifndef DG_FLOW_FLOW_H
#define DG_FLOW_FLOW_H

#include "core/equation/problem.h"
#include "core/flow/field.h"

/* It must not be moved once it has formulas. */
typedef struct dg_flow {
    /* The diffusivity is the conductivity, and the point sources are the wells. */
    dg_problem problem;
    dg_computed_flow result; /* its formulas read whichever solution is in use: see solution.h */
    const dg_formula *heads[DG_MAX_MODES];
    dg_flow_reader readers[DG_MAX_MODES][DG_HEAD + 1];
} dg_flow;

/* Adds the modes that a formula of the problem needs. False if it is no such sum, if the modes get too many,
 * or if memory runs out. */
bool dg_flow_add_modes(dg_flow *flow, const dg_formula *formula);

/* After all of those: makes the result, and gives it to a species. False if memory runs out. */
bool dg_flow_carry(dg_flow *flow, int dim, dg_problem *species);

/* A formula's f for one mode. NULL if memory runs out. */
const dg_formula *dg_part_in_mode(const dg_flow *flow, const dg_formula *formula, int mode);

#endif
