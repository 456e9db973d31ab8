/* Formulas compiled to operations on whole SIMD arrays, in double.
 *
 * Shared subexpressions are computed once. The work falls into three parts: what depends on time alone
 * (dg_program_set_time), what depends on space alone (dg_program_prepare), and the rest
 * (dg_program_finish). A point's result depends on nothing but that point: not on its place in the array,
 * nor on its neighbours, nor on whether it came by dg_program_run or by the two steps.
 *
 * Arrays are aligned for SIMD, and their length n is a multiple of DG_DOUBLE_LANES. The functions that take
 * a const program may be called by several threads at once, and cannot fail. */
#ifndef DG_FORMULA_PROGRAM_H
#define DG_FORMULA_PROGRAM_H

#include "core/formula/formula.h"
#include "core/formula/lattice.h"
#include "core/formula/storage_aim.h"

#define DG_MAX_PREPARED DG_N_INPUTS

typedef struct dg_program dg_program;

/* Output i is formulas[i]; all are from one pool. The time starts as 0. NULL if memory runs out. */
dg_program *dg_program_new(int n_outputs, const dg_formula *const *formulas);

/* The same, for formulas in x, y, z and t whose two steps always get the points of this lattice. */
dg_program *dg_program_new_on_lattice(int n_outputs, const dg_formula *const *formulas,
                                      const dg_lattice *lattice);

/* One that chooses otherwise what to store. */
dg_program *dg_program_new_aiming(int n_outputs, const dg_formula *const *formulas, dg_storage_aim aim);

/* What it stores. Returns how many parts that is. */
int dg_program_parts(const dg_program *program, const dg_formula *parts[DG_MAX_PREPARED]);

void dg_program_destroy(dg_program *program);

void dg_program_set_time(dg_program *program, double t);

/* For formulas without species. inputs[v] is read only if a formula contains variable v. Outputs must not
 * overlap inputs. */
void dg_program_run(const dg_program *program, size_t n, const double *const *inputs, double *const *outputs);

/* The same in two steps, for points that are visited at many times. `prepared` holds
 * dg_program_prepared_size doubles, at most DG_MAX_PREPARED * n, in a layout of the program's own,
 * so both steps take the same n. */
size_t dg_program_prepared_size(const dg_program *program, size_t n);
void dg_program_prepare(const dg_program *program, size_t n, const double *const *inputs, double *prepared);
void dg_program_finish(const dg_program *program, size_t n, const double *prepared, double *const *outputs);

/* The second step for formulas that contain the solution. species[s] is read if they contain species s. */
void dg_program_react(const dg_program *program, size_t n, const double *prepared,
                      const double *const *species, double *const *outputs);

/* The set of variables in its formulas. */
unsigned dg_program_variables(const dg_program *program);

/* Roughly the cycles that dg_program_finish takes for a vector, reading `prepared` included. */
double dg_program_cost(const dg_program *program);

#endif
