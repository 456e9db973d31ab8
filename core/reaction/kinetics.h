/* The reactions as a system of ordinary differential equations at each node: du/dt = f(t, u), where f is the
 * reaction over the capacity. The Jacobian of f is symbolic, and only its entries that are not 0 are kept.
 *
 * Nothing here is collective. An array holds one batch: `size` vectors of doubles. */
#ifndef DG_REACTION_KINETICS_H
#define DG_REACTION_KINETICS_H

#include "core/equation/nodal_program.h"
#include "core/kernels/simd.h"
#include "core/system/system.h"

typedef struct {
    int row, column; /* among the species that react */
} dg_entry_place;

typedef struct {
    const dg_system *system;
    ptrdiff_t size;
    int n;                       /* species that have a reaction; the others are its parameters */
    int species[DG_MAX_SPECIES]; /* their numbers */
    int n_entries;
    dg_entry_place *entries;
    bool linear;   /* in all species */
    bool constant; /* the Jacobian changes neither with the solution nor in time */
    dg_nodal_program rates, linearized;
} dg_kinetics;

bool dg_reacts(const dg_system *system);

/* The system reacts, and is started. False if memory runs out. Release them either way; zeroed ones can be
 * released too. */
bool dg_kinetics_init(dg_kinetics *kinetics, const dg_system *system);
void dg_kinetics_release(dg_kinetics *kinetics);

void dg_kinetics_set_time(dg_kinetics *kinetics, double t);

/* Thread-safe. From the arrays u[species], the first makes n arrays of f. The second adds an array for each
 * entry of the Jacobian, with 0 for what is not finite, such as the slope of sqrt(max(u, 0)) below 0. */
void dg_kinetics_rates(const dg_kinetics *kinetics, int32_t batch, const double *const *u, vec *f);
void dg_kinetics_linearize(const dg_kinetics *kinetics, int32_t batch, const double *const *u, vec *f);

DG_INLINE vec dg_magnitude(vec x)
{
    return vec_max(-x, x);
}

DG_INLINE vec_mask dg_is_finite(vec x)
{
    return vec_greater(vec_all(__builtin_inf()), dg_magnitude(x));
}

#endif
