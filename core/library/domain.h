/* What lies behind the installed interface's dg_domain. */
#ifndef DG_LIBRARY_DOMAIN_H
#define DG_LIBRARY_DOMAIN_H

#include "core/include/dgsolve.h"
#include "core/space/space.h"

struct dg_domain {
    dg_formula_pool *pool;
    dg_refine_rule rule;
    dg_mesh *mesh;
    dg_space *space;
    dg_quadrature quadrature;
};

/* Not collective. Parses a formula in space alone; an error names `subject`. */
dg_status dg_domain_parse(const dg_domain *domain, int dim, const char *subject, const char *text,
                          const dg_formula **formula, dg_error *error);

/* Not collective. */
dg_status dg_check_components(int n_components, dg_error *error);

#endif
