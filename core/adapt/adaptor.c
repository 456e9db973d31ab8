#include "core/adapt/adaptor.h"

#include "core/adapt/demands.h"
#include "core/adapt/estimate.h"
#include "core/adapt/tails.h"
#include "core/base/memory.h"
#include "core/forest/build.h"
#include "core/forest/leaves.h"
#include "core/forest/remesh.h"

#include <string.h>

#define WANTED 0.5 /* the score that a new mesh aims below, so that it lasts */

struct dg_adaptor {
    dg_mesh *base, *least; /* the second resolves what lasts for the whole run; no mesh is coarser */
    double max_cells;
    bool cramped;
    dg_yardstick yardsticks[DG_MAX_SPECIES];
    /* [owned cell] of the mesh that is followed */
    uint8_t *coarsest, *finest, *wishes;
    double *scores;
};

static void release_arrays(dg_adaptor *a)
{
    free(a->coarsest);
    free(a->finest);
    free(a->wishes);
    free(a->scores);
}

/* A mesh that has all its cells on level 0 need not be asked. */
static dg_status find_levels(const dg_adaptor *a, const dg_mesh *coarser, const dg_mesh *mesh,
                             uint8_t *levels, dg_error *error)
{
    const bool flat = !coarser || (coarser->n_global == a->base->n_global && !coarser->spec.n_rules);
    return flat ? DG_OK : dg_levels_within(coarser, mesh, levels, error);
}

dg_status dg_adaptor_follow(dg_adaptor *a, const dg_mesh *mesh, dg_error *error)
{
    release_arrays(a);
    a->coarsest = dg_allocate_zeros(mesh->n_owned, 1);
    a->finest = dg_allocate_zeros(mesh->n_owned, 1);
    a->wishes = dg_allocate(mesh->n_owned, 1);
    a->scores = dg_allocate(mesh->n_owned, sizeof *a->scores);
    if (dg_agree_on_memory(mesh->comm, a->coarsest && a->finest && a->wishes && a->scores, error) ||
        find_levels(a, a->base, mesh, a->finest, error) || find_levels(a, a->least, mesh, a->coarsest, error))
        return DG_FAILED;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        a->finest[cell] += mesh->spec.adapt.levels;
    return DG_OK;
}

static dg_status plan_within(const dg_adaptor *a, const dg_mesh *mesh, const uint8_t *finest,
                             dg_mesh_plan *plan, dg_error *error)
{
    *plan = (dg_mesh_plan){.cells = dg_plan_cells(mesh, a->wishes, finest)};
    if (plan->cells.failed)
        return dg_out_of_memory(error);
    enum { SPLITS, OLD_LEVEL, NEW_LEVEL, N_FACTS };
    int most[N_FACTS] = {0};
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        most[OLD_LEVEL] =
            mesh->cells[cell].level > most[OLD_LEVEL] ? mesh->cells[cell].level : most[OLD_LEVEL];
    for (size_t i = 0; i < plan->cells.count; i++) {
        const dg_cell *cell = (const dg_cell *)plan->cells.items + i;
        most[SPLITS] |= cell->level > mesh->cells[cell->index].level;
        most[NEW_LEVEL] = cell->level > most[NEW_LEVEL] ? cell->level : most[NEW_LEVEL];
    }
    MPI_Allreduce(MPI_IN_PLACE, most, N_FACTS, MPI_INT, MPI_MAX, mesh->comm);
    MPI_Allreduce(&(int64_t){(int64_t)plan->cells.count}, &plan->count, 1, MPI_INT64_T, MPI_SUM, mesh->comm);
    plan->splits = most[SPLITS];
    plan->coarser = most[NEW_LEVEL] < most[OLD_LEVEL];
    return DG_OK;
}

