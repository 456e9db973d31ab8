/* The error in time must not hide the one in space. Both are measured on the coarsest mesh, by halving the
 * step. The first goes as dt^q for a scheme of order q, the second as h^(p + 1); that gives each mesh the
 * largest step it may take. Below that, the automatic step sees to stability. */
#include "app/dgsolve/convergence.h"

#include "app/dgsolve/console.h"
#include "app/dgsolve/report.h"
#include "app/dgsolve/run.h"
#include "core/analysis/difference.h"

#include <float.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>

#define TIME_SHARE 0.03 /* of the error in space */
#define MAX_HALVINGS 6
#define STEADY_TOLERANCE 1e-14 /* nor must a solve's */

/* A figure for each species. */
typedef double figures[DG_MAX_SPECIES];

typedef struct {
    dg_job *job;
    dg_advice advice;
    dg_simulation coarse, fine; /* the last two runs */
    bool stopped;
    double step;
    figures time_error, space_error; /* on the coarsest mesh */
    figures rounding;                /* errors below this say nothing */
    figures errors, orders;          /* of the last mesh */
    char *summaries[DG_MAX_MESHES];
} study;

/* A step that the case gives is the largest for the coarsest mesh. `max_step` may be infinite. */
static dg_status set_up(study *y, int level, double max_step, dg_error *error)
{
    dg_time_settings settings = y->job->c->time;
    if (settings.step > 0)
        max_step = fmin(max_step, ldexp(settings.step, -level));
    if (y->fine.stepper) /* the step is calibrated for one scheme, so auto chooses only in the first run */
        settings.scheme = dg_stepper_report(y->fine.stepper)->scheme;
    settings.step = 0;
    settings.max_step = isfinite(max_step) ? max_step : 0;
    dg_simulation next;
    if (dg_simulation_new(y->job, level, &settings, omp_get_wtime(), &next, error)) {
        dg_simulation_destroy(&next);
        return error->status;
    }
    dg_simulation_destroy(&y->coarse);
    y->coarse = y->fine;
    y->fine = next;
    return DG_OK;
}

/* A stop ends the study as a failure does. */
static dg_status run(study *y, dg_recorder *recorder, dg_error *error)
{
    if (dg_run(y->job, &y->fine, recorder, &y->advice, &y->stopped, error))
        return error->status;
    return y->stopped ? error->status = DG_FAILED : DG_OK;
}

static dg_status measure_differences(const study *y, figures differences, dg_error *error)
{
    for (int s = 0; s < y->job->c->n_species; s++)
        if (dg_difference(&y->coarse.system->equations[s], &y->fine.system->equations[s], &differences[s],
                          error))
            return error->status;
    return DG_OK;
}

/* Runs the case, and measures how far the result is from the one before. */
static dg_status compare(study *y, int level, double max_step, figures differences, dg_error *error)
{
    if (set_up(y, level, max_step, error) || run(y, NULL, error))
        return error->status;
    return measure_differences(y, differences, error);
}

static double mean_step(const dg_simulation *s)
{
    return (s->settings.end - s->settings.start) / fmax(1, (double)s->state->steps);
}

static dg_status measure_space_errors(study *y, dg_error *error)
{
    for (int s = 0; s < y->job->c->n_species; s++)
        y->space_error[s] = y->fine.figures.species[s].errors.l2;
    if (dg_case_has_exact(y->job->c))
        return DG_OK;
    if (compare(y, 1, y->step, y->space_error, error))
        return error->status;
    dg_simulation_destroy(&y->fine);
    y->fine = y->coarse;
    y->coarse = (dg_simulation){0};
    return DG_OK;
}

/* Starts with the coarsest mesh solved. The error in space is known once that in time is well below it. */
static dg_status calibrate(study *y, dg_error *error)
{
    const dg_case *c = y->job->c;
    const int order = dg_scheme_order(dg_stepper_report(y->fine.stepper)->scheme);
    for (int s = 0; s < c->n_species; s++) {
        const dg_species_figures *f = &y->fine.figures.species[s];
        y->rounding[s] = 20 * (c->discretization.precision == DG_FLOAT ? FLT_EPSILON : DBL_EPSILON) *
                         fmax(f->initial.l2_norm, f->norms.l2_norm);
    }
    for (int halvings = 1;; halvings++) {
        y->step = mean_step(&y->fine) / 2;
        if (compare(y, 0, y->step, y->time_error, error) || measure_space_errors(y, error))
            return error->status;
        bool hidden = false;
        for (int s = 0; s < c->n_species; s++) {
            y->time_error[s] /= ldexp(1, order) - 1;
            hidden |= y->time_error[s] > fmax(0.2 * y->space_error[s], y->rounding[s]);
        }
        if (halvings == MAX_HALVINGS || !hidden)
            return DG_OK;
    }
}

static double largest_step(const study *y, int level)
{
    double step = INFINITY;
    for (int s = 0; s < y->job->c->n_species; s++) {
        const double expected = ldexp(y->space_error[s], -level * (y->job->c->discretization.degree + 1));
        const double allowed = fmax(TIME_SHARE * expected, y->rounding[s]);
        if (y->time_error[s] > 0)
            step =
                fmin(step, y->step * pow(allowed / y->time_error[s],
                                         1.0 / dg_scheme_order(dg_stepper_report(y->fine.stepper)->scheme)));
    }
    return step;
}

