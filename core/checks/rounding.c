#include "core/checks/rounding.h"

#include "core/checks/gauge.h"
#include "core/equation/feed.h"

#include <float.h>

#define LEAST_INCREMENT (2 * FLT_EPSILON) /* of u: a smaller one is off by a tenth and more */
#define LEAST_EFFECT (20 * FLT_EPSILON)   /* of u, in the whole run */
#define LEAST_SHARE 0.01                  /* the same, of the range of u */

/* The largest size in any cell, but the search ends at `enough`. */
static double largest_rate(const dg_groups *groups, dg_gauge *gauge, bool uniform, double enough)
{
    double most = 0;
    for (int32_t group = 0; group < groups->count && most < enough; group++) {
        const double bound = dg_largest_size(dg_gauge_within(gauge, &groups->extents[group]));
        most = uniform ? bound : most;
        for (int32_t cell = group * DG_GROUP; bound > most && cell < dg_group_end(groups, group); cell++) {
            const dg_piece piece = dg_piece_of(groups->mesh, cell, DG_WHOLE_CELL);
            most = fmax(most, dg_largest_size(dg_gauge_range(gauge, &piece)));
        }
    }
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, groups->mesh->comm);
    return most;
}

dg_status dg_check_rounding(const dg_system *system, int species, const dg_figures *figures,
                            dg_groups *groups, dg_span span, double stage, dg_rounding *rounding,
                            dg_error *error)
{
    const dg_problem *problem = &system->equations[species].problem;
    const dg_norms *initial = &figures->species[species].initial;
    const dg_formula *rate = dg_per_capacity(problem, dg_whole_source(problem));
    const double size = fmax(0, fmax(initial->min, -initial->max));
    *rounding = (dg_rounding){0};
    if (system->space->precision != DG_FLOAT || size == 0 || dg_formula_is_zero(rate))
        return DG_OK;
    dg_gauge gauge;
    const bool made = dg_gauge_init(&gauge, groups->mesh, rate, 0) && dg_groups_make(groups);
    const dg_status status = dg_agree_on_memory(groups->mesh->comm, made, error);
    dg_gauge_set_times(&gauge, span.start, span.end);
    gauge.variables[DG_SPECIES + species] = (dg_interval){initial->min, initial->max};
    if (status == DG_OK) {
        const double enough = LEAST_INCREMENT * size / stage;
        const double most = largest_rate(
            groups, &gauge, !(dg_formula_variables(rate) & (DG_SPACE_BITS | DG_REGION_BIT)), enough);
        const double matters = fmax(LEAST_EFFECT * size, LEAST_SHARE * (initial->max - initial->min));
        *rounding = (dg_rounding){most < enough && most * span.duration > matters, most * stage, size};
    }
    dg_gauge_release(&gauge);
    return status;
}
