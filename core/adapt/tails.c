#include "core/adapt/tails.h"

#include "core/adapt/misfit.h"
#include "core/base/memory.h"
#include "core/formula/limits.h"

#include <math.h>
#include <string.h>

/* False if memory runs out. */
static bool find_fastest(const dg_mesh *mesh, int degree, const dg_formula *rate, const double span[2],
                         double *fastest)
{
    dg_space *space = NULL;
    uint8_t *finest = dg_allocate(mesh->n_owned, 1);
    double *misfits = dg_allocate(mesh->n_owned, sizeof *misfits), range[2] = {0};
    bool done = rate && finest && misfits &&
                !dg_space_new(mesh, degree, DG_BASIS_GAUSS, DG_GAUSS, DG_DOUBLE, &space, &(dg_error){0});
    if (done)
        memset(finest, UINT8_MAX, mesh->n_owned);
    for (int i = 0; done && i <= (dg_formula_variables(rate) & DG_TIME_BIT ? 2 : 0); i++)
        done =
            dg_measure_misfits(space, &(dg_datum){rate, span[0] + i * (span[1] - span[0]) / 2, DG_IN_CELLS},
                               0, finest, misfits, range);
    *fastest = range[1];
    dg_space_destroy(space);
    free(finest);
    free(misfits);
    return done;
}

dg_status dg_find_tail_growth(const dg_mesh *mesh, int degree, int n_species, const dg_problem *problems,
                              const double span[2], double *exponents, dg_error *error)
{
    bool done = true;
    for (int s = 0; s < n_species; s++) {
        exponents[s] = 0;
        const dg_formula *rate = dg_formula_derivative(problems[s].reaction, DG_SPECIES + s);
        if (!(dg_formula_variables(rate) & DG_SPECIES_BIT))
            continue;
        const dg_formula *start = dg_formula_constant(dg_formula_pool_of(rate), span[0]);
        for (int other = 0; other < n_species; other++)
            rate = dg_formula_replace(rate, DG_SPECIES + other,
                                      dg_formula_replace(problems[other].initial, DG_T, start));
        if (problems[s].capacity)
            rate = dg_formula_divide(rate, problems[s].capacity);
        done &= find_fastest(mesh, degree, rate, span, &exponents[s]);
        exponents[s] *= span[1] - span[0];
    }
    MPI_Allreduce(MPI_IN_PLACE, exponents, n_species, MPI_DOUBLE, MPI_MAX, mesh->comm);
    return dg_agree_on_memory(mesh->comm, done, error);
}
