#include "app/dgsolve/screening.h"

#include "app/dgsolve/console.h"
#include "app/dgsolve/flow.h"
#include "core/base/memory.h"
#include "core/checks/jumps.h"
#include "core/checks/outlets.h"
#include "core/checks/overrun.h"
#include "core/checks/roughness.h"
#include "core/checks/rounding.h"
#include "core/checks/uniform.h"
#include "core/checks/unseen.h"
#include "core/equation/coefficients.h"
#include "core/equation/feed.h"
#include "core/mesh/point.h"

#define NEGLIGIBLE 1e-4  /* data below this share of the initial state is the tail of something */
#define ROUNDING 1e-9    /* and a spot below this share of its background is nothing */
#define HEAD_ON 0.2      /* the share of the speed with which a flow goes through an obstacle */
#define GRAZING 0.4      /* and the most with which it crosses the facets of a curved wall */
#define ROUGHEST 0.1     /* the share of the largest speed that the mesh may miss */
#define LEAST_SPOIL 3e-4 /* of a uniform state */
#define SPOIL_SHARE 0.05 /* the same, of the range of the solution */
#define MOST_UNKNOWNS_FOR_SPOIL                                                                              \
    2e6 /* the check takes a second loop's memory; on finer meshes the error is small */

/* Each kind of warning is given for the first species that has it. */
typedef enum {
    JUMP,
    SPEED_JUMP,
    ROUGH,
    LAYER,
    SPOIL,
    SOURCE,
    SIDE,
    INITIAL,
    ROUNDED,
    OUT_OF_BOUNDS,
    N_KINDS
} kind;

typedef struct {
    const dg_simulation *s;
    dg_span span;
    dg_groups groups;
    bool said[N_KINDS];
    dg_error *error;
    /* Of the species at hand. */
    int species;
    const dg_equation *equation;
    const dg_problem *problem;
    const dg_norms *initial; /* zeros in a large dry run */
    dg_wall *walls;
} screening;

#define PLACE(c, at) dg_describe_point((c)->s->mesh->dim, at).text
#define OWNER(c) dg_owner_of((c)->problem).text

static dg_span start_of(const screening *c)
{
    return (dg_span){c->span.start, c->span.start, 0};
}

static double initial_size(const screening *c)
{
    return fmax(-c->initial->min, c->initial->max);
}

static dg_status screen_property(screening *c, const dg_formula *property, const char *name)
{
    dg_finding jump = {0};
    if (!c->said[JUMP] && dg_find_jump(c->equation->space, &c->groups, property, c->span, &jump, c->error))
        return c->error->status;
    c->said[JUMP] |= jump.score > 0;
    if (jump.score > 0)
        dg_complain("warning: the %s%s jumps inside a cell, between %.3g and %.3g at %s, which leaves errors "
                    "of first "
                    "order; put a face of the mesh there, or spread the change over a cell",
                    name, OWNER(c), jump.figures[0], jump.figures[1], PLACE(c, jump.at));
    return DG_OK;
}

static dg_status screen_materials(screening *c)
{
    const dg_problem *problem = c->problem;
    const bool as_before = c->species > 0 && dg_diffuse_alike(problem, &c->equation[-1].problem, 0);
    for (int d = 0; !as_before && d < (problem->anisotropy[0] ? c->s->mesh->dim : 1); d++)
        if (screen_property(c, dg_diffusivity_entry(problem, d, d), "diffusivity"))
            return c->error->status;
    const dg_problem *head = c->species == 0 && c->s->c->flow ? &c->s->c->flow->problem : NULL;
    for (int d = 0; head && d < (head->anisotropy[0] ? c->s->mesh->dim : 1); d++)
        if (screen_property(c, dg_diffusivity_entry(head, d, d), "conductivity"))
            return c->error->status;
    return problem->capacity ? screen_property(c, problem->capacity, "capacity") : DG_OK;
}

/* The largest speed with which the flow enters an open side. */
static double through_flow(const screening *c)
{
    double speed = 0;
    for (int b = 0; b < c->s->mesh->n_boundaries; b++)
        speed = dg_is_closed(&c->problem->conditions[b]) ? speed : fmax(speed, c->walls[b].entering);
    return speed;
}

