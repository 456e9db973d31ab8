/* What a solve is asked, and what it answers: see solver.h. */
#ifndef DG_STEADY_REQUEST_H
#define DG_STEADY_REQUEST_H

#include "core/formula/variables.h"
#include "core/linear/settings.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    DG_CONVERGED,
    DG_STALLED,    /* the linear iteration makes no headway */
    DG_NO_ROOT,    /* Newton's method finds none */
    DG_NOT_FINITE, /* the residual of the first guess */
    DG_STOPPED     /* by the watcher */
} dg_solve_outcome;

typedef struct {
    dg_solve_outcome outcome;
    int64_t iterations; /* of the Krylov method, over all Newton steps */
    int newton_steps;
    double residual;         /* relative, of the species that is furthest off */
    dg_solver_method method; /* the strongest in use */
    double uncertainty; /* relative, of a steady state whose residual rounding has kept above the tolerance;
                           else 0 */
    double imbalance; /* the largest share of a closed species' sources that was taken out to balance them */
    double turnover[DG_MAX_SPECIES]; /* about the rate at which a smooth state is carried off, or reacts */
} dg_solve_report;

/* Called by all ranks after each iteration. To stop the solve, all return false. */
typedef bool dg_solve_watcher(void *context, const dg_solve_report *so_far);

typedef struct {
    double time, shift;
    void *const *given;       /* [species]: fields of the system's space; NULL for zeros */
    const void *const *rates; /* likewise: they are added to L */
    /* Of the residual, relative to that of u = 0, or to the reactions if they are larger. Rounding sets a
     * floor. */
    double tolerance;
    dg_solve_watcher *watcher; /* or NULL */
    void *context;
    bool from_scratch; /* where the result does not depend on the first guess, start from a uniform state */
} dg_solve_request;

#endif
