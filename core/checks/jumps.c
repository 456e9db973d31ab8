#include "core/checks/jumps.h"

#include "core/checks/gauge.h"
#include "core/formula/limits.h"

#define LEAST_RATIO 1.2
#define N_POINTS 4
#define HALVINGS 7       /* after which most of the change must be left */
#define FINE_HALVINGS 27 /* to place it */
#define LAYER_HALVINGS 18
#define N_TIMES 3

/* The variable takes the place of x, and the coordinates that of other inputs. */
bool dg_switches_with(const dg_formula *formula, int variable)
{
    if (!(dg_formula_variables(formula) & dg_variable_bit(variable)))
        return false;
    dg_formula_pool *pool = dg_formula_pool_of(formula);
    for (int c = DG_X; c <= DG_Z; c++)
        formula = c == variable ? formula
                                : dg_formula_replace(formula, c, dg_formula_variable(pool, DG_OUTSIDE_X + c));
    return dg_formula_may_jump(dg_formula_replace(formula, variable, dg_formula_variable(pool, DG_X)));
}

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

/* How far a range reaches beyond the values at the ends, as a ratio. */
static double excess(dg_interval range, const end ends[2])
{
    const double below = range.low < ends[0].value ? ends[0].value / fmax(range.low, 0) : 1;
    return fmax(below, range.high > ends[1].value ? range.high / ends[1].value : 1);
}

/* Follows what the intervals hold beyond the samples: a thin layer. One that is real replaces an end. */
static void seek_layer(dg_gauge *gauge, dg_piece piece, end ends[2])
{
    for (int turn = 0; turn < LAYER_HALVINGS * gauge->mesh->dim; turn++) {
        const int d = turn % gauge->mesh->dim;
        const dg_piece halves[2] = {dg_half_of(piece, d, 0), dg_half_of(piece, d, 1)};
        const double lower = excess(dg_gauge_range(gauge, &halves[0]), ends),
                     upper = excess(dg_gauge_range(gauge, &halves[1]), ends);
        if (!(fmax(lower, upper) > LEAST_RATIO))
            return;
        piece = halves[upper > lower];
        end centre = {piece, dg_gauge_centre(gauge, &piece)};
        if (excess((dg_interval){centre.value, centre.value}, ends) <= LEAST_RATIO)
            continue;
        for (int e = 0; e < 3; e++)
            centre.point.low[e] = centre.point.high[e] = (piece.low[e] + piece.high[e]) / 2;
        ends[centre.value > ends[1].value] = centre;
        return;
    }
}

/* At a wall a diffusivity may well rise from 0 as steeply as a root, so there only a true jump counts. */
static bool find_in_piece(dg_gauge *gauge, const dg_piece *piece, bool at_a_wall, dg_finding *jump)
{
    const int count = dg_gauge_sample(gauge, piece, N_POINTS, (const double[]){0, 1.0 / 3, 2.0 / 3, 1});
    int lowest = 0, highest = 0;
    for (int q = 1; q < count; q++) {
        lowest = gauge->values[q] < gauge->values[lowest] ? q : lowest;
        highest = gauge->values[q] > gauge->values[highest] ? q : highest;
    }
    end ends[2] = {grid_point(gauge, piece, lowest), grid_point(gauge, piece, highest)};
    seek_layer(gauge, *piece, ends);
    const double low = ends[0].value, high = ends[1].value;
    for (int i = 0; i < FINE_HALVINGS; i++) {
        const bool steep =
            is_large(ends[0].value, ends[1].value) && ends[1].value - ends[0].value > (high - low) / 3;
        if (!steep && (i <= HALVINGS || at_a_wall))
            return false;
        halve(gauge, ends);
    }
    *jump = (dg_finding){1, piece->cell.index, .figures = {low, high}};
    dg_piece_centre(gauge->mesh, &ends[0].point, jump->at);
    return true;
}

static bool is_at_a_wall(const dg_mesh *mesh, int32_t cell)
{
    for (int face = 0; face < 2 * mesh->dim; face++)
        if (dg_mesh_link(mesh, cell, face)->kind == DG_BOUNDARY)
            return true;
    return false;
}

/* A jump nearer to a face than the inset counts as on it: see dg_mapping_inner_points. */
static void find_on_rank(const dg_space *space, const dg_groups *groups, dg_gauge *gauge, dg_finding *jump)
{
    const dg_mesh *mesh = space->mesh;
    const double inset = dg_is_straight(mesh) ? DG_STRAIGHT_INSET : dg_rule_of(DG_GAUSS, space->k).point[0];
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
            if (is_large(own.low, own.high) && find_in_piece(gauge, &piece, is_at_a_wall(mesh, cell), jump))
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
