#include "core/data/audit.h"

#include "core/data/function.h"
#include "core/data/inspection.h"
#include "core/formula/limits.h"

#include <math.h>
#include <stdlib.h>

#define SAMPLES 1024 /* in time, of arguments in t alone */
#define LOOKS 8      /* in time, at the whole mesh, for those that move through it */

/* A walk through time. Most calls have their arguments either in space or in t alone, so the mesh needs a new
 * look only when an argument in t leaves the data, or comes to a slice with other gaps. */
typedef struct {
    const dg_space *space;
    const dg_use *use;
    bool follows_gaps;
    uint64_t gaps[2]; /* at the last look, of the two slices in use */
    dg_error *error;
} walk;

static bool in_time_alone(const dg_formula *formula)
{
    return dg_formula_variables(formula) == DG_TIME_BIT;
}

static int64_t slice_at(const walk *w, double t)
{
    const dg_dimension *first = w->use->dataset->dimensions;
    return w->follows_gaps ? dg_dimension_entry(first, dg_formula_value(w->use->call.arguments[0], NULL, t))
                           : 0;
}

static bool has_new_gaps(walk *w, int64_t slice)
{
    const dg_data *dataset = w->use->dataset;
    const int64_t next = slice + (dataset->dimensions->descends ? -1 : 1);
    const uint64_t gaps[2] = {dataset->gaps[slice],
                              dataset->gaps[next >= 0 && next < dataset->dimensions->count ? next : slice]};
    const bool changed = gaps[0] != w->gaps[0] || gaps[1] != w->gaps[1];
    w->gaps[0] = gaps[0];
    w->gaps[1] = gaps[1];
    return changed;
}

static dg_status visit(walk *w, double t)
{
    const dg_use *use = w->use;
    const bool guarded_in_space = dg_formula_variables(use->guard) & ~DG_TIME_BIT;
    if (!guarded_in_space && dg_formula_value(use->guard, NULL, t) == 0)
        return DG_OK;
    bool look = w->follows_gaps && has_new_gaps(w, slice_at(w, t));
    for (int d = 0; d < use->dataset->rank; d++)
        if (in_time_alone(use->call.arguments[d])) {
            const double argument = dg_formula_value(use->call.arguments[d], NULL, t);
            look |= !dg_data_accepts(use->dataset, d, argument) && !guarded_in_space;
            if (!guarded_in_space)
                dg_data_note(use->dataset->asked[d], argument);
        }
    return look ? dg_inspect_mesh(w->space, use, t, w->error) : DG_OK;
}

/* Visits `to`, and before it each slice since `from`, away from the slice's edges. */
static dg_status advance(walk *w, double from, double to, int depth)
{
    const double middle = (from + to) / 2;
    if (depth < 40 && llabs(slice_at(w, to) - slice_at(w, from)) > (depth < 24))
        return advance(w, from, middle, depth + 1) ? w->error->status : advance(w, middle, to, depth + 1);
    return visit(w, to);
}

static bool moves(const dg_formula *formula)
{
    return dg_formula_variables(formula) & DG_TIME_BIT && !in_time_alone(formula);
}

static dg_status audit_use(const dg_space *space, const dg_use *use, dg_error *error)
{
    const dg_data *dataset = use->dataset;
    const double start = use->span[0], duration = use->span[1] - start;
    unsigned variables = dg_formula_variables(use->guard);
    bool moving = variables != 0;
    for (int d = 0; d < dataset->rank; d++) {
        variables |= dg_formula_variables(use->call.arguments[d]);
        moving |= moves(use->call.arguments[d]) || (in_time_alone(use->call.arguments[d]) &&
                                                    (dataset->nodes || (d > 0 && dg_data_has_gaps(dataset))));
    }
    use->dataset->unforeseen |= variables & DG_SPECIES_BIT || (moving && variables & DG_TIME_BIT);
    if (variables & DG_SPECIES_BIT)
        return DG_OK;
    const bool timed = variables & DG_TIME_BIT && duration > 0;
    const int looks = timed && moving ? LOOKS : 0;
    for (int i = 0; i <= looks; i++)
        if (dg_inspect_mesh(space, use, i ? start + duration * i / looks : start, error))
            return error->status;
    walk w = {space, use, dg_data_has_gaps(dataset) && in_time_alone(use->call.arguments[0]), .error = error};
    if (w.follows_gaps)
        has_new_gaps(&w, slice_at(&w, start));
    for (int i = 0; timed && i < SAMPLES; i++)
        if (advance(&w, start + duration * i / SAMPLES, start + duration * (i + 1) / SAMPLES, 0))
            return error->status;
    return timed && w.follows_gaps ? dg_inspect_mesh(space, use, use->span[1], error) : DG_OK;
}

