#include "core/adapt/demands.h"

#include "core/adapt/misfit.h"
#include "core/adapt/swelling.h"
#include "core/base/memory.h"
#include "core/equation/feed.h"

#include <math.h>
#include <string.h>

#define SEARCH_POINTS 4e6 /* of a formula, over the whole mesh */
#define N_TIMES 5
#define SEEN 0.25          /* of its range: a formula that is missed by no more is seen */
#define GUESSED_RANGE 1e-2 /* of a uniform state's size: how much it may come to vary */
#define NOISE 1e-12        /* of its size */

typedef struct {
    dg_datum datum;
    bool lasts, ranged;
    double tolerance;
    int species;  /* whose range it shares, or -1 */
    size_t owner; /* else the demand whose range it shares */
    double range[2];
} demand;

typedef struct {
    dg_demands *demands;
    double tolerance;
    const double *span;
} lister;

static bool varies_in_space(const dg_formula *formula)
{
    return dg_formula_variables(formula) & DG_SPACE_BITS;
}

/* The range of a rate, or of a capacity, includes 0. */
static void add(const lister *l, dg_datum datum, bool lasts, double tolerance, int species, size_t owner)
{
    const demand d = {datum, lasts, .tolerance = tolerance, species, owner};
    if (varies_in_space(datum.formula))
        dg_list_append(&l->demands->items, &d, sizeof d);
}

/* `species` is -1 unless the formula has the units of that one's solution. */
static void add_lasting(const lister *l, const dg_formula *formula, int side, int species)
{
    const size_t first = l->demands->items.count;
    const dg_formula *shape = NULL, *in_time = NULL;
    if (!(dg_formula_variables(formula) & DG_TIME_BIT))
        add(l, (dg_datum){formula, 0, side}, true, l->tolerance, species, first);
    else if (dg_formula_separate(formula, &shape, &in_time))
        add(l, (dg_datum){shape, 0, side}, true, l->tolerance, -1, first);
    else
        for (int i = 0; i < N_TIMES; i++) {
            const double t = l->span[0] + (l->span[1] - l->span[0]) * fmod(i * (M_SQRT2 - 1), 1);
            add(l, (dg_datum){formula, t, side}, true, fmax(SEEN, l->tolerance), species, first);
        }
}

void dg_list_demands(const dg_mesh *mesh, int degree, int n_species, const dg_problem *problems,
                     const double span[2], dg_demands *demands)
{
    const lister l = {demands, mesh->spec.adapt.tolerance, span};
    const double points = (double)mesh->n_global * dg_power(degree + 1, mesh->dim);
    *demands = (dg_demands){
        .sight = (int)fmin(fmax(log2(SEARCH_POINTS / points) / mesh->dim, 0), mesh->spec.adapt.levels)};
    demands->start = span[0];
    demands->of_volumes = !dg_mesh_is_box(mesh);
    for (int s = 0; s < n_species; s++) {
        const dg_problem *problem = &problems[s];
        demands->ranges[s][0] = INFINITY;
        demands->ranges[s][1] = -INFINITY;
        if (!(dg_formula_variables(problem->initial) & ~DG_TIME_BIT))
            demands->ranges[s][0] = demands->ranges[s][1] = dg_formula_value(problem->initial, NULL, span[0]);
        add(&l, (dg_datum){problem->initial, span[0], DG_IN_CELLS}, false, l.tolerance, s, 0);
        add_lasting(&l, dg_source_shape(problem, n_species, false), DG_IN_CELLS, -1);
        add_lasting(&(lister){demands, fmax(SEEN, l.tolerance), span},
                    dg_source_shape(problem, n_species, true), DG_IN_CELLS, -1);
        add_lasting(&l, problem->capacity, DG_IN_CELLS, -1);
        for (int b = 0; b < mesh->n_boundaries; b++) {
            const dg_condition *c = &problem->conditions[b];
            add_lasting(&l, c->value, b, c->kind == DG_DIRICHLET || c->kind == DG_ROBIN ? s : -1);
            if (c->kind == DG_ROBIN)
                add_lasting(&l, c->transfer, b, -1);
        }
    }
}

static double *range_of(dg_demands *demands, const demand *d)
{
    return d->species >= 0 ? demands->ranges[d->species] : ((demand *)demands->items.items)[d->owner].range;
}

static dg_status measure(dg_demands *demands, demand *d, const dg_space *space, const uint8_t *finest,
                         double *misfits, dg_error *error)
{
    double *range = range_of(demands, d);
    const bool done = dg_measure_misfits(space, &d->datum, demands->sight, finest, misfits, range);
    MPI_Allreduce(MPI_IN_PLACE, &range[0], 1, MPI_DOUBLE, MPI_MIN, space->mesh->comm);
    MPI_Allreduce(MPI_IN_PLACE, &range[1], 1, MPI_DOUBLE, MPI_MAX, space->mesh->comm);
    d->ranged = true;
    return dg_agree_on_memory(space->mesh->comm, done, error);
}

static dg_status judge_volumes(const dg_demands *demands, const dg_system *system, bool *unmet,
                               dg_error *error)
{
    double allowed[DG_MAX_SPECIES];
    for (int s = 0; s < system->n_species; s++) {
        const double *range = demands->ranges[s], size = fmax(fabs(range[0]), fabs(range[1]));
        allowed[s] = system->space->mesh->spec.adapt.tolerance *
                     (range[1] - range[0] > NOISE * size ? range[1] - range[0] : GUESSED_RANGE * size);
    }
    return dg_find_swelling(system, demands->start, allowed, unmet, error);
}

/* None is judged before all have added to the ranges. */
dg_status dg_find_unmet(dg_demands *demands, const dg_system *system, bool lasting, const uint8_t *finest,
                        bool *unmet, dg_error *error)
{
    const dg_space *space = system->space;
    const dg_mesh *mesh = space->mesh;
    demand *items = demands->items.items;
    double *misfits = dg_allocate(mesh->n_owned, sizeof *misfits);
    dg_status status = dg_agree_on_memory(mesh->comm, misfits, error);
    const bool of_volumes = lasting && demands->of_volumes;
    bool any = of_volumes;
    for (size_t i = 0; i < demands->items.count; i++)
        any |= items[i].lasts == lasting;
    for (size_t i = 0; !status && any && demands->items.count + of_volumes > 1 && i < demands->items.count;
         i++)
        if (!items[i].ranged)
            status = measure(demands, &items[i], space, finest, misfits, error);
    memset(unmet, 0, mesh->n_owned * sizeof *unmet);
    for (size_t i = 0; !status && i < demands->items.count; i++) {
        if (items[i].lasts != lasting ||
            (status = measure(demands, &items[i], space, finest, misfits, error)))
            continue;
        const double *range = range_of(demands, &items[i]);
        const double allowed =
            fmax(items[i].tolerance * (range[1] - range[0]), NOISE * fmax(fabs(range[0]), fabs(range[1])));
        for (int32_t cell = 0; cell < mesh->n_owned; cell++)
            unmet[cell] |= misfits[cell] > allowed;
    }
    free(misfits);
    return !status && of_volumes ? judge_volumes(demands, system, unmet, error) : status;
}