/* A dash for a figure that there is none of. */
static dg_words figure_words(const char *format, double figure)
{
    dg_words words = {"-"};
    if (!isnan(figure))
        snprintf(words.text, sizeof words.text, format, figure);
    return words;
}

static void report_row(const study *y, const dg_summary *s, int level, int species)
{
    const char *name = s->c->problems[species].name;
    if (!level && !species)
        dg_say("\n  %12s %15s %10s %14s %7s %9s", "cells", "unknowns",
               s->c->time.steady ? "iterations" : "steps",
               s->c->problems->exact ? "L2 error" : "L2 difference", "order", "seconds");
    dg_say("  %12s %15s %10s %14s %7s %9.2f%s%s", dg_count_words((double)s->cells).text,
           dg_count_words((double)s->dofs).text,
           dg_count_words((double)(s->c->time.steady ? s->iterations : s->steps)).text,
           figure_words("%.4e", y->errors[species]).text, figure_words("%.2f", y->orders[species]).text,
           s->seconds.stepping, name ? "  " : "", name ? name : "");
}

static void take_errors(study *y, const dg_summary *summary, int level, const figures differences)
{
    bool rounding = false;
    for (int s = 0; s < summary->c->n_species; s++) {
        if (summary->c->time.steady)
            y->rounding[s] =
                20 * summary->figures[s].norms.l2_norm *
                (summary->c->discretization.precision == DG_FLOAT ? FLT_EPSILON : STEADY_TOLERANCE);
        const double before = level ? y->errors[s] : NAN;
        y->errors[s] = summary->c->problems[s].exact ? summary->figures[s].errors.l2
                       : level                       ? differences[s]
                                                     : NAN;
        y->orders[s] = log2(before / y->errors[s]);
        report_row(y, summary, level, s);
        rounding |= y->errors[s] < 2 * y->rounding[s] && !(before < 2 * y->rounding[s]);
    }
    if (rounding)
        dg_complain("warning: from mesh %d on the error is rounding, and orders say nothing; use fewer "
                    "cells or a lower degree",
                    level + 1);
}

static dg_status tabulate(study *y, int level, dg_error *error)
{
    const dg_job *job = y->job;
    figures differences = {0};
    if (level && !dg_case_has_exact(job->c) && measure_differences(y, differences, error))
        return error->status;
    dg_summary summary = dg_simulation_summary(&y->fine);
    take_errors(y, &summary, level, differences);
    summary.l2_differences = differences;
    summary.orders = level ? y->orders : NULL;
    y->summaries[level] = dg_summary_text(&summary);
    dg_status status = y->summaries[level] ? DG_OK : dg_out_of_memory(error);
    if (!status && job->first_rank)
        status = dg_convergence_write(job->folder.text, y->summaries, level + 1, error);
    return dg_agree(job->comm, status, error);
}

static dg_status run_recorded(study *y, dg_error *error)
{
    dg_recorder recorder;
    const dg_status status =
        dg_recorder_start(&recorder, y->job, &y->fine, error) ? error->status : run(y, &recorder, error);
    dg_recorder_close(&recorder);
    return status;
}

static dg_status run_meshes(study *y, dg_error *error)
{
    if (!y->job->c->time.steady && (run(y, NULL, error) || calibrate(y, error)))
        return error->status;
    for (int level = 0, last = y->job->options.meshes - 1; level <= last; level++)
        if (set_up(y, level, largest_step(y, level), error) ||
            (level == last ? run_recorded(y, error) : run(y, NULL, error)) || tabulate(y, level, error))
            return error->status;
    dg_say("%s", "");
    return DG_OK;
}

static dg_status begin(study *y, dg_error *error)
{
    dg_job *job = y->job;
    if (job->c->time.steady)
        job->c->solver.tolerance = fmin(job->c->solver.tolerance, STEADY_TOLERANCE);
    if (dg_simulation_check_memory(job, job->options.meshes - 1, error) || set_up(y, 0, INFINITY, error))
        return error->status;
    dg_report_setup(job, &y->fine);
    if (dg_advise_on_setup(&y->fine, error) || dg_job_lock_folder(job, error))
        return error->status;
    return dg_job_clear_folder(job, error);
}

dg_status dg_convergence_study(dg_job *job, dg_verdict *verdict, dg_error *error)
{
    study y = {.job = job};
    dg_status status = begin(&y, error);
    if (!status) {
        status = run_meshes(&y, error);
        status = dg_run_conclude(job, &y.fine, y.stopped ? DG_OK : status, y.stopped, verdict, error);
        for (int s = 0; s < job->c->n_species; s++)
            verdict->figures[s].order = y.orders[s];
    }
    for (int level = 0; level < DG_MAX_MESHES; level++)
        free(y.summaries[level]);
    dg_simulation_destroy(&y.fine);
    dg_simulation_destroy(&y.coarse);
    return status;
}
