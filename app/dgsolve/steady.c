#include "app/dgsolve/steady.h"

#include "app/dgsolve/adaptation.h"
#include "app/dgsolve/ballot.h"
#include "app/dgsolve/console.h"
#include "app/dgsolve/screening.h"
#include "app/dgsolve/vigil.h"
#include "core/formula/linear.h"

#include <math.h>
#include <omp.h>

#define SECONDS_BETWEEN_BARS 0.1
#define SECONDS_BETWEEN_LINES 2
#define OPEN_BUDGET 0.05
#define SPENT 1e-4   /* of a species' initial mass */
#define NOTABLE 1e-6 /* a relative error */

typedef struct {
    const dg_job *job;
    dg_ballot ballot;
    dg_vote vote;
    double shown, began;
} watcher;

/* A log gets a line after each tenth more of time, so a long solve does not fill it. */
static void show(watcher *w, const dg_solve_report *so_far)
{
    const double now = omp_get_wtime(), tolerance = w->job->c->solver.tolerance;
    const bool bar = dg_console_is_terminal();
    if (now - w->shown < (bar ? SECONDS_BETWEEN_BARS : fmax(SECONDS_BETWEEN_LINES, 0.1 * (now - w->began))))
        return;
    w->shown = now;
    const double done = fmin(fmax(log(so_far->residual) / log(tolerance), 0), 1);
    const dg_words count = dg_count_words((double)so_far->iterations);
    if (bar)
        dg_show("  [%-20.*s] residual %.1e of %g  iteration %s", (int)(20 * done), "####################",
                so_far->residual, tolerance, count.text);
    else if (!w->job->options.meshes)
        dg_say("  iteration %-7s residual %.1e  %s", count.text, so_far->residual,
               dg_solver_method_names[so_far->method]);
}

static bool watch(void *context, const dg_solve_report *so_far)
{
    watcher *w = context;
    show(w, so_far);
    w->vote = dg_ballot_step(&w->ballot, 0, true);
    return w->vote.signal == 0 && w->vote.out_of_time == 0;
}

static const char *remedy_for(const dg_simulation *s)
{
    if (s->solve.outcome == DG_NOT_FINITE)
        return "a source is not finite for the initial state; give an `initial` for which it is";
    if (s->solve.outcome == DG_NO_ROOT)
        return "there may be none, or it lies far from `initial`; check that sources and losses can balance, "
               "write max(A, 0) for A in a rate such as A/(K + A), start nearer to it, or run in time to see "
               "where the solution goes";
    if (s->solve.uncertainty != 0)
        return "rounding decides the result, as the problem is nearly singular; look for degenerate cells, "
               "or "
               "for a part that is hardly joined to a side that sets its level";
    if (s->c->solver.method != DG_SOLVE_AUTO)
        return "set solver.method to auto";
    return "check that diffusion or the flow joins every part to a side that sets its level, add diffusivity "
           "to closed eddies, use fewer cells, or raise solver.tolerance";
}

static dg_status explain_failure(const dg_simulation *s, dg_error *error)
{
    const dg_solve_report *r = &s->solve;
    dg_refuse(error, "time",
              "no steady state was found: after %s iterations in %d Newton step%s the residual is %.2e, and "
              "%g is asked for; %s",
              dg_count_words((double)r->iterations).text, r->newton_steps, r->newton_steps == 1 ? "" : "s",
              r->residual, s->c->solver.tolerance, remedy_for(s));
    return error->status = DG_FAILED;
}

/* Whether a solve that rounding has ended is so far off that not even its budget closes. */
static bool is_rounding_alone(const dg_simulation *s)
{
    bool open = false;
    for (int species = 0; species < s->c->n_species; species++)
        open |= !s->c->problems[species].bounded && s->figures.species[species].budget_error > OPEN_BUDGET;
    return open && s->solve.uncertainty != 0 && s->c->discretization.precision == DG_DOUBLE;
}

static void advise_on_solve(const dg_solve_report *r)
{
    if (r->imbalance > NOTABLE)
        dg_complain("warning: on this mesh the sources and the given fluxes miss their balance by %.1e of "
                    "their size, which was taken out evenly; unless a finer mesh lowers that, there is no "
                    "steady state",
                    r->imbalance);
    if (r->uncertainty > NOTABLE)
        dg_complain("warning: rounding leaves the steady state uncertain by %.0e of itself; use fewer cells "
                    "or a lower degree, or solve for the difference from a constant",
                    r->uncertainty);
}

