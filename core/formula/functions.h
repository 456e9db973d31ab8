/* Functions that a case adds to those that text can call. Each builds its result from ordinary operations and
 * lookups. */
#ifndef DG_FORMULA_FUNCTIONS_H
#define DG_FORMULA_FUNCTIONS_H

#include "core/formula/formula.h"
#include "core/formula/lookup.h"

#define DG_MAX_ARGUMENTS 6

typedef struct dg_function dg_function;
struct dg_function {
    const char *name;
    const char *usage; /* such as "wind(time, latitude, longitude)" */
    int n_arguments;
    dg_status (*call)(dg_function *function, const dg_formula *const *arguments, const dg_formula **result,
                      dg_error *error);
    /* Writes the result of one of its calls as a sum of at most `most` products space[i] * time[i], for the
     * times of the run, and returns their number. 0 if the formula is no such result, or has no such sum. */
    int (*take_apart)(const dg_function *function, const dg_formula *formula, int most,
                      const dg_formula **space, const dg_formula **time);
};

/* Lets later text call it; a value may have the same name. It must outlive the parsing. */
dg_status dg_formula_define_function(dg_formula_pool *pool, dg_function *function, dg_error *error);

/* NULL if there is none. */
dg_function *dg_formula_function_named(const dg_formula_pool *pool, const char *name);

/* `take_apart`, by whichever function can. */
int dg_formula_take_apart(const dg_formula *formula, int most, const dg_formula **space,
                          const dg_formula **time);

/* Whether a formula contains data that depends on any of these variables. */
bool dg_formula_has_data(const dg_formula *formula, unsigned variables);

#endif
