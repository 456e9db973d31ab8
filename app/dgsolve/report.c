#include "app/dgsolve/report.h"

#include "app/dgsolve/adaptation.h"
#include "app/dgsolve/console.h"
#include "app/dgsolve/data.h"
#include "app/dgsolve/flow.h"
#include "app/dgsolve/recorder.h"

#include <math.h>

static const char *plural(double count)
{
    return count == 1 ? "" : "s";
}

static void report_problem(const dg_simulation *s, const dg_summary *size)
{
    const dg_case *c = s->c;
    const dg_discretization *d = &c->discretization;
    bool advection = false, diffusion = false, source = false, reaction = false;
    for (const dg_problem *p = c->problems; p < c->problems + c->n_species; p++) {
        advection |= dg_advects(p, c->mesh.dim);
        diffusion |= dg_diffuses(p);
        source |= !dg_formula_is_zero(p->source) || p->n_point_sources;
        reaction |= p->reaction != NULL;
    }
    static const char *const symmetries[] = {"", ", axial symmetry", ", spherical symmetry"};
    dg_say("  mesh       %dD %s%s%s%s, %s cells", c->mesh.dim, dg_mesh_type_names[c->mesh.type],
           c->mesh.map[0] ? ", mapped" : "", c->mesh.n_rules ? ", refined" : "", symmetries[c->mesh.symmetry],
           dg_count_words((double)size->cells).text);
    if (c->mesh.adapt.levels)
        dg_say("             at first; it follows the solution from %s cells, by up to %d split%s",
               dg_count_words((double)dg_simulation_base(s)->n_global).text, c->mesh.adapt.levels,
               plural(c->mesh.adapt.levels));
    dg_say("  equation   %s%s%s",
           advection && diffusion ? "advection and diffusion"
           : advection            ? "advection"
           : diffusion            ? "diffusion"
                                  : "no transport",
           c->n_species > 1 ? dg_path_of(" of %d species", c->n_species).text : "",
           reaction ? ", with reactions"
           : source ? ", with a source"
                    : "");
    dg_say("  space      degree %d, %s unknowns, %s quadrature, %s loop, %s precision", d->degree,
           dg_count_words((double)size->dofs).text, d->quadrature == DG_GAUSS ? "Gauss" : "Gauss-Lobatto",
           d->loop == DG_LOOP_FUSED ? "fused" : "face", d->precision == DG_FLOAT ? "single" : "double");
    if (s->penalty.raise > 1)
        dg_say("  penalty    raised up to %.2g times, in cells where diffusion would grow", s->penalty.raise);
}

static void report_time(const dg_simulation *s)
{
    static const char *const causes[] = {[DG_SET_BY_USER] = "as given",
                                         [DG_SET_BY_ADVECTION] = "set by advection",
                                         [DG_SET_BY_DIFFUSION] = "set by diffusion",
                                         [DG_SET_BY_DATA] = "set by the data",
                                         [DG_SET_BY_ERROR] = "at first, then set by the error estimate",
                                         [DG_SET_BY_REACTIONS] = "set by the reactions"};
    const dg_time_settings *time = &s->settings;
    const double step = dg_stepper_report(s->stepper)->step, duration = time->end - time->start;
    const double interval = s->c->output.interval, whole = interval > 0 ? dg_frame_count(s->c) - 2 : 0;
    const double steps = (whole > 0 ? whole * dg_clock_count(interval, step) : 0) +
                         dg_clock_count(duration - fmax(whole, 0) * interval, step);
    dg_say("  time       %g to %g with %s%s, step %.6g %s, %s%s steps", time->start, time->end,
           dg_scheme_names[dg_stepper_report(s->stepper)->scheme],
           time->scheme == DG_CHEAPEST ? " (auto)" : "", step, causes[dg_stepper_report(s->stepper)->cause],
           time->step > 0 ? "" : "about ", dg_count_words(steps).text);
}

void dg_report_setup(const dg_job *job, const dg_simulation *s)
{
    const dg_summary size = dg_simulation_summary(s);
    const double frames = job->c->output.fields ? dg_frame_count(job->c) : 0;
    dg_say("dgsolve %s: %s", DGSOLVE_VERSION, job->options.case_path);
    report_problem(s, &size);
    dg_report_data(job->c);
    dg_report_flow(s);
    if (s->settings.steady)
        dg_say("  time       steady, to a residual of %g", job->c->solver.tolerance);
    else
        report_time(s);
    dg_say("  machine    %d rank%s x %d thread%s, SIMD %s with %d lanes, about %s of memory in all",
           size.ranks, plural(size.ranks), size.threads, plural(size.threads), DG_SIMD_NAME, size.simd_lanes,
           dg_size_words(dg_simulation_memory(job->c, (double)size.cells)).text);
    dg_say("  output     %s: %s frame%s, %s, about %s", job->folder.text, dg_count_words(frames).text,
           plural(frames), job->checkpoints ? "checkpoints" : "no checkpoints",
           dg_size_words(dg_output_bytes(job, s->system, frames, 2)).text);
    if (isfinite(job->deadline))
        dg_say("  time limit the run stops with a checkpoint after at most %s",
               dg_time_words(fmax(0, job->deadline - job->started)).text);
}

