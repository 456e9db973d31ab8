#include "app/dgsolve/verdict.h"

#include "app/dgsolve/console.h"
#include "io/case/locate.h"

#include <math.h>

dg_verdict dg_verdict_on(const dg_summary *summary)
{
    dg_verdict verdict = {.outcome = summary->outcome, .message = summary->message};
    for (int s = 0; s < summary->c->n_species; s++) {
        const dg_species_figures *f = &summary->figures[s];
        verdict.figures[s] = (dg_case_expect){.l1_error = f->errors.l1,
                                              .l2_error = f->errors.l2,
                                              .linf_error = f->errors.linf,
                                              .mass_drift = f->mass_drift,
                                              .budget_error = f->budget_error,
                                              .order = NAN};
    }
    return verdict;
}

/* A figure that is NaN meets no bound. */
static bool check_bound(const dg_case *c, int species, const char *key, double figure, double bound,
                        bool upper)
{
    if (isnan(bound))
        return true;
    const char *name = c->problems[species].name, *relation = upper ? "at most" : "at least";
    const dg_path whose = dg_path_of("%s%s", name ? " for " : "", name ? name : "");
    if (upper ? figure <= bound : figure >= bound) {
        dg_say("expect.%s holds%s: %.4g is %s %g", key, whose.text, figure, relation, bound);
        return true;
    }
    dg_error miss = {0};
    dg_refuse(&miss, dg_path_of("expect.%s", key).text, "%s%s is %.6g, and the case expects %s %g", key,
              whose.text, figure, relation, bound);
    dg_case_locate(c, &miss);
    dg_complain("%s", miss.message);
    return false;
}

static bool check_species(const dg_job *job, int s, const dg_case_expect *found)
{
    const dg_case *c = job->c;
    bool met = true;
    if (c->problems[s].exact) {
        met &= check_bound(c, s, "l1_error", found->l1_error, c->expect.l1_error, true);
        met &= check_bound(c, s, "l2_error", found->l2_error, c->expect.l2_error, true);
        met &= check_bound(c, s, "linf_error", found->linf_error, c->expect.linf_error, true);
    }
    met &= check_bound(c, s, "mass_drift", found->mass_drift, c->expect.mass_drift, true);
    met &= check_bound(c, s, "budget_error", found->budget_error, c->expect.budget_error, true);
    if (job->options.meshes)
        met &= check_bound(c, s, "order", found->order, c->expect.order, false);
    return met;
}

bool dg_report_expectations(const dg_job *job, const dg_verdict *verdict)
{
    bool met = true;
    for (int s = 0; s < job->c->n_species; s++)
        met &= check_species(job, s, &verdict->figures[s]);
    if (!job->options.meshes && !isnan(job->c->expect.order))
        dg_say("expect.order is checked only with --convergence");
    return met;
}