/* Where memory would run out, the finest levels are the first to go without new cells. */
static dg_status grant_wishes(dg_adaptor *a, const dg_mesh *mesh, dg_mesh_plan *plan, dg_error *error)
{
    uint8_t *finest = dg_allocate(mesh->n_owned, 1);
    *plan = (dg_mesh_plan){0};
    dg_status status = dg_agree_on_memory(mesh->comm, finest, error);
    for (int withheld = 0; !status; withheld++) {
        for (int32_t i = 0; i < mesh->n_owned; i++) {
            const int level = mesh->cells[i].level, limit = a->finest[i] - withheld;
            finest[i] = (uint8_t)(limit > level ? limit : level);
        }
        free(plan->cells.items);
        status = plan_within(a, mesh, finest, plan, error);
        if (!plan->splits || (double)plan->count <= a->max_cells)
            break;
        a->cramped = true;
    }
    free(finest);
    return status;
}

static dg_status wish_for_demands(dg_adaptor *a, const dg_adapt_request *r, dg_demands *demands, bool lasting,
                                  const dg_mesh *mesh, dg_error *error)
{
    dg_system *system = NULL;
    bool *unmet = dg_allocate(mesh->n_owned, sizeof *unmet);
    dg_status status = dg_agree_on_memory(mesh->comm, unmet, error);
    if (!status)
        status = dg_system_new(mesh, r->n_species, r->problems, r->discretization, &system, error);
    if (!status)
        status = dg_find_unmet(demands, system, lasting, a->finest, unmet, error);
    for (int32_t cell = 0; !status && cell < mesh->n_owned; cell++)
        a->wishes[cell] = !unmet[cell] ? DG_STAY : lasting ? DG_SPLIT : DG_SPLIT_WITH_MARGIN;
    dg_system_destroy(system);
    free(unmet);
    return status;
}

/* Makes a mesh from a coarser one, by splitting until the demands are met. */
static dg_status meet_demands(dg_adaptor *a, const dg_adapt_request *r, dg_demands *demands, bool lasting,
                              const dg_mesh *coarser, dg_mesh **mesh, dg_error *error)
{
    for (dg_mesh_plan plan = {dg_list_owned_cells(coarser), .splits = true};;) {
        dg_mesh_destroy(*mesh);
        if (dg_mesh_of_cells(coarser, plan.cells, mesh, error) || dg_adaptor_follow(a, *mesh, error) ||
            wish_for_demands(a, r, demands, lasting, *mesh, error))
            return error->status;
        const dg_status status = grant_wishes(a, *mesh, &plan, error);
        if (status || !plan.splits) {
            free(plan.cells.items);
            return status;
        }
    }
}

dg_status dg_adaptor_new(dg_mesh *base, const dg_adapt_request *r, dg_adaptor **adaptor, dg_mesh **first,
                         dg_error *error)
{
    dg_adaptor *a = *adaptor = malloc(sizeof *a);
    *first = NULL;
    if (a)
        *a = (dg_adaptor){.base = base, .max_cells = r->max_cells};
    const int n_boundaries = base->n_boundaries;
    dg_demands demands;
    dg_list_demands(base, r->discretization->degree, r->n_species, r->problems, r->span, &demands);
    demands.of_volumes &= !r->steady;
    dg_status status = dg_agree_on_memory(base->comm, a && !demands.items.failed, error);
    double growth[DG_MAX_SPECIES] = {0};
    if (!status)
        status = dg_find_tail_growth(base, r->discretization->degree, r->n_species, r->problems, r->span,
                                     growth, error);
    if (!status) {
        for (int s = 0; s < r->n_species; s++)
            a->yardsticks[s].growth = growth[s];
        dg_mesh *least = NULL;
        status = meet_demands(a, r, &demands, true, base, &least, error);
        a->least = least;
    }
    bool forgets_initial = r->steady;
    for (int s = 0; s < r->n_species; s++)
        forgets_initial &= dg_has_level(&r->problems[s], n_boundaries);
    if (forgets_initial)
        demands.items.count = 0;
    if (!status)
        status = meet_demands(a, r, &demands, false, a->least, first, error);
    free(demands.items.items);
    if (!a)
        dg_mesh_destroy(base);
    return status;
}

