#include "core/checks/jumps.h"

#include "core/checks/gauge.h"

#define LEAST_RATIO 1.2
#define N_POINTS 4
#define HALVINGS 7       /* after which most of the change must be left */
#define FINE_HALVINGS 20 /* to place it */
#define STRAIGHT_INSET 2e-6
#define N_TIMES 3

static bool is_large(double a, double b)
{
    return !(fmax(a, b) <= LEAST_RATIO * fmin(a, b)) && fmax(a, b) > 0;
}

typedef struct {
    dg_piece point;
    double value;
} end;

static end grid_point(const dg_gauge *gauge, const dg_piece *piece, int q)
{
    end e = {*piece, gauge->values[q]};
    for (int d = 0; d < gauge->mesh->dim; d++, q /= N_POINTS)
        e.point.low[d] = e.point.high[d] =
            piece->low[d] + (piece->high[d] - piece->low[d]) * (q % N_POINTS) / (N_POINTS - 1);
    return e;
}

/* Keeps the half of the way with the larger change. */
static void halve(dg_gauge *gauge, end ends[2])
{
    end middle = ends[0];
    for (int d = 0; d < 3; d++)
        middle.point.low[d] = middle.point.high[d] = (ends[0].point.low[d] + ends[1].point.low[d]) / 2;
    middle.value = dg_gauge_centre(gauge, &middle.point);
    ends[fabs(middle.value - ends[0].value) > fabs(middle.value - ends[1].value)] = middle;
}

static bool find_in_piece(dg_gauge *gauge, const dg_piece *piece, dg_finding *jump)
{
    const int count = dg_gauge_sample(gauge, piece, N_POINTS, (const double[]){0, 1.0 / 3, 2.0 / 3, 1});
    int lowest = 0, highest = 0;
    for (int q = 1; q < count; q++) {
        lowest = gauge->values[q] < gauge->values[lowest] ? q : lowest;
        highest = gauge->values[q] > gauge->values[highest] ? q : highest;
    }
    end ends[2] = {grid_point(gauge, piece, lowest), grid_point(gauge, piece, highest)};
    const double low = ends[0].value, high = ends[1].value;
    for (int i = 0; i < HALVINGS + FINE_HALVINGS; i++) {
        if (i <= HALVINGS &&
            !(is_large(ends[0].value, ends[1].value) && ends[1].value - ends[0].value > (high - low) / 3))
            return false;
        halve(gauge, ends);
    }
    *jump = (dg_finding){1, piece->cell.index, .figures = {low, high}};
    dg_piece_centre(gauge->mesh, &ends[0].point, jump->at);
    return true;
}

/* A jump nearer to a face than the inset counts as on it: see dg_mapping_inner_points. */
static void find_on_rank(const dg_space *space, const dg_groups *groups, dg_gauge *gauge, dg_finding *jump)
{
    const dg_mesh *mesh = space->mesh;
    const double inset = dg_is_straight(mesh) ? STRAIGHT_INSET : dg_rule_of(DG_GAUSS, space->k).point[0];
    for (int32_t group = 0; group < groups->count; group++) {
        const dg_interval all = dg_gauge_within(gauge, &groups->extents[group]);
        for (int32_t cell = group * DG_GROUP;
             is_large(all.low, all.high) && cell < dg_group_end(groups, group); cell++) {
            dg_piece piece = dg_piece_of(mesh, cell, DG_WHOLE_CELL);
            for (int d = 0; d < mesh->dim; d++) {
                piece.low[d] = inset;
                piece.high[d] = 1 - inset;
            }
            const dg_interval own = dg_gauge_range(gauge, &piece);
            if (is_large(own.low, own.high) && find_in_piece(gauge, &piece, jump))
                return;
        }
    }
}

dg_status dg_find_jump(const dg_space *space, dg_groups *groups, const dg_formula *formula, dg_span span,
                       dg_finding *jump, dg_error *error)
{
    *jump = (dg_finding){0};
    if (!(dg_formula_variables(formula) & DG_SPACE_BITS) || !dg_can_sample(formula))
        return DG_OK;
    dg_gauge gauge;
    const bool made = dg_gauge_init(&gauge, space->mesh, formula, N_POINTS) && dg_groups_make(groups);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, made, error);
    const int n_times = dg_count_looks(dg_formula_variables(formula), span, N_TIMES);
    for (int i = 0; status == DG_OK && jump->score == 0 && i < n_times; i++) {
        dg_gauge_set_times(&gauge, dg_look_time(span, i), dg_look_time(span, i));
        find_on_rank(space, groups, &gauge, jump);
        dg_finding_share(jump, space->mesh->comm);
    }
    dg_gauge_release(&gauge);
    return status;
}