static const char *way_to_follow_walls(const screening *c)
{
    return c->problem->flow ? "close it under `flow.boundary` too" : "let `flow` turn the velocity along it";
}

/* What settles onto a floor, or leaves a lid, crosses a closed side on purpose. */
static void advise_on_wall(screening *c, int b)
{
    const dg_wall *wall = &c->walls[b];
    const char *side = c->s->mesh->boundary_names[b];
    const double *figures = wall->layer.figures;
    const double through = through_flow(c);
    const bool both_ways = fmin(wall->leaving, wall->entering) > HEAD_ON * fmax(wall->speed, through);
    if (both_ways && (wall->layer.score > 1 || through > 0))
        dg_complain("warning: the velocity%s crosses the closed side '%s', at a speed of %.3g at %s, so the "
                    "solution piles up there; open the side, or %s",
                    OWNER(c), side, figures[0], PLACE(c, wall->layer.at), way_to_follow_walls(c));
    else if (wall->layer.score > 1 && c->s->mesh->spec.imported && wall->entering > 0 &&
             wall->leaving < GRAZING * wall->speed)
        dg_complain("warning: the velocity%s crosses the closed side '%s' in and out, at a speed of %.3g at "
                    "%s, which "
                    "spoils a uniform state; if that wall is curved, mesh it with gmsh -order 2 or more, or "
                    "clean the velocity with `flow`",
                    OWNER(c), side, figures[0], PLACE(c, wall->layer.at));
    else if (wall->layer.score > 1 && figures[1] == 0)
        dg_complain(
            "warning: the velocity%s crosses the closed side '%s', at a speed of %.3g at %s, and with no "
            "diffusion the solution piles up there without limit; make that side an outflow, or %s",
            OWNER(c), side, figures[0], PLACE(c, wall->layer.at), way_to_follow_walls(c));
    else if (wall->layer.score > 1)
        dg_complain(
            "warning: the velocity%s crosses the closed side '%s' at %s, into a layer %.3g thick that "
            "cells of %.3g cannot hold, so the solution can grow; refine there to %.2g, make that "
            "side an outflow, or %s",
            OWNER(c), side, PLACE(c, wall->layer.at), figures[1], figures[2],
            figures[1] * c->equation->space->k * c->equation->space->k / 4, way_to_follow_walls(c));
    else
        return;
    c->said[LAYER] = true;
}

static bool has_closed_side(const screening *c)
{
    for (int b = 0; b < c->s->mesh->n_boundaries; b++)
        if (dg_is_closed(&c->problem->conditions[b]))
            return true;
    return false;
}

/* The range of the solution over its size, as far as the data tell. */
static double relative_range(const screening *c)
{
    double low = c->initial->min, high = c->initial->max;
    for (int b = 0; b < c->s->mesh->n_boundaries; b++) {
        const dg_condition *condition = &c->problem->conditions[b];
        if (condition->kind == DG_DIRICHLET && !dg_formula_variables(condition->value)) {
            low = fmin(low, dg_formula_value(condition->value, NULL, 0));
            high = fmax(high, dg_formula_value(condition->value, NULL, 0));
        }
    }
    return initial_size(c) > 0 ? fmin(1, (high - low) / fmax(-low, high)) : 1;
}

static void advise_on_spoil(const screening *c, const dg_finding *spoil)
{
    const dg_mesh *mesh = c->s->mesh;
    const int side = (int)spoil->figures[0];
    const char *cause = side >= 0 ? "the flow crosses the cells' faces on the closed side '"
                        : spoil->figures[1] > 0
                            ? "curved cells meet at a hanging face there"
                            : "the cells there are too coarse for their shape or for the velocity";
    dg_complain(
        "warning: the flow would spoil a uniform state%s, by about %.1g of itself at %s, as %s%s%s; use "
        "more cells%s or a higher degree, clean the velocity with `flow`, or set equation.form to advective",
        OWNER(c), spoil->score, PLACE(c, spoil->at), cause, side >= 0 ? mesh->boundary_names[side] : "",
        side >= 0 ? "'" : "", side >= 0 && mesh->spec.imported ? ", curved ones" : "");
}