void dg_adaptor_destroy(dg_adaptor *a)
{
    if (!a)
        return;
    release_arrays(a);
    dg_mesh_destroy(a->least);
    dg_mesh_destroy(a->base);
    free(a);
}

const dg_mesh *dg_adaptor_base(const dg_adaptor *a)
{
    return a->base;
}

bool dg_adaptor_is_cramped(const dg_adaptor *a)
{
    return a->cramped;
}

dg_status dg_adaptor_assess(dg_adaptor *a, const dg_system *system, double *widest, dg_assessment *found,
                            dg_error *error)
{
    const dg_mesh *mesh = system->space->mesh;
    if (dg_score_cells(system, mesh->spec.adapt.tolerance, widest, a->yardsticks, a->scores, error))
        return error->status;
    double worst[2] = {0};
    for (int32_t cell = 0; cell < mesh->n_owned; cell++) {
        double *kind = &worst[mesh->cells[cell].level >= a->finest[cell]];
        *kind = a->scores[cell] > *kind ? a->scores[cell] : *kind;
    }
    MPI_Allreduce(MPI_IN_PLACE, worst, 2, MPI_DOUBLE, MPI_MAX, mesh->comm);
    *found = (dg_assessment){worst[0], worst[1]};
    return DG_OK;
}

/* A smooth solution's error grows 2^(p + 1) times in a parent. */
static void wish_by_scores(dg_adaptor *a, const dg_space *space, dg_adapt_manner manner)
{
    const dg_mesh *mesh = space->mesh;
    const double needed = ldexp(WANTED, -space->k);
    for (int32_t cell = 0; cell < mesh->n_owned; cell++) {
        const bool splits = a->scores[cell] > WANTED && mesh->cells[cell].level < a->finest[cell];
        if (manner == DG_SPLIT_ONLY)
            a->wishes[cell] = splits ? DG_SPLIT : DG_STAY;
        else if (a->scores[cell] > needed)
            a->wishes[cell] = splits ? DG_SPLIT_WITH_MARGIN : DG_STAY_WITH_MARGIN;
        else
            a->wishes[cell] = DG_STAY;
    }
}

/* The families whose members all meet the tolerance, and which the case lets go. */
static dg_list list_candidates(const dg_adaptor *a, const dg_mesh *mesh)
{
    dg_list firsts = {0};
    for (int32_t first = 0; first < mesh->n_owned; first++) {
        bool content = dg_starts_family(mesh, first) && mesh->cells[first].level > a->coarsest[first];
        for (int child = 0; content && child < 1 << mesh->dim; child++)
            content = a->scores[first + child] <= WANTED;
        if (content)
            dg_list_append(&firsts, &first, sizeof first);
    }
    return firsts;
}

/* The parent itself is scored, as smooth children may have a jump or a kink between them. */
static bool wish_to_merge(dg_adaptor *a, const dg_system *system)
{
    const dg_mesh *mesh = system->space->mesh;
    const dg_list candidates = list_candidates(a, mesh);
    const int32_t *firsts = candidates.items;
    double *scores = dg_allocate(candidates.count, sizeof *scores);
    const bool done = scores && !candidates.failed &&
                      dg_score_parents(system, a->yardsticks, (int32_t)candidates.count, firsts, scores);
    for (size_t i = 0; done && i < candidates.count; i++)
        memset(a->wishes + firsts[i], scores[i] > WANTED ? DG_STAY_WITH_MARGIN : DG_MERGE,
               (size_t)1 << mesh->dim);
    free(scores);
    free(candidates.items);
    return done;
}

dg_status dg_adaptor_plan(dg_adaptor *a, const dg_system *system, dg_adapt_manner manner, dg_mesh_plan *plan,
                          dg_error *error)
{
    const dg_mesh *mesh = system->space->mesh;
    *plan = (dg_mesh_plan){0};
    wish_by_scores(a, system->space, manner);
    if (manner == DG_FOLLOW && dg_agree_on_memory(mesh->comm, wish_to_merge(a, system), error))
        return error->status;
    return grant_wishes(a, mesh, plan, error);
}
