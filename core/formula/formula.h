/* Formulas in space and time: parse, combine, differentiate, separate. program.h evaluates them.
 *
 * A formula is an immutable node in a pool, which owns it. Equal expressions are the same node, and
 * constants are folded. Nothing here is collective or thread-safe. A function that returns a formula gives
 * NULL when memory runs out or when an argument is NULL, so a chain of calls needs one check. */
#ifndef DG_FORMULA_FORMULA_H
#define DG_FORMULA_FORMULA_H

#include "core/base/status.h"
#include "core/formula/variables.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DG_MAX_FORMULA_LENGTH 100000 /* bytes of one text */
#define DG_MAX_FORMULA_NESTING 200
#define DG_MAX_NAME_LENGTH 63
#define DG_MAX_FORMULA_NODES 500000 /* a pool beyond this counts as out of memory */

dg_formula_pool *dg_formula_pool_new(void);
void dg_formula_pool_destroy(dg_formula_pool *pool);
dg_formula_pool *dg_formula_pool_of(const dg_formula *formula);

/* On bad text, *offset is the byte at fault. Coordinates beyond `dim` are refused. */
dg_status dg_formula_parse(dg_formula_pool *pool, const char *text, int dim, const dg_formula **formula,
                           size_t *offset, dg_error *error);

/* Whether text can hold it as one name. */
bool dg_formula_is_name(const char *name);

/* Lets later text use `name`. */
dg_status dg_formula_define(dg_formula_pool *pool, const char *name, const dg_formula *formula,
                            dg_error *error);

/* Takes that back. Formulas that have used the name stay as they are. */
void dg_formula_undefine(dg_formula_pool *pool, const char *name);

/* What `name` was defined as, or NULL. The second tells whether any text has used it. */
const dg_formula *dg_formula_named(const dg_formula_pool *pool, const char *name);
bool dg_formula_name_is_used(const dg_formula_pool *pool, const char *name);

/* Whether text gives `name` a meaning of its own, as a function or as a built-in value. */
bool dg_formula_is_built_in(const char *name);

const dg_formula *dg_formula_constant(dg_formula_pool *pool, double value);
const dg_formula *dg_formula_variable(dg_formula_pool *pool, int variable);
const dg_formula *dg_formula_add(const dg_formula *a, const dg_formula *b);
const dg_formula *dg_formula_subtract(const dg_formula *a, const dg_formula *b);
const dg_formula *dg_formula_multiply(const dg_formula *a, const dg_formula *b);
const dg_formula *dg_formula_divide(const dg_formula *a, const dg_formula *b);
const dg_formula *dg_formula_root(const dg_formula *a);
const dg_formula *dg_formula_equal(const dg_formula *a, const dg_formula *b);
const dg_formula *dg_formula_if(const dg_formula *condition, const dg_formula *a, const dg_formula *b);
const dg_formula *dg_formula_dot(int count, const dg_formula *const *a, const dg_formula *const *b);
const dg_formula *dg_formula_derivative(const dg_formula *formula, int variable);

/* The set of those that the formula contains: see variables.h. */
unsigned dg_formula_variables(const dg_formula *formula);
bool dg_formula_is_zero(const dg_formula *formula);

/* The same for equal expressions, in any pool and any run. */
uint64_t dg_formula_fingerprint(const dg_formula *formula);

/* The value at one point, with all inputs but x, y and z at 0. `x` may be NULL if the formula has no input.
 * Several threads may call this at once. NaN if memory runs out. */
double dg_formula_value(const dg_formula *formula, const double x[3], double t);

/* Tries to write formula = space * time, where `space` has no t and `time` has no input. It looks through
 * products, quotients, signs, and sums whose terms share their time factor. Without t, `time` is 1. */
bool dg_formula_separate(const dg_formula *formula, const dg_formula **space, const dg_formula **time);

/* The time factor that all the formulas share, with their `space` parts; or NULL. Zero has any. */
const dg_formula *dg_formula_separate_all(int count, const dg_formula *const *formulas,
                                          const dg_formula **space);

/* An equal formula that is a short sum of such products, if the addition theorems of sin and cos give one;
 * else the formula itself. */
const dg_formula *dg_formula_expand(const dg_formula *formula);

#endif
