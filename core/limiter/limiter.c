#include "core/limiter/limiter.h"

#include "core/limiter/clip.h"

#include <omp.h>
#include <string.h>

/* The whole mesh's mean has errors too. It may be outside by the first share of what it was at the start or
 * has gained and lost since, and by the second of the bound. */
#define SLACK_OF_CHANGES 1e-4
#define SLACK_OF_BOUND 2e-6
#define NEGLIGIBLE_ROOM                                                                                      \
    1e-13 /* of the mean room: so little of what is shared is below the rounding of the mass */
#define CELLS_FOR_THREADS 4000

typedef struct {
    dg_clipper clipper;
    double depths[2];      /* on this rank */
    double first_rooms[2]; /* of the initial state, as masses */
} species;

struct dg_limiter {
    dg_system *system;
    species *species;
    bool started;
    double *pulls;      /* [batch][lane] */
    dg_exact_sum *sums; /* [thread] */
};

/* A cell that takes its part moves towards the bound by a share of its room, in proportion to its ease. */
typedef enum { BY_DISTANCE_FROM_BOTH, BY_ROOM, BY_MASS } sharing;

static bool is_single(const dg_limiter *limiter)
{
    return limiter->system->space->precision == DG_FLOAT;
}

static double ease(const dg_clipper *c, sharing how, int side, size_t i)
{
    return how == BY_DISTANCE_FROM_BOTH ? c->rooms[1 - side][i] / (c->bounds[1] - c->bounds[0]) : 1;
}

static double room_of(const dg_clipper *c, sharing how, int side, size_t i)
{
    return c->masses[i] * (how == BY_MASS ? 1 : c->rooms[side][i] * ease(c, how, side, i));
}

/* The most mass that can be shared in this way. */
static double total_room(const dg_limiter *limiter, const dg_clipper *c, sharing how, int side)
{
    const dg_space *space = limiter->system->space;
    memset(limiter->sums, 0, omp_get_max_threads() * sizeof *limiter->sums);
#pragma omp parallel for schedule(static) if (space->mesh->n_owned > CELLS_FOR_THREADS)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        for (size_t i = (size_t)batch * space->lanes, end = i + space->n_filled[batch]; i < end; i++) {
            const double room = room_of(c, how, side, i);
            if (room > 0)
                dg_exact_sum_add(&limiter->sums[omp_get_thread_num()], room);
        }
    return dg_exact_sum_of_threads(limiter->sums, omp_get_max_threads(), space->mesh->comm);
}

/* Cells with less than the `least` room are left alone. */
static void pull(const dg_limiter *limiter, const dg_clipper *c, sharing how, int side, double share,
                 double least, double target)
{
    const dg_space *space = limiter->system->space;
#pragma omp parallel for schedule(static) if (space->mesh->n_owned > CELLS_FOR_THREADS)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        double *pulls = limiter->pulls + (size_t)batch * space->lanes;
        for (int l = 0; l < space->lanes; l++) {
            const size_t i = (size_t)batch * space->lanes + l;
            pulls[l] = l >= space->n_filled[batch]        ? pulls[0]
                       : room_of(c, how, side, i) > least ? share * ease(c, how, side, i)
                                                          : 0;
        }
    }
    (is_single(limiter) ? dg_pull_float : dg_pull_double)(c, limiter->pulls, target);
}

static dg_status judge_lack_of_room(const species *own, int side, double mass, double lack, double t,
                                    dg_error *error)
{
    const dg_clipper *c = &own->clipper;
    const dg_ledger *ledger = c->equation->ledger;
    dg_exact_sum *totals = dg_allocate(ledger->n_accounts, sizeof *totals);
    if (dg_agree_on_memory(ledger->space->mesh->comm, totals, error)) {
        free(totals);
        return error->status;
    }
    dg_ledger_totals(ledger, totals);
    double changes = own->first_rooms[side];
    for (int account = 0; account < ledger->n_accounts; account++)
        changes += fabs(dg_exact_sum_value(&totals[account]));
    free(totals);
    if (lack <= SLACK_OF_CHANGES * changes + SLACK_OF_BOUND * fabs(c->bounds[side]) * mass)
        return DG_OK;
    const dg_problem *problem = &c->equation->problem;
    return dg_refuse(
        error, dg_subject_of(problem, NULL, "bounds").text,
        "at t = %g the equation itself leaves the bounds: the mean of %s over the whole mesh is %.3g %s "
        "the bound %g; widen the bounds, or check the initial state, the source and the sides",
        t, problem->name ? problem->name : "u", lack / mass, side ? "above" : "below", c->bounds[side]);
}