/* A box has only the velocity's own error, which matters to a state that is nearly uniform. */
static dg_status screen_uniform_state(screening *c)
{
    const dg_mesh *mesh = c->s->mesh;
    const double range = relative_range(c);
    unsigned variables = 0;
    for (int d = 0; d < mesh->dim; d++)
        variables |= dg_formula_variables(c->problem->velocity[d]) &
                     (dg_mesh_is_box(mesh) ? dg_variable_bit(DG_X + d) : 0);
    if (c->said[SPOIL] || c->said[LAYER] || !c->s->runnable ||
        (dg_mesh_is_box(mesh) && (!variables || range > 0.1)) ||
        (double)mesh->n_global * c->equation->space->n_nodes > MOST_UNKNOWNS_FOR_SPOIL ||
        !dg_has_smooth_velocity(c->problem, mesh->dim))
        return DG_OK;
    dg_finding spoil;
    if (dg_check_uniform_state(c->equation, c->walls, c->span, &spoil, c->error))
        return c->error->status;
    c->said[SPOIL] = spoil.score > fmax(LEAST_SPOIL, SPOIL_SHARE * range);
    if (c->said[SPOIL])
        advise_on_spoil(c, &spoil);
    return DG_OK;
}

static dg_status screen_speeds(screening *c)
{
    if (c->said[SPEED_JUMP])
        return DG_OK;
    dg_finding jump;
    if (dg_find_speed_jump(&c->groups, c->problem->velocity, c->span, &jump, c->error))
        return c->error->status;
    c->said[SPEED_JUMP] = jump.score > 0;
    if (jump.score > 0)
        dg_complain("warning: the velocity%s jumps at %s: the flow arrives at %.3g, and the face %s it on at "
                    "%.3g, which leaves a spike; %s",
                    OWNER(c), PLACE(c, jump.at), jump.figures[0],
                    dg_is_straight(c->s->mesh) ? "passes" : "may pass", jump.figures[1],
                    dg_is_straight(c->s->mesh)
                        ? "exchange < and <=, so that the face has the upwind value"
                        : "give it by region, or keep it continuous and let the capacity jump");
    return DG_OK;
}

static dg_status screen_roughness(screening *c)
{
    dg_finding rough = {0};
    if (!c->said[ROUGH] && !c->problem->flow && dg_check_roughness(c->equation, c->span, &rough, c->error))
        return c->error->status;
    c->said[ROUGH] |= rough.score > ROUGHEST;
    if (rough.score > ROUGHEST)
        dg_complain(
            "warning: the velocity%s is rougher than the mesh, whose points miss %.2g of it at %s, %.0f%% of "
            "the largest speed, so the solution can grow; clean it with `flow`, use more cells or more "
            "diffusion, or smooth the data",
            OWNER(c), rough.figures[0], PLACE(c, rough.at), 100 * rough.score);
    return DG_OK;
}

static dg_status screen_flow(screening *c)
{
    const dg_mesh *mesh = c->s->mesh;
    for (int b = 0; b < mesh->n_boundaries; b++)
        c->walls[b] = (dg_wall){0};
    if (!dg_advects(c->problem, mesh->dim))
        return DG_OK;
    if ((has_closed_side(c) || c->problem->bounded) &&
        dg_survey_walls(c->equation, c->span, c->walls, c->error))
        return c->error->status;
    if (c->problem->advective)
        return DG_OK;
    const bool said = c->said[LAYER];
    for (int b = 0; !said && b < mesh->n_boundaries; b++)
        if (dg_is_closed(&c->problem->conditions[b]))
            advise_on_wall(c, b);
    return screen_speeds(c) ? c->error->status : screen_uniform_state(c);
}

static void advise_on_integral(const screening *c, const char *what, const dg_unseen *unseen,
                               const char *remedy)
{
    dg_complain("warning: the mesh cannot see %s near %s: its points give an integral of about %.3g, and the "
                "true one is about %.3g; refine there, %s",
                what, PLACE(c, unseen->at), unseen->seen, unseen->truth, remedy);
}

/* Of a product f(x) g(t), the check takes f alone, whose size tells nothing. */
static bool is_a_tail(const screening *c, const dg_formula *formula, double size, double of_initial)
{
    const dg_formula *in_space = NULL, *in_time = NULL;
    const bool scaled =
        dg_formula_variables(formula) & DG_TIME_BIT && dg_formula_separate(formula, &in_space, &in_time);
    return !scaled && size < NEGLIGIBLE * of_initial && c->s->runnable;
}

