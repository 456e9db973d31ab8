#include "core/stability/safe_penalty.h"

#include "core/base/memory.h"
#include "core/equation/contrast.h"
#include "core/formula/limits.h"
#include "core/halo/ghost_cells.h"
#include "core/mesh/atlas.h"
#include "core/stability/distortion.h"
#include "core/stability/growth.h"
#include "core/stability/spectrum.h"

#include <string.h>

#define MARGIN 0.9      /* an automatic penalty must be stable at this share of itself */
#define N_TIMES 8       /* at which a diffusivity that changes its shape is looked at */
#define CONTRAST_CAP 8  /* the most that a penalty follows */
#define MOVING_CAP 2    /* the same where any cell may come to hold a jump, so that all are raised */
#define HIDDEN_NEED 1.3 /* from which a face that the search cannot see is raised regardless */
#define HIDDEN_CEILING 16
#define STEEP_CONTRAST 50 /* from which a smooth diffusivity counts as a jump */
#define CUT_NEED 1.6      /* both faces of a cell that a jump cuts can draw on the same point */

/* Arrays are [owned, then ghost cell][face]. */
typedef struct {
    dg_equation *equation;
    dg_equation shape; /* the same, with f in place of a diffusivity f(x) g(t) */
    size_t count;
    double *distortions, *contrasts;
    bool *hidden;
    bool changes;      /* in shape */
    bool cut;          /* a jump inside a cell has a contrast beyond the cap */
    double worst_time; /* of the contrasts */
} survey;

static double largest(const survey *s, const double *values)
{
    double most = 0;
    for (size_t i = 0; i < s->count; i++)
        most = fmax(most, values[i]);
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, s->equation->space->mesh->comm);
    return most;
}

static double need_on_a_box(const dg_equation *equation)
{
    const int k = equation->space->k;
    return dg_spectrum_trace(&equation->discretization) / (2 * k * k);
}

static bool is_plain(const dg_equation *equation)
{
    return dg_mesh_is_box(equation->space->mesh) && dg_is_diagonal(&equation->problem, equation->space->dim);
}

static bool varies(const dg_problem *problem)
{
    return (dg_formula_variables(problem->diffusivity) | dg_anisotropy_variables(problem)) & ~DG_TIME_BIT;
}

static dg_status measure(survey *s, double start, double end, dg_error *error)
{
    const dg_problem *problem = &s->shape.problem;
    const bool plain = is_plain(&s->shape), uniform = !varies(problem);
    for (size_t i = 0; i < s->count; i++) {
        s->distortions[i] = plain ? need_on_a_box(&s->shape) : 0;
        s->contrasts[i] = 1;
    }
    double most = 0;
    for (int i = 0; i < (s->changes ? N_TIMES : 1); i++) {
        const double t = start + (end - start) * fmod(i * (M_SQRT2 - 1), 1); /* in step with no period */
        if (!plain && (i == 0 || dg_anisotropy_variables(problem) & DG_TIME_BIT) &&
            dg_measure_distortion(&s->shape, t, s->distortions, s->hidden, error))
            return error->status;
        if (!uniform && dg_measure_contrasts(&s->shape, t, s->contrasts, error))
            return error->status;
        const double now = largest(s, s->contrasts) * largest(s, s->distortions);
        s->worst_time = now > most ? t : s->worst_time;
        most = fmax(most, now);
    }
    return DG_OK;
}

static void find_worst(const survey *s, dg_penalty_finding *finding)
{
    const dg_mesh *mesh = s->equation->space->mesh;
    struct {
        double need;
        int rank;
    } most = {0};
    MPI_Comm_rank(mesh->comm, &most.rank);
    size_t worst = 0;
    for (size_t i = 0; i < (size_t)mesh->n_owned * 2 * mesh->dim; i++)
        if (s->distortions[i] * s->contrasts[i] > most.need) {
            most.need = s->distortions[i] * s->contrasts[i];
            worst = i;
        }
    if (mesh->n_owned)
        dg_mesh_point(mesh, &mesh->cells[worst / (2 * (size_t)mesh->dim)], (const double[]){0.5, 0.5, 0.5},
                      finding->at);
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE_INT, MPI_MAXLOC, mesh->comm);
    MPI_Bcast(finding->at, 3, MPI_DOUBLE, most.rank, mesh->comm);
    finding->need = most.need;
}