static void report_timers(const dg_simulation *s)
{
    static const char *const names[DG_N_TIMERS] = {"start and case", "mesh",       "operator set-up",
                                                   "stepping",       "adapting",   "norms, history",
                                                   "field output",   "checkpoints"};
    double total = 0;
    for (int timer = 0; timer < DG_N_TIMERS; timer++)
        total += s->seconds[timer];
    dg_say("\n  %-16s %10s %7s", "timer", "seconds", "share");
    for (int timer = 0; timer < DG_N_TIMERS; timer++)
        if (timer != DG_TIMER_ADAPTING || s->adaptation.adaptor)
            dg_say("  %-16s %10.3f %6.1f%%",
                   timer == DG_TIMER_STEPPING && s->settings.steady ? "solving" : names[timer],
                   s->seconds[timer], 100 * s->seconds[timer] / total);
    dg_say("  %-16s %10.3f\n", "total", total);
}

static void report_account(const char *what, const char *name, double gained)
{
    if (gained != 0)
        dg_say("             %.6g %s %s%s", fabs(gained), gained > 0 ? "in" : "out", what, name);
}

/* A side or the source counts by its net total. */
static void report_budget(const dg_mesh *mesh, const dg_species_figures *f, const char *inside)
{
    double in = fmax(f->total_source, 0), out = fmax(-f->total_source, 0);
    for (int b = 0; b < mesh->n_boundaries; b++) {
        in += fmax(-f->total_fluxes[b], 0);
        out += fmax(f->total_fluxes[b], 0);
    }
    if (in == 0 && out == 0) {
        dg_say("  budget     nothing came in or went out; the mass is kept to %.1e", f->budget_error);
        return;
    }
    dg_say("  budget     %.6g came in, %.6g went out, %.6g stayed; it closes to %.1e", in + 0.0, out + 0.0,
           f->gain, f->budget_error);
    for (int b = 0; b < mesh->n_boundaries; b++)
        report_account("through ", mesh->boundary_names[b], -f->total_fluxes[b]);
    report_account("by ", inside, f->total_source);
}

static void report_rates(const dg_mesh *mesh, const dg_species_figures *f, const char *inside)
{
    dg_say("  budget     in a unit of time; it closes to %.1e", f->budget_error);
    for (int b = 0; b < mesh->n_boundaries; b++)
        report_account("through ", mesh->boundary_names[b], -f->boundaries[b].flux);
    report_account("by ", inside, f->source);
}

static void report_solve(const dg_solve_report *r, double tolerance)
{
    dg_say("%s after %s iteration%s%s (%s), at a residual of %.1e%s",
           r->outcome == DG_CONVERGED ? "Steady" : "Not yet steady",
           dg_count_words((double)r->iterations).text, plural((double)r->iterations),
           r->newton_steps > 1 ? dg_path_of(" in %d Newton steps", r->newton_steps).text : "",
           dg_solver_method_names[r->method], r->residual,
           r->outcome == DG_CONVERGED && r->residual > tolerance ? ", which is rounding" : "");
}

static void report_species(const dg_simulation *s, int species)
{
    const dg_problem *problem = &s->c->problems[species];
    const dg_species_figures *f = &s->figures.species[species];
    if (problem->name)
        dg_say(" %s", problem->name);
    dg_say("  solution   from %.6g to %.6g, L2 norm %.10g; at the written points from %.6g to %.6g",
           f->norms.min, f->norms.max, f->norms.l2_norm, f->field_range[0], f->field_range[1]);
    dg_say("  mass       %.10g, at the start %.10g", f->norms.mass, f->initial.mass);
    (s->settings.steady ? report_rates : report_budget)(
        s->mesh, f, problem->advective ? "the source and u div(velocity)" : "the source");
    if (problem->exact)
        dg_say("  error      L2 %.4e, maximum %.4e, L1 %.4e", f->errors.l2, f->errors.linf, f->errors.l1);
}

void dg_report_results(const dg_simulation *s)
{
    const dg_summary r = dg_simulation_summary(s);
    if (s->settings.steady)
        report_solve(&s->solve, s->c->solver.tolerance);
    else
        dg_say("At t = %g, after %s steps and %s stages%s%s", r.time, dg_count_words((double)r.steps).text,
               dg_count_words((double)r.stages).text,
               s->settings.scheme == DG_CHEAPEST ? ", the last with " : "",
               s->settings.scheme == DG_CHEAPEST ? dg_scheme_names[dg_stepper_report(s->stepper)->scheme]
                                                 : "");
    for (int species = 0; species < s->c->n_species; species++)
        report_species(s, species);
    dg_report_adaptation(s);
    const double work = s->adaptation.adaptor
                            ? s->adaptation.work * s->c->n_species * s->system->space->n_nodes
                            : (double)r.dofs * (double)(r.stages - s->earlier_stages);
    if (r.stages > s->earlier_stages)
        dg_say("  throughput %.1f million unknowns a second and stage",
               1e-6 * work / s->seconds[DG_TIMER_STEPPING]);
    report_timers(s);
}

void dg_report_output(const dg_job *job)
{
    if (job->c->output.fields)
        dg_say("Open %s/%s in ParaView.", job->folder.text,
               job->c->output.format == DG_VTKHDF ? DG_VTK_SERIES_FILE : DG_SERIES_FILE);
    else
        dg_say("The figures are in %s/" DG_SUMMARY_FILE ".", job->folder.text);
}
