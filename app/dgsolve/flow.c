#include "app/dgsolve/flow.h"

#include "app/dgsolve/console.h"

#define NOTABLE_IMBALANCE 1e-6
#define ALL_BUT_LOST 0.99 /* the share of a velocity that cleaning takes away */

void dg_report_flow(const dg_simulation *s)
{
    if (!s->c->flow)
        return;
    const dg_flow_report *r = &s->flow.report;
    const int n_modes = s->c->flow->result.n_modes;
    dg_say("  flow       %s iteration%s%s, residual %.1e%s", dg_count_words((double)r->iterations).text,
           r->iterations == 1 ? "" : "s", n_modes > 1 ? dg_path_of(" in %d solves", n_modes).text : "",
           r->residual,
           r->change > 0 ? dg_path_of("; it changes the given velocity by %.2g%%", 100 * r->change).text
                         : "");
}

static bool is_driven(const dg_flow *flow, int n_boundaries)
{
    bool driven = flow->result.n_wells || flow->result.has_source;
    for (int b = 0; b < n_boundaries; b++)
        driven |= !dg_formula_is_zero(flow->problem.conditions[b].value);
    return driven;
}

/* A side that the flow cannot pass, although a species would leave through it; or -1. */
static int shut_outflow(const dg_simulation *s)
{
    for (int b = 0; b < s->mesh->n_boundaries; b++)
        for (const dg_problem *p = s->c->problems; p < s->c->problems + s->c->n_species; p++)
            if (p->flow && p->conditions[b].kind == DG_NEUMANN &&
                dg_is_closed(&s->c->flow->problem.conditions[b]))
                return b;
    return -1;
}

void dg_advise_on_flow(const dg_simulation *s)
{
    if (!s->c->flow)
        return;
    const dg_problem *flow = &s->c->flow->problem;
    const dg_flow_report *r = &s->flow.report;
    const bool driven = is_driven(s->c->flow, s->mesh->n_boundaries);
    bool open = false;
    for (int b = 0; b < s->mesh->n_boundaries; b++)
        open |= !dg_is_closed(&flow->conditions[b]);
    const int shut = open ? -1 : shut_outflow(s);
    if (r->imbalance > NOTABLE_IMBALANCE)
        dg_complain(
            "warning: on this mesh the flow's sources and sides miss their balance by %.1e of their size, "
            "which "
            "was taken out evenly, so a uniform state drifts; let a side of `flow.boundary` set the head",
            r->imbalance);
    else if (!driven && !dg_advects(flow, s->mesh->dim))
        dg_complain(
            "warning: nothing drives the flow, so it stands still; give it heads, a flux or wells, or give "
            "equation.velocity");
    else if (!driven && (r->change > ALL_BUT_LOST || (shut >= 0 && r->change > 1 - ALL_BUT_LOST)))
        dg_complain(
            "warning: `flow` changes the given velocity by %.3g%%%s; list the sides that it may pass under "
            "`flow.boundary`, as in {dirichlet: 0}, for all others are closed to it",
            100 * r->change,
            shut < 0
                ? ""
                : dg_path_of(", and lets none through the outflow side '%s'", s->mesh->boundary_names[shut])
                      .text);
}