static double cap_of(const survey *s)
{
    return s->changes ? MOVING_CAP : CONTRAST_CAP;
}

/* Shares that change are set here for the worst time, at which the search looks. */
static dg_status cap_contrasts(survey *s, dg_error *error)
{
    const double cap = cap_of(s);
    if (largest(s, s->contrasts) <= cap)
        return DG_OK;
    double *shares = s->equation->penalties.shares = dg_allocate_zeros(s->count, sizeof *shares);
    if (dg_agree_on_memory(s->equation->space->mesh->comm, shares, error) ||
        dg_measure_contrasts(&s->shape, s->worst_time, shares, error))
        return error->status;
    dg_contrasts_to_shares(s->count, cap, shares);
    s->equation->contrast_cap = s->changes ? cap : 0;
    for (size_t i = 0; i < s->count; i++)
        s->contrasts[i] = s->changes ? cap : fmin(s->contrasts[i], cap);
    return DG_OK;
}

/* To `part` of each need, but no higher than the ceiling. */
static dg_status raise_penalties(survey *s, double part, double ceiling, dg_error *error)
{
    const dg_mesh *mesh = s->equation->space->mesh;
    dg_penalties *penalties = &s->equation->penalties;
    if (!penalties->raises)
        penalties->raises = dg_allocate(s->count, sizeof(double));
    if (dg_agree_on_memory(mesh->comm, penalties->raises, error))
        return error->status;
    for (size_t i = 0; i < s->count; i++) {
        const double need = s->distortions[i] * s->contrasts[i];
        const double unseen =
            s->hidden[i] && s->distortions[i] > HIDDEN_NEED ? fmin(s->distortions[i], HIDDEN_CEILING) : 1;
        const bool cut = s->cut && s->contrasts[i] >= cap_of(s);
        penalties->raises[i] = fmax(fmax(unseen, cut ? CUT_NEED * need : 1), fmin(part * need, ceiling));
    }
    return dg_fill_ghost_cells(mesh, 2 * mesh->dim, penalties->raises, error);
}

static dg_status try_penalty(survey *s, double penalty, bool *grows, dg_error *error)
{
    s->shape.penalties = s->equation->penalties;
    return dg_diffusion_grows(&s->shape, penalty, s->worst_time, grows, error);
}

static bool has_hidden_need(const survey *s, double penalty)
{
    int found = 0;
    for (size_t i = 0; i < s->count; i++)
        found |= s->hidden[i] && s->distortions[i] > HIDDEN_NEED * penalty;
    MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_LOR, s->equation->space->mesh->comm);
    return found;
}

/* The search cannot see a mode in the slow part of a cell, nor tell where a jump will be at another time. */
static bool has_cut_cell(const survey *s, double penalty)
{
    bool jumps = dg_formula_may_jump(s->shape.problem.diffusivity);
    for (int i = 0; i < 6; i++)
        jumps |= dg_formula_may_jump(s->shape.problem.anisotropy[i]);
    return largest(s, s->contrasts) > penalty * (jumps ? cap_of(s) : STEEP_CONTRAST);
}

static dg_status make_safe(survey *s, bool search, dg_error *error)
{
    static const double attempts[][2] = {{0.6, 2},   {0.6, 3.5},    {0.7, 6},     {1, 24},
                                         {1.2, 200}, {2, INFINITY}, {4, INFINITY}};
    bool grows = !search;
    s->cut = has_cut_cell(s, 1);
    if ((s->cut && cap_contrasts(s, error)) ||
        ((s->cut || has_hidden_need(s, 1)) && raise_penalties(s, 0, 1, error)) ||
        (!grows && try_penalty(s, MARGIN, &grows, error)) || (grows && cap_contrasts(s, error)))
        return error->status;
    for (size_t i = 0; grows && i < sizeof attempts / sizeof *attempts; i++) {
        grows = false;
        if (raise_penalties(s, attempts[i][0], attempts[i][1], error) ||
            (search && try_penalty(s, MARGIN, &grows, error)))
            return error->status;
    }
    return DG_OK;
}