typedef struct {
    int n_datasets;
    dg_data *datasets;
    dg_list uses;
} census;

static void count(census *c, const dg_formula *formula, int place, const double span[2])
{
    dg_list_uses(c->n_datasets, c->datasets, formula, place, span, &c->uses);
}

static const dg_formula *at_point(const dg_formula *formula, const double at[3])
{
    for (int c = 0; formula && c < 3; c++)
        formula =
            dg_formula_replace(formula, DG_X + c, dg_formula_constant(dg_formula_pool_of(formula), at[c]));
    return formula;
}

/* In a rate, the point's coordinates have taken the place of x, y and z. So they do in a copy of each call.
 */
static void count_point_source(census *c, const dg_point_source *source, const double span[2])
{
    for (dg_data *dataset = c->datasets; dataset && dataset < c->datasets + c->n_datasets; dataset++) {
        const size_t n_calls = dataset->calls.count;
        for (size_t i = 0; dg_formula_has_data(source->rate, DG_TIME_BIT) && i < n_calls; i++) {
            dg_call call = ((const dg_call *)dataset->calls.items)[i];
            bool made = dg_formula_variables(call.result) & DG_SPACE_BITS &&
                        (call.result = at_point(call.result, source->at));
            for (int d = 0; made && d < dataset->rank; d++)
                made = (call.arguments[d] = at_point(call.arguments[d], source->at)) != NULL;
            if (made)
                dg_list_append(&dataset->calls, &call, sizeof call);
        }
        dg_list_uses(1, dataset, source->rate, DG_IN_CELLS, span, &c->uses);
        dataset->calls.count = n_calls;
    }
}

static void count_problem(census *c, const dg_problem *problem, int n_boundaries, const double span[2])
{
    const dg_formula *const lasting[] = {problem->velocity[0], problem->velocity[1], problem->velocity[2],
                                         problem->diffusivity, problem->source,      problem->reaction,
                                         problem->capacity,    problem->exact};
    for (size_t i = 0; i < sizeof lasting / sizeof *lasting; i++)
        count(c, lasting[i], DG_IN_CELLS, span);
    for (int i = 0; i < 6; i++)
        count(c, problem->anisotropy[i], DG_IN_CELLS, span);
    for (int i = 0; i < problem->n_point_sources; i++)
        count_point_source(c, &problem->point_sources[i], span);
    count(c, problem->initial, DG_IN_CELLS, (const double[]){span[0], span[0]});
    for (int side = 0; side < n_boundaries; side++) {
        count(c, problem->conditions[side].value, side, span);
        count(c, problem->conditions[side].transfer, side, span);
    }
}

void dg_list_problem_uses(int n_datasets, dg_data *datasets, const dg_problem *problem, int n_boundaries,
                          const double span[2], dg_list *uses)
{
    census c = {n_datasets, datasets, *uses};
    count_problem(&c, problem, n_boundaries, span);
    *uses = c.uses;
}

dg_status dg_audit_system(int n_datasets, dg_data *datasets, const dg_system *system, const double span[2],
                          dg_list others, dg_error *error)
{
    const dg_mesh *mesh = system->space->mesh;
    census c = {n_datasets, datasets, others};
    for (int s = 0; n_datasets && s < system->n_species; s++)
        count_problem(&c, &system->equations[s].problem, mesh->n_boundaries, span);
    for (int r = 0; n_datasets && r < mesh->spec.n_rules; r++)
        count(&c, mesh->spec.rules[r].where, DG_IN_CELLS, (const double[]){0, 0});
    dg_status status = n_datasets ? dg_agree_on_memory(mesh->comm, !c.uses.failed, error) : DG_OK;
    for (size_t i = 0; status == DG_OK && i < c.uses.count; i++)
        status = audit_use(system->space, (const dg_use *)c.uses.items + i, error);
    free(c.uses.items);
    return status;
}

dg_status dg_audit_map(MPI_Comm comm, int n_datasets, dg_data *datasets, const dg_mesh_spec *spec,
                       dg_error *error)
{
    if (!n_datasets || !spec->map[0])
        return DG_OK;
    census c = {n_datasets, datasets, {0}};
    for (int d = 0; d < spec->dim; d++)
        count(&c, spec->map[d], DG_IN_MAP, (const double[]){0, 0});
    dg_status status = c.uses.failed ? dg_out_of_memory(error) : DG_OK;
    for (size_t i = 0; status == DG_OK && i < c.uses.count; i++)
        status = dg_inspect_box(spec, (const dg_use *)c.uses.items + i, error);
    free(c.uses.items);
    return dg_agree(comm, status, error);
}