/* Reactions that compete for a species come to rest wherever it runs out. */
static void advise_on_path(const dg_simulation *s)
{
    int spent = -1, n_reacting = 0;
    bool linear = true, closed = true;
    for (int species = 0; species < s->c->n_species; species++) {
        const dg_problem *problem = &s->c->problems[species];
        const dg_species_figures *f = &s->figures.species[species];
        if (!problem->reaction)
            continue;
        n_reacting++;
        linear &= dg_formula_is_linear_in_species(problem->reaction);
        closed &= !dg_has_level(problem, s->mesh->n_boundaries);
        for (int b = 0; b < s->mesh->n_boundaries; b++)
            closed &= f->boundaries[b].flux == 0;
        spent = f->norms.l1_norm < SPENT * f->initial.l1_norm ? species : spent;
    }
    if (closed && !linear && n_reacting > 1 && spent >= 0)
        dg_complain(
            "warning: the solution%s has run out in a closed domain; if several reactions take part, what is "
            "left depends on the way there, which a steady solve does not follow: run in time",
            dg_owner_of(&s->c->problems[spent]).text);
}

/* The budget is one of rates. Where little passes through, it is held against the mass at its slowest
 * turnover. A run in time that goes on from here opens its own with the mass that it finds. */
static dg_status measure(dg_simulation *s, dg_error *error)
{
    for (int species = 0; species < s->c->n_species; species++)
        s->system->equations[species].ledger->opening_mass = NAN;
    s->figures.time = NAN;
    if (dg_simulation_measure_all(s, error))
        return error->status;
    for (int species = 0; species < s->c->n_species; species++) {
        dg_species_figures *f = &s->figures.species[species];
        double rest = f->source, largest = fmax(fabs(f->source), fmax(f->norms.l1_norm, f->initial.l1_norm) *
                                                                     s->solve.turnover[species]);
        for (int b = 0; b < s->mesh->n_boundaries; b++) {
            rest -= f->boundaries[b].flux;
            largest = fmax(largest, fabs(f->boundaries[b].flux));
        }
        f->budget_error = rest == 0 ? 0 : fabs(rest) / largest;
    }
    return DG_OK;
}

static dg_status solve(const dg_job *job, dg_simulation *s, dg_vote *vote, dg_error *error)
{
    watcher w = {job, .shown = omp_get_wtime(), .began = omp_get_wtime()};
    dg_ballot_start(&w.ballot, job->comm);
    w.ballot.stop_by = job->deadline;
    dg_solve_request request = dg_steady_request(s);
    request.watcher = watch;
    request.context = &w;
    dg_simulation_charge(s, DG_TIMER_SOLVER);
    const dg_status status = dg_solver_solve(s->solver, &request, &s->solve, error);
    dg_ballot_end(&w.ballot);
    dg_simulation_charge(s, DG_TIMER_STEPPING);
    dg_solver_destroy(s->solver);
    s->solver = NULL;
    dg_simulation_charge(s, DG_TIMER_SOLVER);
    *vote = w.vote;
    return status;
}

/* The report is that of the last mesh. */
static dg_status solve_and_refine(const dg_job *job, dg_simulation *s, dg_vote *vote, dg_error *error)
{
    for (bool again = true; again;) {
        again = false;
        if ((!s->solver && dg_simulation_prepare_solver(s, error)) || solve(job, s, vote, error) ||
            (s->solve.outcome == DG_CONVERGED && dg_refine_steady_state(s, &again, error)))
            return error->status;
    }
    return DG_OK;
}

dg_status dg_steady_run(const dg_job *job, dg_simulation *s, dg_recorder *recorder, dg_advice *advice,
                        bool *stopped, dg_error *error)
{
    dg_vote vote;
    *stopped = false;
    if (solve_and_refine(job, s, &vote, error) ||
        (s->solve.outcome == DG_CONVERGED && dg_stepper_limit_initial(s->stepper, error)) ||
        measure(s, error))
        return error->status;
    if (s->solve.outcome == DG_CONVERGED && is_rounding_alone(s))
        s->solve.outcome = DG_STALLED;
    const bool converged = s->solve.outcome == DG_CONVERGED;
    if (!converged && s->solve.outcome != DG_STOPPED)
        return explain_failure(s, error);
    if (converged) {
        dg_advise_on_figures(advice, s);
        advise_on_solve(&s->solve);
        advise_on_path(s);
    }
    for (int species = 0; species < s->c->n_species && !dg_advise_on_limiting(s, species);)
        species++;
    if (recorder &&
        ((converged && dg_recorder_record(recorder, true, error)) || dg_recorder_save(recorder, error)))
        return error->status;
    *stopped = !converged;
    if (*stopped) {
        *error = (dg_error){0};
        snprintf(error->message, sizeof error->message,
                 "stopped %s after %s iterations, at a residual of %.1e; %s", dg_cause_of_stop(&vote),
                 dg_count_words((double)s->solve.iterations).text, s->solve.residual,
                 job->checkpoints ? "continue with --restart"
                                  : "this run keeps no checkpoint to continue from");
    }
    return DG_OK;
}
