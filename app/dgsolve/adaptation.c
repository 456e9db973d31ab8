#include "app/dgsolve/adaptation.h"

#include "app/dgsolve/console.h"
#include "core/forest/build.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SURPRISE 4      /* a score above which a step is taken again, on a finer mesh */
#define FIRST_STEPS 4   /* in which jumps, sides and point sources show what they do */
#define WORTHWHILE 0.85 /* the share of the cells that merging must get below */
#define LOOKS_A_PLAN 8  /* estimates between two looks for cells to merge */

static bool depends_on_time(const dg_formula *formula)
{
    return dg_formula_variables(formula) & DG_TIME_BIT;
}

static bool is_driven(const dg_problem *problem, int n_boundaries)
{
    bool driven = depends_on_time(problem->source) || depends_on_time(problem->reaction);
    for (int i = 0; i < problem->n_point_sources; i++)
        driven |= depends_on_time(problem->point_sources[i].rate);
    for (const dg_condition *c = problem->conditions; c && c < problem->conditions + n_boundaries; c++)
        driven |= depends_on_time(c->value) || depends_on_time(c->transfer);
    return driven;
}

/* Otherwise all that a step does is to move what is there by a part of a cell, which the margin allows for.
 */
static bool may_surprise(const dg_simulation *s)
{
    bool may = s->state->steps < FIRST_STEPS || !dg_scheme_is_2n(s->settings.scheme);
    for (int species = 0; species < s->c->n_species; species++)
        may |= is_driven(&s->c->problems[species], s->mesh->n_boundaries);
    return may;
}

/* Explicit steps in which a front crosses about one of the finest cells. */
static int64_t steps_between_estimates(const dg_simulation *s)
{
    const int degree = s->c->discretization.degree;
    return !dg_scheme_is_2n(s->settings.scheme) ? 1 : degree < 3 ? degree : degree < 6 ? 4 : 8;
}

void dg_warn_of_memory(dg_simulation *s)
{
    if (!s->adaptation.adaptor || s->adaptation.warned || !dg_adaptor_is_cramped(s->adaptation.adaptor))
        return;
    s->adaptation.warned = true;
    dg_complain("warning: at t = %g, with %s cells, refining stops because memory would run out, so "
                "mesh.adapt.tolerance is not met; use more nodes, fewer levels or a larger tolerance",
                s->state->clock.time, dg_count_words((double)s->mesh->n_global).text);
}

/* It takes over the plan's cells. What is refused on the new mesh fails the run, which has begun. */
static dg_status carry_out(dg_simulation *s, const dg_mesh_plan *plan, const dg_stepper_state *state,
                           dg_error *error)
{
    dg_handover handover;
    dg_mesh *mesh;
    bool failed = dg_handover_pack(s->system, &plan->cells, &handover, error);
    if (failed)
        free(plan->cells.items);
    else
        failed = dg_mesh_of_cells(s->mesh, plan->cells, &mesh, error) ||
                 dg_simulation_move(s, mesh, &handover, state, error);
    free(handover.rows);
    s->adaptation.changes++;
    return failed ? error->status = DG_FAILED : DG_OK;
}

static dg_status take_step(dg_simulation *s, double target, dg_error *error)
{
    dg_adaptation *a = &s->adaptation;
    const int64_t stages = s->state->stages;
    const dg_status status = dg_stepper_step(s->stepper, target, error);
    a->work += (double)s->mesh->n_global * (double)(s->state->stages - stages);
    a->most_cells = s->mesh->n_global > a->most_cells ? s->mesh->n_global : a->most_cells;
    dg_simulation_charge(s, DG_TIMER_STEPPING);
    return status;
}

