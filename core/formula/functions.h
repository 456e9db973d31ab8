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
};

/* Lets later text call it; a value may have the same name. It must outlive the parsing. */
dg_status dg_formula_define_function(dg_formula_pool *pool, dg_function *function, dg_error *error);

/* NULL if there is none. */
dg_function *dg_formula_function_named(const dg_formula_pool *pool, const char *name);

/* Whether a formula contains data that varies from point to point. */
bool dg_formula_has_spatial_data(const dg_formula *formula);

#endif