/* Adds the mass `surplus`, of either sign. With no room for it, all cells get the mean, and keep the mass. */
static dg_status share_out(const dg_limiter *limiter, const species *own, double surplus, double t,
                           dg_error *error)
{
    const dg_clipper *c = &own->clipper;
    const int side = surplus > 0;
    double room = 0;
    for (sharing how = isfinite(c->bounds[1 - side]) ? BY_DISTANCE_FROM_BOTH : BY_ROOM; how <= BY_ROOM; how++)
        if ((room = total_room(limiter, c, how, side)) >= fabs(surplus)) {
            const double least = NEGLIGIBLE_ROOM * room / (double)limiter->system->space->mesh->n_global;
            pull(limiter, c, how, side, fabs(surplus) / room, least, c->bounds[side]);
            return DG_OK;
        }
    const double mass = total_room(limiter, c, BY_MASS, side), lack = fabs(surplus) - room;
    pull(limiter, c, BY_MASS, side, 1, 0, c->bounds[side] + copysign(lack / mass, surplus));
    return judge_lack_of_room(own, side, mass, lack, t, error);
}

static dg_status limit(const dg_limiter *limiter, species *own, double t, double *moved, bool *changed,
                       dg_error *error)
{
    dg_clip_tally tally;
    (is_single(limiter) ? dg_clip_float : dg_clip_double)(&own->clipper, &tally);
    memcpy(own->depths, tally.depth, sizeof own->depths);
    for (int side = 0; !limiter->started && side < 2; side++)
        if (isfinite(own->clipper.bounds[side]))
            own->first_rooms[side] = total_room(limiter, &own->clipper, BY_ROOM, side);
    dg_exact_sum sums[3] = {tally.beyond[0],
                            tally.beyond[1]}; /* the last counts the ranks that have clipped */
    dg_exact_sum_add(&sums[2], tally.depth[0] > 0 || tally.depth[1] > 0);
    dg_exact_sum_reduce(sums, 3, limiter->system->space->mesh->comm);
    const double lack = dg_exact_sum_value(&sums[0]), surplus = dg_exact_sum_value(&sums[1]);
    *changed |= dg_exact_sum_value(&sums[2]) > 0;
    if (!isfinite(lack + surplus)) /* nor is the solution, which is for the caller to find */
        return DG_OK;
    *moved += lack + surplus;
    return surplus == lack ? DG_OK : share_out(limiter, own, surplus - lack, t, error);
}

dg_status dg_limiter_apply(dg_limiter *limiter, double t, double *moved, bool *changed, dg_error *error)
{
    *changed = false;
    if (!limiter)
        return DG_OK;
    dg_status status = DG_OK;
    for (int s = 0; status == DG_OK && s < limiter->system->n_species; s++)
        if (limiter->species[s].clipper.equation)
            status = limit(limiter, &limiter->species[s], t, &moved[s], changed, error);
    limiter->started = true;
    if (*changed)
        dg_system_refresh(limiter->system);
    return status;
}

void dg_limiter_take_over(dg_limiter *limiter, const dg_limiter *earlier)
{
    if (!limiter)
        return;
    for (int s = 0; s < limiter->system->n_species; s++)
        memcpy(limiter->species[s].first_rooms, earlier->species[s].first_rooms, sizeof(double[2]));
    limiter->started = true;
}

void dg_limiter_depths(const dg_limiter *limiter, int s, double depths[2])
{
    MPI_Allreduce(limiter->species[s].depths, depths, 2, MPI_DOUBLE, MPI_MAX,
                  limiter->system->space->mesh->comm);
}

static bool fill(dg_limiter *limiter, dg_system *system)
{
    *limiter =
        (dg_limiter){system, calloc(system->n_species, sizeof(species)),
                     .pulls = dg_allocate(system->space->n_batches, system->space->lanes * sizeof(double)),
                     dg_allocate(omp_get_max_threads(), sizeof(dg_exact_sum))};
    bool made = limiter->species && limiter->pulls && limiter->sums;
    for (int s = 0; made && s < system->n_species; s++)
        if (system->equations[s].problem.bounded)
            made = (is_single(limiter) ? dg_clipper_init_float : dg_clipper_init_double)(
                &limiter->species[s].clipper, &system->equations[s]);
    return made;
}

dg_status dg_limiter_new(dg_system *system, dg_limiter **limiter, dg_error *error)
{
    bool wanted = false;
    for (int s = 0; s < system->n_species; s++)
        wanted |= system->equations[s].problem.bounded;
    *limiter = NULL;
    if (!wanted)
        return DG_OK;
    dg_limiter *made = malloc(sizeof *made);
    if (dg_agree_on_memory(system->space->mesh->comm, made && fill(made, system), error)) {
        dg_limiter_destroy(made);
        return error->status;
    }
    *limiter = made;
    return DG_OK;
}

void dg_limiter_destroy(dg_limiter *limiter)
{
    if (!limiter)
        return;
    for (int s = 0; limiter->species && s < limiter->system->n_species; s++)
        dg_clipper_release(&limiter->species[s].clipper);
    free(limiter->species);
    free(limiter->pulls);
    free(limiter->sums);
    free(limiter);
}
