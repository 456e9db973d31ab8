#include "core/adapt/misfit.h"

#include "core/base/list.h"
#include "core/equation/grid.h"
#include "core/kernels/simd.h"
#include "core/kernels/tensor.h"

#include <string.h>

/* Cells of one level, all inside or all on the same face. */
typedef struct {
    int32_t cells[DG_MAX_LANES];
    int filled, level, face;
    double misfits[DG_MAX_LANES], negated_lows[DG_MAX_LANES], highs[DG_MAX_LANES];
} group;

typedef struct {
    const dg_space *space;
    dg_program *program;
    dg_rule gauss;
    int sight;
    group *groups;
} search;

/* One direction of one of the equal parts of a cell. */
typedef struct {
    dg_shape geometry, from_nodes;
} axis;

static void set_axis(const search *s, int face, int d, int part, int parts, axis *a)
{
    const bool flat = face >= 0 && face / 2 == d;
    const int n = flat ? 1 : s->gauss.n;
    double points[DG_MAX_POINTS] = {0};
    for (int i = 0; i < n; i++)
        points[i] = flat ? face % 2 : (part + s->gauss.point[i]) / parts;
    dg_mapping_axis(s->space, n, points, &a->geometry);
    dg_lagrange_shape(n, flat ? points : s->gauss.point, n, points, &a->from_nodes);
}

static void evaluate(const search *s, const axis axes[3], dg_mapping *mapping, double *values)
{
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&axes[0].geometry, &axes[1].geometry, &axes[2].geometry},
                       dg_program_variables(s->program));
    dg_inputs_run(s->program, 1, mapping, values);
}

/* x + 0 x is not a number unless x is finite, and vec_max then keeps the old value. */
static void compare(group *g, const dg_mapping *mapping, const double *values, const double *fitted)
{
    for (int first = 0; first < mapping->lanes; first += DG_LANES) {
        vec misfit, negated_low, high;
        memcpy(&misfit, g->misfits + first, sizeof(vec));
        memcpy(&negated_low, g->negated_lows + first, sizeof(vec));
        memcpy(&high, g->highs + first, sizeof(vec));
        for (int i = first; i < mapping->n_points * mapping->lanes; i += mapping->lanes) {
            const vec raw = vec_from_doubles(values + i), value = raw + 0 * raw;
            const vec off = value - vec_from_doubles(fitted + i);
            misfit = vec_max(vec_max(off, -off), misfit);
            negated_low = vec_max(-value, negated_low);
            high = vec_max(value, high);
        }
        memcpy(g->misfits + first, &misfit, sizeof(vec));
        memcpy(g->negated_lows + first, &negated_low, sizeof(vec));
        memcpy(g->highs + first, &high, sizeof(vec));
    }
}

static void search_group(void *context, int32_t item, dg_mapping *mapping, double *work)
{
    const search *s = context;
    group *g = &s->groups[item];
    const size_t size = dg_batch_size(s->space);
    double *nodes = work, *values = work + size, *fitted = work + 2 * size;
    const int parts = 1 << (s->sight > g->level ? s->sight - g->level : 1), dim = s->space->dim;
    int counts[3] = {1, 1, 1};
    axis axes[3];
    for (int d = 0; d < dim; d++) {
        set_axis(s, g->face, d, 0, 1, &axes[d]);
        counts[d] = g->face >= 0 && g->face / 2 == d ? 1 : parts;
    }
    dg_mapping_load_cells(mapping, g->cells);
    evaluate(s, axes, mapping, nodes);
    compare(g, mapping, nodes, nodes);
    for (int part = 0; part < counts[0] * counts[1] * counts[2]; part++) {
        for (int d = 0, period = 1; d < dim && part % period == 0; period *= counts[d++])
            set_axis(s, g->face, d, part / period % counts[d], parts, &axes[d]);
        evaluate(s, axes, mapping, values);
        dg_tensor_evaluate(
            dim, (const dg_shape *[]){&axes[0].from_nodes, &axes[1].from_nodes, &axes[2].from_nodes}, -1,
            mapping->lanes, nodes, fitted, work + 3 * size);
        compare(g, mapping, values, fitted);
    }
}

static void join_group(const dg_space *space, int32_t cell, int face, dg_list *groups)
{
    const int level = space->mesh->cells[cell].level;
    const size_t recent = 32; /* groups, among which one with room is looked for */
    for (size_t i = groups->count; i > 0 && i + recent > groups->count; i--) {
        group *g = (group *)groups->items + i - 1;
        if (g->level == level && g->face == face && g->filled < space->lanes) {
            g->cells[g->filled++] = cell;
            return;
        }
    }
    group g = {.filled = 1, .level = level, .face = face};
    for (int lane = 0; lane < space->lanes; lane++) {
        g.cells[lane] = cell;
        g.negated_lows[lane] = g.highs[lane] = -INFINITY;
    }
    dg_list_append(groups, &g, sizeof g);
}

static dg_list form_groups(const dg_space *space, int side, const uint8_t *finest)
{
    const dg_mesh *mesh = space->mesh;
    dg_list groups = {0};
    for (int32_t cell = 0; cell < mesh->n_owned; cell++) {
        if (mesh->cells[cell].level >= finest[cell])
            continue;
        if (side == DG_IN_CELLS)
            join_group(space, cell, -1, &groups);
        for (int face = 0; side != DG_IN_CELLS && face < 2 * mesh->dim; face++)
            if (dg_mesh_link(mesh, cell, face)->kind == DG_BOUNDARY &&
                dg_mesh_link(mesh, cell, face)->neighbour == side)
                join_group(space, cell, face, &groups);
    }
    return groups;
}

bool dg_measure_misfits(const dg_space *space, const dg_datum *datum, int sight, const uint8_t *finest,
                        double *misfits, double range[2])
{
    const dg_list groups = form_groups(space, datum->side, finest);
    search s = {space, dg_program_at(1, &datum->formula, datum->time), dg_rule_of(DG_GAUSS, space->k), sight,
                groups.items};
    const bool done =
        s.program && !groups.failed &&
        dg_mapping_visit(space, space->k, 4 * dg_batch_size(space), (int32_t)groups.count, search_group, &s);
    memset(misfits, 0, space->mesh->n_owned * sizeof *misfits);
    for (size_t i = 0; done && i < groups.count; i++) {
        const group *g = &s.groups[i];
        for (int lane = 0; lane < g->filled; lane++) {
            misfits[g->cells[lane]] = fmax(misfits[g->cells[lane]], g->misfits[lane]);
            range[0] = fmin(range[0], -g->negated_lows[lane]);
            range[1] = fmax(range[1], g->highs[lane]);
        }
    }
    dg_program_destroy(s.program);
    free(groups.items);
    return done;
}