static dg_status judge(survey *s, bool search, dg_penalty_finding *finding, dg_error *error)
{
    const dg_discretization *d = &s->equation->discretization;
    find_worst(s, finding);
    if (finding->need <= d->penalty)
        return DG_OK;
    if (!d->automatic_penalty) {
        finding->grows = has_hidden_need(s, 2 * d->penalty) || has_cut_cell(s, 2 * d->penalty) ||
                         (!search && finding->need > 2 * d->penalty);
        return search && !finding->grows ? try_penalty(s, d->penalty, &finding->grows, error) : DG_OK;
    }
    if (make_safe(s, search, error))
        return error->status;
    finding->raise = s->equation->penalties.raises ? largest(s, s->equation->penalties.raises) : 1;
    return DG_OK;
}

static dg_status secure(dg_equation *equation, double start, double end, bool search,
                        dg_penalty_finding *finding, dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    if (!dg_diffuses(&equation->problem) || (is_plain(equation) && !varies(&equation->problem) &&
                                             equation->discretization.penalty >= need_on_a_box(equation)))
        return DG_OK;
    survey s = {equation, *equation, ((size_t)mesh->n_owned + mesh->n_ghosts) * 2 * mesh->dim,
                .worst_time = start};
    const dg_formula *time_part = NULL;
    s.changes =
        !dg_formula_separate(equation->problem.diffusivity, &s.shape.problem.diffusivity, &time_part) ||
        dg_anisotropy_variables(&equation->problem) & DG_TIME_BIT;
    if (time_part &&
        dg_formula_value(time_part, NULL, start) + dg_formula_value(time_part, NULL, (start + end) / 2) < 0)
        s.shape.problem.diffusivity = dg_formula_subtract(
            dg_formula_constant(dg_formula_pool_of(time_part), 0), s.shape.problem.diffusivity);
    s.distortions = dg_allocate(s.count, sizeof(double));
    s.contrasts = dg_allocate(s.count, sizeof(double));
    s.hidden = dg_allocate_zeros(s.count, sizeof(bool));
    const bool failed = dg_agree_on_memory(mesh->comm, s.distortions && s.contrasts && s.hidden, error) ||
                        measure(&s, start, end, error) || judge(&s, search, finding, error);
    free(s.distortions);
    free(s.contrasts);
    free(s.hidden);
    return failed ? error->status : DG_OK;
}

static bool copy_table(const dg_mesh *mesh, const double *from, double **to)
{
    const size_t count = ((size_t)mesh->n_owned + mesh->n_ghosts) * 2 * mesh->dim;
    if (from && (*to = dg_allocate(count, sizeof *from)))
        memcpy(*to, from, count * sizeof *from);
    return !from || *to;
}

static dg_status copy_penalties(const dg_equation *from, dg_equation *to, dg_error *error)
{
    const dg_mesh *mesh = to->space->mesh;
    to->contrast_cap = from->contrast_cap;
    return dg_agree_on_memory(mesh->comm,
                              copy_table(mesh, from->penalties.raises, &to->penalties.raises) &&
                                  copy_table(mesh, from->penalties.shares, &to->penalties.shares),
                              error);
}

dg_status dg_secure_penalties(dg_system *system, double start, double end, bool search,
                              dg_penalty_finding *finding, dg_error *error)
{
    *finding = (dg_penalty_finding){.raise = 1};
    for (dg_equation *own = system->equations; own < system->equations + system->n_species; own++) {
        const dg_equation *twin = system->equations;
        while (!dg_diffuse_alike(&own->problem, &twin->problem, system->space->mesh->n_boundaries))
            twin++;
        dg_penalty_finding found = {.raise = 1};
        if (twin < own ? copy_penalties(twin, own, error) : secure(own, start, end, search, &found, error))
            return error->status;
        if (found.grows > finding->grows || (found.grows == finding->grows && found.need > finding->need))
            *finding = found;
    }
    return DG_OK;
}