/* Each new attempt has more cells, so they come to an end. */
static dg_status step_with_care(dg_simulation *s, double target, dg_assessment *found, dg_error *error)
{
    dg_adaptation *a = &s->adaptation;
    for (;;) {
        const dg_stepper_state before = *s->state;
        double widest[DG_MAX_SPECIES];
        memcpy(widest, a->widest, sizeof widest);
        dg_mesh_plan plan = {0};
        if (dg_snapshot_take(&a->snapshot, s->system, error))
            return error->status;
        dg_simulation_charge(s, DG_TIMER_ADAPTING);
        const bool failed = take_step(s, target, error) ||
                            dg_adaptor_assess(a->adaptor, s->system, widest, found, error) ||
                            (found->mendable > SURPRISE &&
                             dg_adaptor_plan(a->adaptor, s->system, DG_SPLIT_AHEAD, &plan, error));
        if (failed || !plan.splits) {
            free(plan.cells.items);
            memcpy(a->widest, widest, sizeof widest);
            return failed ? error->status : DG_OK;
        }
        dg_snapshot_restore(&a->snapshot, s->system);
        if (carry_out(s, &plan, &before, error))
            return error->status;
    }
}

static dg_status follow(dg_simulation *s, const dg_assessment *found, dg_error *error)
{
    dg_adaptation *a = &s->adaptation;
    const bool needed = found->mendable > 1;
    a->unmet = found->finest;
    const bool long_steps = dg_stepper_report(s->stepper)->scheme == DG_IMPLICIT;
    if (!needed && !long_steps && s->state->steps % (LOOKS_A_PLAN * steps_between_estimates(s)))
        return DG_OK;
    dg_mesh_plan plan;
    const dg_status status = dg_adaptor_plan(a->adaptor, s->system, DG_FOLLOW, &plan, error);
    if (!status && ((needed && plan.splits) || plan.coarser ||
                    (double)plan.count < WORTHWHILE * (double)s->mesh->n_global))
        return carry_out(s, &plan, s->state, error);
    free(plan.cells.items);
    return status;
}

dg_status dg_step_and_adapt(dg_simulation *s, double target, dg_error *error)
{
    dg_adaptation *a = &s->adaptation;
    if (!a->adaptor)
        return dg_stepper_step(s->stepper, target, error);
    const bool careful = may_surprise(s);
    dg_assessment found = {0};
    if (careful ? step_with_care(s, target, &found, error) : take_step(s, target, error))
        return error->status;
    if (!careful && s->state->steps % steps_between_estimates(s))
        return DG_OK;
    if (!careful && dg_adaptor_assess(a->adaptor, s->system, a->widest, &found, error))
        return error->status;
    const dg_status status = follow(s, &found, error);
    dg_warn_of_memory(s);
    dg_simulation_charge(s, DG_TIMER_ADAPTING);
    return status;
}

dg_status dg_refine_steady_state(dg_simulation *s, bool *refined, dg_error *error)
{
    dg_adaptation *a = &s->adaptation;
    *refined = false;
    if (!a->adaptor)
        return DG_OK;
    dg_assessment found = {0};
    dg_mesh_plan plan = {0};
    memset(a->widest, 0, sizeof a->widest);
    dg_status status = dg_adaptor_assess(a->adaptor, s->system, a->widest, &found, error);
    if (!status && found.mendable > 1)
        status = dg_adaptor_plan(a->adaptor, s->system, DG_SPLIT_ONLY, &plan, error);
    a->unmet = found.finest;
    a->most_cells = s->mesh->n_global;
    *refined = !status && plan.splits;
    s->resumed |= *refined;
    if (*refined)
        status = carry_out(s, &plan, s->state, error);
    else
        free(plan.cells.items);
    dg_warn_of_memory(s);
    dg_simulation_charge(s, DG_TIMER_ADAPTING);
    return status;
}

void dg_report_adaptation(const dg_simulation *s)
{
    const dg_adaptation *a = &s->adaptation;
    if (!a->adaptor || !a->most_cells)
        return;
    dg_say("  mesh       changed %s time%s; %s cells at the end, %s at most",
           dg_count_words((double)a->changes).text, a->changes == 1 ? "" : "s",
           dg_count_words((double)s->mesh->n_global).text, dg_count_words((double)a->most_cells).text);
    if (a->unmet > 1)
        dg_say("             on the last of mesh.adapt.levels, the estimated error is still %.3g times the "
               "tolerance",
               a->unmet);
}
