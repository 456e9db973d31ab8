#include "app/dgsolve/report.h"

#include "app/dgsolve/console.h"
#include "app/dgsolve/recorder.h"
#include "io/case/locate.h"

#include <math.h>

static const char *plural(double count)
{
    return count == 1 ? "" : "s";
}

static void report_problem(const dg_simulation *s, const dg_summary *size)
{
    const dg_case *c = s->c;
    const dg_discretization *d = &c->discretization;
    const bool advection = dg_advects(&c->problem, c->mesh.dim), diffusion = dg_diffuses(&c->problem);
    dg_say("  mesh       %dD %s%s%s, %s cells", c->mesh.dim, dg_mesh_type_names[c->mesh.type],
           c->mesh.map[0] ? ", mapped" : "", c->mesh.n_rules ? ", refined" : "",
           dg_count_words((double)size->cells).text);
    dg_say("  equation   %s%s",
           advection && diffusion ? "advection and diffusion"
           : advection            ? "advection"
           : diffusion            ? "diffusion"
                                  : "no transport",
           dg_formula_is_zero(c->problem.source) ? "" : ", with a source");
    dg_say("  space      degree %d, %s unknowns, %s quadrature, %s loop, %s precision", d->degree,
           dg_count_words((double)size->dofs).text, d->quadrature == DG_GAUSS ? "Gauss" : "Gauss-Lobatto",
           d->loop == DG_LOOP_FUSED ? "fused" : "face", d->precision == DG_FLOAT ? "single" : "double");
}

static void report_time(const dg_simulation *s)
{
    static const char *const causes[] = {[DG_SET_BY_USER] = "as given",
                                         [DG_SET_BY_ADVECTION] = "set by advection",
                                         [DG_SET_BY_DIFFUSION] = "set by diffusion",
                                         [DG_SET_BY_DATA] = "set by the data",
                                         [DG_SET_BY_ERROR] = "at first, then set by the error estimate"};
    const dg_time_settings *time = &s->settings;
    const double step = dg_stepper_report(s->stepper)->step, duration = time->end - time->start;
    const double interval = s->c->output.interval, whole = interval > 0 ? dg_frame_count(s->c) - 2 : 0;
    const double steps = (whole > 0 ? whole * dg_clock_count(interval, step) : 0) +
                         dg_clock_count(duration - fmax(whole, 0) * interval, step);
    dg_say("  time       %g to %g with %s, step %.6g %s, %s%s steps", time->start, time->end,
           dg_scheme_names[time->scheme], step, causes[dg_stepper_report(s->stepper)->cause],
           time->step > 0 ? "" : "about ", dg_count_words(steps).text);
}

void dg_report_setup(const dg_job *job, const dg_simulation *s)
{
    const dg_summary size = dg_simulation_summary(s);
    const double frames = job->c->output.fields ? dg_frame_count(job->c) : 0;
    dg_say("dgsolve %s: %s", DGSOLVE_VERSION, job->options.case_path);
    report_problem(s, &size);
    report_time(s);
    dg_say("  machine    %d rank%s x %d thread%s, SIMD %s with %d lanes, about %s of memory in all",
           size.ranks, plural(size.ranks), size.threads, plural(size.threads), DG_SIMD_NAME, size.simd_lanes,
           dg_size_words(dg_simulation_memory(job->c, (double)size.cells)).text);
    dg_say("  output     %s: %s frame%s, %s, about %s", job->folder.text, dg_count_words(frames).text,
           plural(frames), job->checkpoints ? "checkpoints" : "no checkpoints",
           dg_size_words(dg_output_bytes(job, s->system->space, frames, 2)).text);
    if (isfinite(job->deadline))
        dg_say("  time limit the run stops with a checkpoint after at most %s",
               dg_time_words(fmax(0, job->deadline - job->started)).text);
}

static void report_timers(const dg_simulation *s)
{
    static const char *const names[DG_N_TIMERS] = {"start and case", "mesh",           "operator set-up",
                                                   "stepping",       "norms, history", "field output",
                                                   "checkpoints"};
    double total = 0;
    for (int timer = 0; timer < DG_N_TIMERS; timer++)
        total += s->seconds[timer];
    dg_say("\n  %-16s %10s %7s", "timer", "seconds", "share");
    for (int timer = 0; timer < DG_N_TIMERS; timer++)
        dg_say("  %-16s %10.3f %6.1f%%", names[timer], s->seconds[timer], 100 * s->seconds[timer] / total);
    dg_say("  %-16s %10.3f\n", "total", total);
}

void dg_report_results(const dg_simulation *s)
{
    const dg_summary r = dg_simulation_summary(s);
    dg_say("At t = %g, after %s steps and %s stages", r.time, dg_count_words((double)r.steps).text,
           dg_count_words((double)r.stages).text);
    dg_say("  solution   from %.6g to %.6g, L2 norm %.10g", r.norms.min, r.norms.max, r.norms.l2_norm);
    dg_say("  mass       %.10g, drift %.2e", r.norms.mass, r.mass_drift);
    if (r.has_exact)
        dg_say("  error      L2 %.4e, maximum %.4e", r.norms.l2_error, r.norms.linf_error);
    if (r.stages > s->earlier_stages)
        dg_say("  throughput %.1f million unknowns a second and stage",
               1e-6 * (double)r.dofs * (double)(r.stages - s->earlier_stages) /
                   s->seconds[DG_TIMER_STEPPING]);
    report_timers(s);
}

void dg_report_output(const dg_job *job)
{
    if (job->c->output.fields)
        dg_say("Open %s/" DG_SERIES_FILE " in ParaView.", job->folder.text);
    else
        dg_say("The figures are in %s/" DG_SUMMARY_FILE ".", job->folder.text);
}

/* A figure that is NaN meets no bound. */
static bool check_bound(const dg_case *c, const char *key, double figure, double bound, bool upper)
{
    if (isnan(bound))
        return true;
    if (upper ? figure <= bound : figure >= bound) {
        dg_say("expect.%s holds: %.4g is %s %g", key, figure, upper ? "at most" : "at least", bound);
        return true;
    }
    dg_error miss = {0};
    dg_refuse(&miss, dg_path_of("expect.%s", key).text, "%s is %.6g, and the case expects %s %g", key, figure,
              upper ? "at most" : "at least", bound);
    dg_case_locate(c, &miss);
    dg_complain("%s", miss.message);
    return false;
}

bool dg_report_expectations(const dg_job *job, const dg_summary *summary)
{
    const dg_case *c = job->c;
    bool met = check_bound(c, "l2_error", summary->norms.l2_error, c->expect.l2_error, true);
    met &= check_bound(c, "linf_error", summary->norms.linf_error, c->expect.linf_error, true);
    met &= check_bound(c, "mass_drift", summary->mass_drift, c->expect.mass_drift, true);
    if (job->options.meshes)
        met &= check_bound(c, "order", summary->order, c->expect.order, false);
    else if (!isnan(c->expect.order))
        dg_say("expect.order is checked only with --convergence");
    return met;
}
