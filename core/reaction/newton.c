#include "core/reaction/newton.h"

#include <string.h>

#define MOST_ITERATIONS 60
#define SMALL 1e-3 /* of a species' scale */

/* Shares of a thread's work. */
typedef struct {
    vec *f; /* then the Jacobian; later the correction */
    vec *factors, *previous;
    vec *last; /* the size of a node's last correction, over what is allowed; 0 once it has converged */
} arrays;

size_t dg_newton_work_size(const dg_newton *newton)
{
    const dg_kinetics *k = newton->matrix.kinetics;
    return (2 * (size_t)k->n + k->n_entries + newton->matrix.n_arrays + 1) * k->size;
}

static arrays share_out(const dg_newton *newton, vec *work)
{
    const dg_kinetics *k = newton->matrix.kinetics;
    arrays a = {.f = work, .factors = work + (k->n + k->n_entries) * k->size};
    a.previous = a.factors + newton->matrix.n_arrays * k->size;
    a.last = a.previous + k->n * k->size;
    return a;
}

static void linearize(const dg_newton *newton, int32_t batch, vec *const *u, const arrays *a)
{
    const dg_kinetics *k = newton->matrix.kinetics;
    dg_kinetics_linearize(k, batch, (const double *const *)u, a->f);
    dg_node_matrix_factor(&newton->matrix, newton->h, a->f + k->n * k->size, a->factors);
}

static void find_corrections(const dg_newton *newton, int32_t batch, vec *const *given, vec *const *u,
                             const arrays *a)
{
    const dg_kinetics *k = newton->matrix.kinetics;
    linearize(newton, batch, u, a);
    for (int r = 0; r < k->n; r++)
        for (ptrdiff_t i = 0, s = k->species[r]; i < k->size; i++)
            a->f[r * k->size + i] = vec_fma(vec_all(newton->h), a->f[r * k->size + i], given[s][i] - u[s][i]);
    dg_node_matrix_solve(&newton->matrix, a->factors, a->f);
}

/* Corrects vector i of the nodes that have not converged. Corrections that swing to and fro are halved, which
 * closes in on a jump of f as bisection does. The first is always whole. */
static void correct(const dg_newton *newton, ptrdiff_t i, bool first, vec *const *u, vec *damping,
                    const arrays *a)
{
    const dg_kinetics *k = newton->matrix.kinetics;
    const vec_mask busy = vec_greater(a->last[i], vec_all(0));
    vec size = {0}, turn = {0};
    for (int r = 0; r < k->n; r++) {
        const int s = k->species[r];
        const vec change = a->f[r * k->size + i];
        const vec weight =
            1 /
            (newton->tolerance * (dg_magnitude(u[s][i]) + dg_magnitude(change) + SMALL * newton->scales[s]) +
             1e-290);
        size += dg_magnitude(change) * weight;
        if (!first)
            turn += (change * weight) * (a->previous[r * k->size + i] * weight);
        a->previous[r * k->size + i] = change;
    }
    const vec_mask swings = vec_greater(vec_all(0), turn) & vec_greater(2 * size, a->last[i]);
    const vec eased = vec_select(vec_greater(damping[i], vec_all(1 / 1.2)), vec_all(1), 1.2 * damping[i]);
    damping[i] = vec_select(busy, vec_select(swings, damping[i] / 2, eased), damping[i]);
    for (int r = 0; r < k->n; r++) {
        vec *value = &u[k->species[r]][i];
        *value = vec_select(busy, vec_fma(damping[i], a->f[r * k->size + i], *value), *value);
    }
    /* What remains is about the next correction, if they go on shrinking as they did. */
    const vec remains =
        first ? size
              : damping[i] * size *
                    vec_select(vec_greater(a->last[i], 2 * size), 2 * size / a->last[i], vec_all(1));
    a->last[i] = vec_select(busy & vec_greater(remains, vec_all(1)), size, vec_all(0));
}

/* A node that is not finite counts as converged: the caller finds that in the step's error. */
bool dg_newton_solve(const dg_newton *newton, int32_t batch, vec *const *given, vec *const *u, vec *damping,
                     vec *work)
{
    const dg_kinetics *k = newton->matrix.kinetics;
    const arrays a = share_out(newton, work);
    const dg_space *space = k->system->space;
    const unsigned filled = (1U << space->n_filled[batch]) - 1; /* spare lanes count as converged */
    for (ptrdiff_t i = 0; i < k->size; i++) {
        damping[i] = vec_all(1);
        a.last[i] =
            vec_select(vec_mask_of(filled >> (i * DG_LANES & (space->lanes - 1))), vec_all(1), vec_all(0));
    }
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        bool busy = false;
        find_corrections(newton, batch, given, u, &a);
        for (ptrdiff_t i = 0; i < k->size; i++) {
            correct(newton, i, iteration == 0, u, damping, &a);
            busy |= vec_any(vec_greater(a.last[i], vec_all(0)));
        }
        if (!busy || k->linear)
            return true;
    }
    return false;
}

static void solve_for(const dg_newton *newton, vec *const *from, const arrays *a)
{
    const dg_kinetics *k = newton->matrix.kinetics;
    for (int r = 0; r < k->n; r++)
        memcpy(a->f + r * k->size, from[k->species[r]], k->size * sizeof(vec));
    dg_node_matrix_solve(&newton->matrix, a->factors, a->f);
}

void dg_newton_filter(const dg_newton *newton, int32_t batch, vec *const *u, const vec *damping,
                      vec *const *error, vec *const *change, vec *work)
{
    const dg_kinetics *k = newton->matrix.kinetics;
    const arrays a = share_out(newton, work);
    linearize(newton, batch, u, &a);
    solve_for(newton, error, &a);
    for (int r = 0; r < k->n; r++)
        for (ptrdiff_t i = 0; i < k->size; i++)
            error[k->species[r]][i] = damping[i] * a.f[r * k->size + i];
    solve_for(newton, change, &a);
    memcpy(a.previous, a.f, k->n * k->size * sizeof(vec));
    dg_node_matrix_solve(&newton->matrix, a.factors, a.f);
    for (int r = 0; r < k->n; r++)
        for (ptrdiff_t i = 0; i < k->size; i++)
            change[k->species[r]][i] = 2 * a.previous[r * k->size + i] - a.f[r * k->size + i];
}