static dg_status screen_source(screening *c, bool with_species)
{
    const dg_formula *source = dg_source_shape(c->problem, c->s->c->n_species, with_species);
    dg_unseen unseen = {0};
    if (!c->said[SOURCE] &&
        dg_check_integral(c->equation, &c->groups, source, DG_ALL_CELLS, c->span, &unseen, c->error))
        return c->error->status;
    if (!unseen.far || is_a_tail(c, source, unseen.size * c->span.duration, c->initial->l1_norm))
        return DG_OK;
    c->said[SOURCE] = true;
    char what[160];
    snprintf(what, sizeof what, "the source%s", OWNER(c));
    advise_on_integral(c, what, &unseen, "widen the source, or use equation.point_sources");
    return DG_OK;
}

/* The exact solution on a side is there to do no harm, and may just graze it. */
static dg_status screen_side(screening *c, int b)
{
    const dg_condition *condition = &c->problem->conditions[b];
    const bool is_level = condition->kind == DG_DIRICHLET || condition->kind == DG_ROBIN;
    dg_unseen unseen = {0};
    if (!c->said[SIDE] && c->s->mesh->dim > 1 && condition->value != c->problem->exact &&
        dg_check_integral(c->equation, &c->groups, condition->value, b, c->span, &unseen, c->error))
        return c->error->status;
    if (!unseen.far ||
        (is_level ? is_a_tail(c, condition->value, unseen.peak, initial_size(c))
                  : is_a_tail(c, condition->value, unseen.size * c->span.duration, c->initial->l1_norm)))
        return DG_OK;
    c->said[SIDE] = true;
    char what[400];
    snprintf(what, sizeof what, "the inflow or value%s on the side '%s'", OWNER(c),
             c->s->mesh->boundary_names[b]);
    advise_on_integral(c, what, &unseen, "or let its edges lie on those of cells");
    return DG_OK;
}

/* One that has no scale to be a tail of. */
static dg_status screen_integral(screening *c, const dg_formula *formula, int b, kind of, const char *what)
{
    dg_unseen unseen = {0};
    if (!c->said[of] && (b == DG_ALL_CELLS || c->s->mesh->dim > 1) &&
        dg_check_integral(c->equation, &c->groups, formula, b, c->span, &unseen, c->error))
        return c->error->status;
    c->said[of] |= unseen.far;
    if (unseen.far && b == DG_ALL_CELLS)
        advise_on_integral(c, what, &unseen, "widen it, or use flow.point_sources");
    else if (unseen.far)
        advise_on_integral(c, dg_path_of("%s on the side '%s'", what, c->s->mesh->boundary_names[b]).text,
                           &unseen, "or let its edges lie on those of cells");
    return DG_OK;
}

static dg_status screen_transfers_and_flow(screening *c)
{
    const dg_problem *flow = c->species == 0 && c->s->c->flow ? &c->s->c->flow->problem : NULL;
    if (flow && screen_integral(c, flow->source, DG_ALL_CELLS, SOURCE, "the source of the flow"))
        return c->error->status;
    for (int b = 0; b < c->s->mesh->n_boundaries; b++) {
        const dg_condition *own = &c->problem->conditions[b];
        if ((own->kind == DG_ROBIN && screen_integral(c, own->transfer, b, SIDE, "the transfer")) ||
            (flow && screen_integral(c, flow->conditions[b].value, b, SIDE, "the flow's flux or head")) ||
            (flow && flow->conditions[b].kind == DG_ROBIN &&
             screen_integral(c, flow->conditions[b].transfer, b, SIDE, "the flow's transfer")))
            return c->error->status;
    }
    return DG_OK;
}

