#include "core/checks/outlets.h"

#include "core/checks/gauge.h"
#include "core/checks/jumps.h"

#define LEAST_SPEED_JUMP 0.05
#define LEAST_CROSSING 0.2 /* of the speed: a flow along a curved surface crosses its facets a little */
#define N_TIMES 3

/* The outward speed at a depth below the face's centre, and the whole speed. */
static double speed_at(dg_gauge *gauges, dg_piece piece, int face, double depth, const double normal[3],
                       double *whole)
{
    piece.low[face / 2] = piece.high[face / 2] = face % 2 ? 1 - depth : depth;
    double outward = 0;
    *whole = 0;
    for (int d = 0; d < gauges->mesh->dim; d++) {
        const double component = dg_gauge_centre(&gauges[d], &piece);
        outward += component * normal[d];
        *whole = hypot(*whole, component);
    }
    return outward;
}

/* A speed that falls to 0 at the face changes no less between the next two points. */
static void check_outlet(dg_gauge *gauges, int32_t cell, int face, dg_finding *jump)
{
    const dg_mesh *mesh = gauges->mesh;
    const bool straight = dg_is_straight(mesh);
    if (!straight && dg_mesh_link(mesh, cell, face)->kind == DG_BOUNDARY)
        return;
    const dg_piece piece = dg_piece_of(mesh, cell, face);
    double normal[3], whole = 0;
    dg_face_normal(mesh, cell, face, normal);
    const double passed = speed_at(gauges, piece, face, straight ? 0 : -DG_STRAIGHT_INSET, normal, &whole),
                 deeper = speed_at(gauges, piece, face, 2 * DG_STRAIGHT_INSET, normal, &whole),
                 own = speed_at(gauges, piece, face, DG_STRAIGHT_INSET, normal, &whole),
                 change = fabs(passed - own);
    if (!(own > (straight ? 0 : LEAST_CROSSING * whole) && change > LEAST_SPEED_JUMP * own &&
          change > 1e3 * fabs(own - deeper)))
        return;
    *jump = (dg_finding){1, piece.cell.index, .figures = {own, passed}};
    dg_piece_centre(mesh, &piece, jump->at);
}

/* The components that may jump on a face that they cross, as bits. */
static unsigned find_suspects(const dg_mesh *mesh, const dg_formula *const *velocity)
{
    unsigned suspects = 0;
    for (int d = 0; d < mesh->dim; d++) {
        if (!dg_can_sample(velocity[d]))
            return 0;
        for (int c = 0; c < mesh->dim; c++)
            if ((c == d || !dg_is_straight(mesh)) && dg_switches_with(velocity[d], DG_X + c))
                suspects |= 1U << d;
    }
    return suspects;
}

/* To hold the points just beyond its faces. */
static dg_extent widened(const dg_mesh *mesh, dg_extent extent)
{
    for (int d = 0; d < mesh->dim; d++) {
        const double margin = DG_STRAIGHT_INSET * (extent.x[d].high - extent.x[d].low);
        extent.x[d] = (dg_interval){extent.x[d].low - margin, extent.x[d].high + margin};
    }
    return extent;
}

static bool varies_within(dg_gauge *gauges, unsigned suspects, dg_extent extent)
{
    for (int d = 0; d < gauges->mesh->dim; d++) {
        const dg_interval all = suspects >> d & 1 ? dg_gauge_within(&gauges[d], &extent) : (dg_interval){0};
        if (!(all.high - all.low <= LEAST_SPEED_JUMP * fmax(all.low, -all.high)))
            return true;
    }
    return false;
}

static void find_on_rank(const dg_groups *groups, dg_gauge *gauges, unsigned suspects, dg_finding *jump)
{
    for (int32_t group = 0; jump->score == 0 && group < groups->count; group++) {
        if (!varies_within(gauges, suspects, widened(groups->mesh, groups->extents[group])))
            continue;
        for (int32_t cell = group * DG_GROUP; cell < dg_group_end(groups, group); cell++)
            for (int face = 0; jump->score == 0 && face < 2 * groups->mesh->dim; face++)
                if (!dg_is_straight(groups->mesh) || suspects >> face / 2 & 1)
                    check_outlet(gauges, cell, face, jump);
    }
}

dg_status dg_find_speed_jump(dg_groups *groups, const dg_formula *const *velocity, dg_span span,
                             dg_finding *jump, dg_error *error)
{
    const dg_mesh *mesh = groups->mesh;
    *jump = (dg_finding){0};
    const unsigned suspects = find_suspects(mesh, velocity);
    if (!suspects)
        return DG_OK;
    dg_gauge gauges[3];
    unsigned variables = 0;
    bool made = dg_groups_make(groups);
    for (int d = 0; d < mesh->dim; d++) {
        made &= dg_gauge_init(&gauges[d], mesh, velocity[d], 1);
        variables |= dg_formula_variables(velocity[d]);
    }
    const dg_status status = dg_agree_on_memory(mesh->comm, made, error);
    for (int i = 0; status == DG_OK && jump->score == 0 && i < dg_count_looks(variables, span, N_TIMES);
         i++) {
        for (int d = 0; d < mesh->dim; d++)
            dg_gauge_set_times(&gauges[d], dg_look_time(span, i), dg_look_time(span, i));
        find_on_rank(groups, gauges, suspects, jump);
        dg_finding_share(jump, mesh->comm);
    }
    for (int d = 0; d < mesh->dim; d++)
        dg_gauge_release(&gauges[d]);
    return status;
}
