#include "core/checks/overrun.h"

#include "core/checks/gauge.h"
#include "core/checks/uniform.h"
#include "core/equation/feed.h"
#include "core/equation/grid.h"

#define ROUNDING 1e-9 /* of the bounds */
#define N_TIMES 8
#define NEAR 1e-3        /* of the solution's range: as good as at the bound */
#define LEAST_DRIVE 1e-2 /* of that range, in the whole run */
#define LEAST_DEPTH 0.3  /* of a step's drive; with less, other terms hold the solution back */

static void widen_bounds(const dg_problem *problem, double range[2])
{
    double size = 0;
    for (int side = 0; side < 2; side++)
        size = isfinite(problem->bounds[side]) ? fmax(size, fabs(problem->bounds[side])) : size;
    const double slack = size > 0 ? ROUNDING * size : 1e-14;
    range[0] = problem->bounds[0] - slack;
    range[1] = problem->bounds[1] + slack;
}

static void check_piece(dg_gauge *gauge, const dg_rule *rule, const dg_piece *piece, const double range[2],
                        dg_finding *found)
{
    const int count = dg_gauge_sample(gauge, piece, rule->n, rule->point);
    for (int q = 0; q < count; q++) {
        const double value = gauge->values[q],
                     excess = value < range[0] ? range[0] - value : value - range[1];
        if (excess > found->score)
            *found = (dg_finding){
                excess, piece->cell.index, {gauge->x[0][q], gauge->x[1][q], gauge->x[2][q]}, {value}};
    }
}

static void check_group(const dg_groups *groups, int32_t group, int boundary, dg_gauge *gauge,
                        const dg_rule *rule, const double range[2], dg_finding *found)
{
    const dg_interval all = dg_gauge_within(gauge, &groups->extents[group]);
    if (all.low >= range[0] && all.high <= range[1])
        return;
    for (int32_t cell = group * DG_GROUP; cell < dg_group_end(groups, group); cell++)
        for (int face = DG_WHOLE_CELL; face < 2 * groups->mesh->dim; face++)
            if (dg_is_part_of(groups->mesh, cell, face, boundary)) {
                const dg_piece piece = dg_piece_of(groups->mesh, cell, face);
                check_piece(gauge, rule, &piece, range, found);
            }
}

dg_status dg_check_data_bounds(const dg_equation *equation, dg_groups *groups, const dg_formula *formula,
                               int boundary, dg_span span, dg_finding *found, dg_error *error)
{
    const dg_rule *rule = &equation->space->rule;
    *found = (dg_finding){0};
    if (!dg_can_sample(formula))
        return DG_OK;
    double range[2];
    widen_bounds(&equation->problem, range);
    dg_gauge gauge;
    const bool made = dg_gauge_init(&gauge, groups->mesh, formula, rule->n) && dg_groups_make(groups);
    const dg_status status = dg_agree_on_memory(groups->mesh->comm, made, error);
    const int n_times = dg_count_looks(dg_formula_variables(formula), span, N_TIMES);
    for (int i = 0; status == DG_OK && found->score == 0 && i < n_times; i++) {
        dg_gauge_set_times(&gauge, dg_look_time(span, i), dg_look_time(span, i));
        for (int32_t group = 0; group < groups->count; group++)
            check_group(groups, group, boundary, &gauge, rule, range, found);
        dg_finding_share(found, groups->mesh->comm);
    }
    dg_gauge_release(&gauge);
    return status;
}

typedef struct {
    const dg_system *system;
    int species, side;
    double near, least_rate, most_rate;
    dg_program *program;
    dg_axis axis;
    dg_finding *found;
} task;

/* `work` holds the rates, room for two more arrays, each species, and what the program prepares. */
static void drive_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_space *space = t->system->space;
    const size_t size = dg_batch_size(space);
    const dg_axis *const axes[3] = {&t->axis, &t->axis, &t->axis};
    const bool reacts = dg_program_variables(t->program) & DG_SPECIES_BIT;
    double *species[DG_MAX_SPECIES], *prepared = work + (3 + t->system->n_species) * size;
    for (int s = 0; s < t->system->n_species; s++) {
        species[s] = work + (3 + s) * size;
        if (reacts || s == t->species)
            dg_grid_solution(&t->system->equations[s], batch, axes, -1, species[s], work + size);
    }
    dg_grid_geometry(space, batch, axes, dg_program_variables(t->program), mapping);
    dg_program_prepare(t->program, size, mapping->inputs, prepared);
    dg_program_react(t->program, size, prepared, (const double *const *)species, &work);
    const double bound = t->system->equations[t->species].problem.bounds[t->side];
    for (size_t i = 0; i < size; i++) {
        const double rate = t->side ? work[i] : -work[i];
        if (!(rate > t->least_rate && rate < t->most_rate) || fabs(species[t->species][i] - bound) > t->near)
            continue;
        dg_finding here = {rate / t->least_rate,
                           .cell = space->mesh->cells[mapping->cells[i % space->lanes]].index};
        for (int d = 0; d < space->dim; d++)
            here.at[d] = mapping->x[d][i];
        dg_finding_offer(t->found, &here);
    }
}

/* du/dt where u is at the bound, and flat. */
static const dg_formula *drive_formula(const dg_equation *equation, int species, int side)
{
    const dg_problem *problem = &equation->problem;
    const dg_formula *rate = dg_source_at(dg_whole_source(problem), species, problem->bounds[side]),
                     *slopes = NULL;
    if (!problem->advective && dg_has_smooth_velocity(problem, equation->space->dim))
        rate = dg_formula_subtract(
            rate, dg_formula_multiply(
                      dg_formula_constant(dg_formula_pool_of(problem->source), problem->bounds[side]),
                      dg_divergence_formula(problem, equation->space->mesh, &slopes)));
    return dg_per_capacity(problem, rate);
}

dg_status dg_check_drive(const dg_system *system, int species, int side, double range, double depth, double t,
                         double dt, dg_span span, dg_finding *found, dg_error *error)
{
    const dg_space *space = system->space;
    task job = {system,
                species,
                side,
                NEAR * range,
                LEAST_DRIVE * range / span.duration,
                depth / (LEAST_DEPTH * dt),
                .found = found};
    *found = (dg_finding){0};
    if (!(job.least_rate < job.most_rate))
        return DG_OK;
    const dg_formula *rate = drive_formula(&system->equations[species], species, side);
    if (dg_formula_is_zero(rate))
        return DG_OK;
    job.program = dg_program_at(1, &rate, t);
    dg_axis_init(space, space->k, space->rule.point, &job.axis);
    const size_t size = dg_batch_size(space);
    const bool done = job.program && dg_mapping_visit(space, space->k,
                                                      (3 + system->n_species) * size +
                                                          dg_program_prepared_size(job.program, size),
                                                      space->n_batches, drive_batch, &job);
    dg_program_destroy(job.program);
    dg_finding_share(found, space->mesh->comm);
    return dg_agree_on_memory(space->mesh->comm, done, error);
}