static dg_status screen_initial(screening *c)
{
    const dg_span start = start_of(c);
    dg_formula_pool *pool = dg_formula_pool_of(c->problem->source);
    const dg_formula *initial =
        dg_formula_replace(c->problem->initial, DG_T, dg_formula_constant(pool, start.start));
    double background = 0;
    dg_unseen unseen = {0};
    if (!c->said[INITIAL] && !(c->s->settings.steady && dg_has_level(c->problem, c->s->mesh->n_boundaries)) &&
        (dg_find_background(c->s->mesh, initial, start.start, &background, c->error) ||
         dg_check_integral(c->equation, &c->groups,
                           dg_formula_subtract(initial, dg_formula_constant(pool, background)), DG_ALL_CELLS,
                           start, &unseen, c->error)))
        return c->error->status;
    if (!unseen.far || unseen.peak < ROUNDING * fabs(background))
        return DG_OK;
    c->said[INITIAL] = true;
    char what[160];
    snprintf(what, sizeof what,
             fabs(background) > ROUNDING * unseen.peak ? "the initial state%s, less its background of %g,"
                                                       : "the initial state%s",
             OWNER(c), background);
    advise_on_integral(c, what, &unseen, "or start from a wider one");
    return DG_OK;
}

static dg_status screen_precision(screening *c)
{
    const dg_step_report *report = dg_stepper_report(c->s->stepper);
    const double step =
        fmin(report->cause == DG_SET_BY_DATA ? report->limit : report->step, c->span.duration);
    dg_rounding rounding = {0};
    if (!c->said[ROUNDED] && c->s->runnable && !c->s->settings.steady &&
        dg_check_rounding(c->s->system, c->species, &c->s->figures, &c->groups, c->span,
                          step / report->stages, &rounding, c->error))
        return c->error->status;
    c->said[ROUNDED] |= rounding.lost;
    if (rounding.lost)
        dg_complain("warning: single precision rounds the source%s away, as a stage adds at most %.2g to a "
                    "solution of %.3g; use double precision, or solve for the difference from that value",
                    OWNER(c), rounding.increment, rounding.size);
    return DG_OK;
}

static dg_status screen_bounds(screening *c)
{
    const dg_mesh *mesh = c->s->mesh;
    if (!c->problem->bounded || c->said[OUT_OF_BOUNDS])
        return DG_OK;
    dg_finding found = {0};
    if (!c->s->settings.steady && dg_check_data_bounds(c->equation, &c->groups, c->problem->initial,
                                                       DG_ALL_CELLS, start_of(c), &found, c->error))
        return c->error->status;
    if (found.score > 0)
        dg_complain(
            "warning: the initial state%s is %g at %s, outside the bounds, so the limiter moves its mass "
            "elsewhere; widen the bounds",
            OWNER(c), found.figures[0], PLACE(c, found.at));
    for (int b = 0; found.score == 0 && b < mesh->n_boundaries; b++) {
        if (c->problem->conditions[b].kind != DG_DIRICHLET ||
            !(dg_diffuses(c->problem) || c->walls[b].entering > 0))
            continue;
        if (dg_check_data_bounds(c->equation, &c->groups, c->problem->conditions[b].value, b, c->span, &found,
                                 c->error))
            return c->error->status;
        if (found.score > 0)
            dg_complain(
                "warning: the value%s on the side '%s' is %g at %s, outside the bounds, so the limiter "
                "moves what comes in there elsewhere; widen the bounds",
                OWNER(c), mesh->boundary_names[b], found.figures[0], PLACE(c, found.at));
    }
    c->said[OUT_OF_BOUNDS] = found.score > 0;
    return DG_OK;
}

static dg_status screen_species(screening *c)
{
    if (screen_materials(c) || screen_roughness(c) || screen_flow(c) || screen_initial(c) ||
        screen_source(c, false) || screen_source(c, true))
        return c->error->status;
    for (int b = 0; b < c->s->mesh->n_boundaries; b++)
        if (screen_side(c, b))
            return c->error->status;
    return screen_transfers_and_flow(c) || screen_precision(c) || screen_bounds(c) ? c->error->status : DG_OK;
}

dg_status dg_screen(const dg_simulation *s, dg_error *error)
{
    screening c = {s,
                   dg_span_of(s),
                   {.mesh = s->mesh},
                   .error = error,
                   .walls = dg_allocate(s->mesh->n_boundaries, sizeof(dg_wall))};
    dg_status status = dg_agree_on_memory(s->mesh->comm, c.walls, error);
    dg_advise_on_flow(s);
    for (; status == DG_OK && c.species < s->c->n_species; c.species++) {
        c.equation = &s->system->equations[c.species];
        c.problem = &c.equation->problem;
        c.initial = &s->figures.species[c.species].initial;
        status = screen_species(&c);
    }
    free(c.groups.extents);
    free(c.walls);
    return status;
}
