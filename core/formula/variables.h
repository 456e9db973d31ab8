/* The types of formulas, and the variables that they can contain. */
#ifndef DG_FORMULA_VARIABLES_H
#define DG_FORMULA_VARIABLES_H

typedef struct dg_formula_pool dg_formula_pool;
typedef struct dg_formula dg_formula;

/* The inputs vary from point to point: x, y, z, then nine that text cannot name, through which the solver
 * brings metric terms into a formula. */
enum { DG_X, DG_Y, DG_Z, DG_METRIC, DG_N_INPUTS = DG_METRIC + 9, DG_T = DG_N_INPUTS };

#endif
