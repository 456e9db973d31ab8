/* Programs that store what changes only now and then.
 *
 * A node is held if it depends on t only through a stepwise lookup (lookup.h), as one time slice of a table
 * does. Between two slices a wind is then a(x) + b(x) g(t), with a and b stored like any part in space. They
 * are renewed, from parts of their own, when the time reaches another slice. */
#ifndef DG_FORMULA_HELD_H
#define DG_FORMULA_HELD_H

#include "core/formula/program.h"

typedef struct dg_holder dg_holder;

/* Whether any of the formulas has a held node that varies from point to point. */
bool dg_formulas_hold(int count, const dg_formula *const *formulas);

/* Keeps `prepared`, [block][dg_program_prepared_size], up to date for a program with DG_STORE_HELD. A
 * block has n points, on `lattice` unless that is NULL. Returns NULL if memory runs out. */
dg_holder *dg_holder_new(const dg_program *program, int n_outputs, const dg_formula *const *outputs,
                         double *prepared, size_t n_blocks, size_t n, const dg_lattice *lattice);
void dg_holder_destroy(dg_holder *holder);

/* In place of dg_program_prepare; the parts are 0 until the time is set. Threads may fill different blocks at
 * once. */
void dg_holder_fill(dg_holder *holder, size_t block, const double *const *inputs);

/* To be called with dg_program_set_time, by one thread, once the blocks are filled. */
void dg_holder_set_time(dg_holder *holder, double t);

/* Thread-safe. Like dg_program_finish, with the same bits; a + b g takes one pass. */
void dg_holder_finish(const dg_holder *holder, size_t block, double *const *outputs);

#endif
