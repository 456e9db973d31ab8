#include "core/steady/linear_solver.h"

#include <math.h>

#define SHIFT_RATIO 1.4 /* by which a preconditioner's shift may be off */
#define BASIS_BYTES 1e9
#define SMALLEST_BASIS 8
#define FIRST_REVIEW 10 /* iterations; each later review comes after twice as many */
#define WORTH_A_REVIEW 15
#define MOST_ITERATIONS 5120
#define PATIENCE 160 /* iterations, before a hopeless solve is given up */

void dg_linear_solver_init(dg_linear_solver *solver, dg_jacobian *jacobian, dg_solver_method method)
{
    const dg_space *space = jacobian->system->space;
    const double bytes =
        (double)space->mesh->n_global * space->n_nodes * jacobian->n_species * sizeof(double);
    *solver = (dg_linear_solver){
        jacobian,
        {.jacobian = jacobian, .asked = method},
        .krylov = {&jacobian->vectors,
                   .basis_size = (int)fmin(fmax(BASIS_BYTES / (2 * bytes), SMALLEST_BASIS), DG_MAX_BASIS)}};
}

void dg_linear_solver_release(dg_linear_solver *solver)
{
    dg_krylov_release(&solver->krylov);
    dg_preconditioner_release(&solver->preconditioner);
    solver->updated = false;
}

static bool transport_has_changed(const dg_linear_solver *solver)
{
    bool varies = false;
    for (int s = 0; s < solver->jacobian->n_species; s++)
        varies |= solver->jacobian->transports[s].varies;
    return varies && solver->jacobian->time != solver->time;
}

static dg_status renew(dg_linear_solver *solver, bool with_transport, dg_error *error)
{
    dg_jacobian *jacobian = solver->jacobian;
    if (with_transport) {
        dg_preconditioner_forget(&solver->preconditioner);
        solver->time = jacobian->time;
        if (dg_jacobian_survey(jacobian, error))
            return error->status;
    }
    solver->shift = jacobian->shift;
    solver->usual = solver->lately = 0;
    solver->updated = dg_preconditioner_update(&solver->preconditioner, error) == DG_OK;
    return solver->updated ? DG_OK : error->status;
}

static bool is_stale(const dg_linear_solver *solver)
{
    return solver->jacobian->shift != solver->shift || solver->jacobian->slopes.count ||
           transport_has_changed(solver);
}

dg_status dg_linear_solver_update(dg_linear_solver *solver, bool afresh, dg_error *error)
{
    const dg_jacobian *jacobian = solver->jacobian;
    if (!solver->preconditioner.started)
        solver->time = jacobian->time;
    const bool slower = solver->outdated || (solver->lately > 1.5 * solver->usual + 0.3 && is_stale(solver));
    solver->outdated = false;
    if (solver->updated && !afresh && !slower && jacobian->shift <= SHIFT_RATIO * solver->shift &&
        solver->shift <= SHIFT_RATIO * jacobian->shift)
        return DG_OK;
    return renew(solver, slower && transport_has_changed(solver), error);
}

typedef struct {
    dg_linear_solver *solver;
    const dg_linear_request *request;
    dg_error *error;
    dg_status status;
    double first, residual;
    int count, since; /* iterations: in all, and with this preconditioner */
    int next_review;
    double at_last_review;
    bool over, interrupted, fresh; /* the last: the preconditioner is known to be up to date */
} solve;

static void apply(void *context, double *in, double *out)
{
    dg_jacobian_apply(((solve *)context)->solver->jacobian, in, out);
}

static void precondition(void *context, const double *in, double *out)
{
    const solve *s = context;
    const dg_jacobian *jacobian = s->solver->jacobian;
    dg_preconditioner_apply(&s->solver->preconditioner, in, out);
    for (int species = 0; species < jacobian->n_species; species++)
        if (s->request->sealed[species])
            dg_remove_mean(&jacobian->transports[species], &jacobian->vectors,
                           out + species * jacobian->vectors.field_size);
}

/* First by bringing it up to date, then by another method. Either takes a new start. */
static bool improve(solve *s, double iterations)
{
    if (transport_has_changed(s->solver))
        return s->over = s->solver->outdated = true;
    bool changed = !s->fresh && is_stale(s->solver);
    s->fresh = true;
    s->status =
        changed ? renew(s->solver, false, s->error)
                : dg_preconditioner_strengthen(&s->solver->preconditioner, iterations, &changed, s->error);
    s->over |= s->status != DG_OK;
    if (changed) {
        s->since = 0;
        s->next_review = FIRST_REVIEW;
    }
    return changed;
}

/* What a change may cost is what going on would, but for a forecast that little work has gone into. */
static void review(solve *s)
{
    const int window = s->since == FIRST_REVIEW ? FIRST_REVIEW : s->since / 2;
    const double digits = log(s->at_last_review / s->residual),
                 left = digits > 0 ? window * log(s->residual / (s->request->reduction * s->first)) / digits
                                   : INFINITY;
    const bool hopeless = s->since >= PATIENCE && s->since + left > MOST_ITERATIONS;
    s->next_review *= 2;
    s->at_last_review = s->residual;
    s->interrupted =
        left > WORTH_A_REVIEW && improve(s, hopeless ? INFINITY : fmin(2 * left, 20.0 * s->since));
    s->over |= hopeless && !s->interrupted && (s->since >= 4 * PATIENCE || digits < 0.1);
}

static bool proceed(void *context, double residual)
{
    solve *s = context;
    s->count++;
    s->since++;
    s->residual = residual;
    s->over = !s->request->watch(s->request->context, residual / s->first) ||
              !(residual > s->request->reduction * s->first);
    if (!s->over && s->since == s->next_review)
        review(s);
    return !s->over && !s->interrupted;
}

static bool is_symmetric(const dg_jacobian *jacobian)
{
    return jacobian->n_species == 1 &&
           !dg_advects(&jacobian->system->equations->problem, jacobian->system->space->dim);
}

dg_status dg_solve_linear(dg_linear_solver *solver, const dg_linear_request *request, double *r, double *x,
                          double *reached, dg_error *error)
{
    const dg_jacobian *jacobian = solver->jacobian;
    const double first = sqrt(dg_vectors_dot(&jacobian->vectors, request->norm, r, r));
    solve s = {solver,
               request,
               error,
               DG_OK,
               first,
               first,
               .next_review = FIRST_REVIEW,
               .at_last_review = first,
               .over = !(first > 0),
               .fresh = solver->usual == 0};
    dg_vectors_combine(&jacobian->vectors, 0, NULL, 0, x);
    for (bool symmetric = is_symmetric(jacobian); !s.over;) {
        const dg_weights mass = dg_mass_weights(jacobian->transports);
        const dg_linear_problem problem = {apply, precondition, proceed, &s, request->norm, &mass};
        const int before = s.count;
        s.interrupted = false;
        if ((symmetric ? dg_conjugate_gradients : dg_gmres)(&solver->krylov, &problem, x, r, error) ||
            s.status)
            return error->status;
        if (!symmetric && s.count == before) { /* the preconditioner gives nothing, or NaN */
            dg_krylov_release(&solver->krylov);
            const bool improved = improve(&s, INFINITY);
            s.over |= !improved;
        }
        symmetric &= s.interrupted;
    }
    *reached = first > 0 ? s.residual / first : 0;
    solver->lately = s.count / fmax(-log10(fmax(*reached, request->reduction)), 1);
    solver->usual = solver->usual > 0 ? solver->usual : solver->lately;
    return s.status;
}
