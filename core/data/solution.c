#include "core/data/solution.h"

#include "core/base/hash.h"
#include "core/data/stored_cell.h"
#include "core/formula/node.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_CELLS (DG_MAX_HELD_BYTES / (4 * sizeof(box)))
#define CLEARLY 1e-6     /* inside by so much, a point is in no other cell */
#define CURVED_SLACK 0.1 /* in reference coordinates: two meshes draw a curved boundary differently */
#define ROUNDING 1e-9    /* of an affine cell's size */
#define AT_ONCE 256      /* points */
#define NUDGE 1e-13      /* of the largest coordinate */

typedef const dg_formula *term;

/* In x, y, z and the value. The upper corner is negated, so that boxes merge by a minimum. */
enum { VALUE = 3, N_SIDES = 8 };
typedef struct {
    double corner[2][VALUE + 1];
} box;

/* Cells follow a space-filling curve, so runs of them are compact. Box b holds the boxes 2 b and 2 b + 1, and
 * cell c has box first_leaf + c. */
typedef struct dg_cell_tree {
    dg_stored_nodes nodes;
    int64_t n_cells, first_leaf;
    box *boxes;
} tree;

static void widen(box *b, int c, double x)
{
    b->corner[0][c] = x < b->corner[0][c] ? x : b->corner[0][c];
    b->corner[1][c] = -x < b->corner[1][c] ? -x : b->corner[1][c];
}

static void note_points(void *context, int64_t first, int64_t count, const double *values)
{
    const tree *t = context;
    for (int64_t i = 0; i < count; i++)
        widen(&t->boxes[t->first_leaf + (first + i) / (3 * t->nodes.n_nodes)], (int)((first + i) % 3),
              values[i]);
}

static void note_values(void *context, int64_t first, int64_t count, const double *values)
{
    const tree *t = context;
    for (int64_t i = 0; i < count; i++)
        widen(&t->boxes[t->first_leaf + (first + i) / t->nodes.n_nodes], VALUE, values[i]);
}

/* A cell may bulge between its points, and so may its values. */
static void grow_tree(tree *t, dg_dimension *dimensions)
{
    for (int c = 0; c <= VALUE; c++) {
        box all = {{{INFINITY}, {INFINITY}}};
        for (box *b = t->boxes + t->first_leaf; b < t->boxes + t->first_leaf + t->n_cells; b++) {
            const double bulge = -(b->corner[1][c] + b->corner[0][c]) / (t->nodes.k == 2 ? 1000
                                                                         : c == VALUE    ? 2
                                                                                         : 8);
            widen(&all, 0, b->corner[0][c]);
            widen(&all, 0, -b->corner[1][c]);
            b->corner[0][c] -= bulge;
            b->corner[1][c] -= bulge;
        }
        dimensions[c].low = all.corner[0][0];
        dimensions[c].high = -all.corner[1][0];
    }
    for (int64_t b = t->first_leaf - 1; b > 0; b--)
        for (int side = 0; side < N_SIDES; side++)
            t->boxes[b].corner[side % 2][side / 2] = fmin(t->boxes[2 * b].corner[side % 2][side / 2],
                                                          t->boxes[2 * b + 1].corner[side % 2][side / 2]);
}

/* A search for one point. The cell that was loaded last stays for the next point. */
typedef struct {
    dg_data *dataset;
    double x[3];
    int64_t loaded, best;
    dg_whereabouts place; /* in the best cell */
    dg_stored_cell cell;
} search;

static void load(search *s, int64_t cell)
{
    const dg_stored_nodes *nodes = &s->dataset->tree->nodes;
    if (s->loaded == cell)
        return;
    s->loaded = cell;
    dg_pages_copy(&s->dataset->points, 3 * cell * nodes->n_nodes, 3 * nodes->n_nodes, s->cell.points);
    dg_pages_copy(&s->dataset->values, cell * nodes->n_nodes, nodes->n_nodes, s->cell.values);
    dg_stored_cell_fit(nodes, &s->cell);
}

/* The nearest cell wins, then the one that the point is deepest in, then the first. */
static void try_cell(search *s, int64_t cell)
{
    load(s, cell);
    const dg_whereabouts here = dg_stored_cell_locate(&s->dataset->tree->nodes, &s->cell, s->x),
                         best = s->place;
    if (here.distance != best.distance ? here.distance < best.distance
        : here.excess != best.excess   ? here.excess < best.excess
                                       : cell < s->best) {
        s->best = cell;
        s->place = here;
    }
}

static double distance_to(const box *b, const double x[3])
{
    double square = 0;
    for (int c = 0; c < 3; c++) {
        const double below = b->corner[0][c] - x[c], above = b->corner[1][c] + x[c];
        const double gap = below > 0 ? below : above > 0 ? above : 0;
        square += gap * gap;
    }
    return sqrt(square);
}

static void descend(search *s, int64_t b)
{
    const tree *t = s->dataset->tree;
    if (b >= t->first_leaf) {
        try_cell(s, b - t->first_leaf);
        return;
    }
    const double distances[2] = {distance_to(&t->boxes[2 * b], s->x),
                                 distance_to(&t->boxes[2 * b + 1], s->x)};
    for (int i = 0, child = distances[1] < distances[0]; i < 2; i++, child ^= 1)
        if (s->place.excess > -CLEARLY && isfinite(distances[child]) && distances[child] <= s->place.distance)
            descend(s, 2 * b + child);
}

static double value_at(search *s)
{
    const dg_data *dataset = s->dataset;
    s->place = (dg_whereabouts){.excess = INFINITY, .distance = INFINITY};
    descend(s, 1);
    if (isinf(s->place.distance))
        return NAN;
    load(s, s->best);
    const bool inside =
        s->cell.affine ? s->place.distance <= ROUNDING * s->cell.size : s->place.excess <= CURVED_SLACK;
    if (!inside && dataset->outside.kind != DG_USE_NEAREST)
        return dataset->outside.kind == DG_USE_NUMBER ? dataset->outside.number : NAN;
    const double reach = inside ? CURVED_SLACK : 0;
    for (int d = 0; d < 3; d++)
        s->place.xi[d] = fmin(fmax(s->place.xi[d], -reach), 1 + reach);
    return dg_stored_cell_value(&dataset->tree->nodes, &s->cell, s->place.xi);
}

/* A cell is costly to load. So once it is, it serves all later points that are clearly in it, with the bits
 * that a search would give. */
static void serve_points(search *s, int count, double (*x)[3], double *values)
{
    const dg_stored_nodes *nodes = &s->dataset->tree->nodes;
    bool served[AT_ONCE] = {0};
    for (int i = 0; i < count; i++) {
        if (served[i])
            continue;
        memcpy(s->x, x[i], sizeof s->x);
        values[i] = isfinite(s->x[0] + s->x[1] + s->x[2]) ? value_at(s) : NAN;
        for (int j = i + 1; s->loaded >= 0 && s->place.excess <= -CLEARLY && j < count; j++) {
            if (served[j] || !dg_stored_cell_is_likely(nodes, &s->cell, x[j]))
                continue;
            const dg_whereabouts place = dg_stored_cell_locate(nodes, &s->cell, x[j]);
            if ((served[j] = place.excess <= -CLEARLY))
                values[j] = dg_stored_cell_value(nodes, &s->cell, place.xi);
        }
    }
}

/* A lane's points are neighbours, so they are taken together. */
static void solution_arrays(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    search s; /* too large to clear */
    s.dataset = ((const dg_data_lookup *)lookup)->dataset;
    s.loaded = s.best = -1;
    s.place.excess = INFINITY;
    double x[AT_ONCE][3], values[AT_ONCE];
    for (int l = 0; l < DG_LANES; l++)
        for (ptrdiff_t first = 0; first < n; first += AT_ONCE) {
            const int count = (int)(n - first < AT_ONCE ? n - first : AT_ONCE);
            for (int i = 0; i < 3 * count; i++)
                x[i / 3][i % 3] = operands[i % 3].values[operands[i % 3].at[first + i / 3]][l];
            serve_points(&s, count, x, values);
            for (int i = 0; i < count; i++)
                result[first + i][l] = values[i];
        }
}

/* Takes in the values of the cells under box b that meet the region. */
static void gather_range(const tree *t, int64_t b, const dg_interval region[3], box *range)
{
    const box *own = &t->boxes[b];
    bool meets = true, within = true;
    for (int c = 0; c < 3; c++) {
        meets &= own->corner[0][c] <= region[c].high && -own->corner[1][c] >= region[c].low;
        within &= own->corner[0][c] >= region[c].low && -own->corner[1][c] <= region[c].high;
    }
    if (!meets || isinf(own->corner[0][VALUE]))
        return;
    if (within || b >= t->first_leaf) {
        widen(range, 0, own->corner[0][VALUE]);
        widen(range, 0, -own->corner[1][VALUE]);
        return;
    }
    gather_range(t, 2 * b, region, range);
    gather_range(t, 2 * b + 1, region, range);
}

/* The cells' own ranges, with their allowance: an estimate, where other lookups give bounds. */
static dg_interval enclose_solution(const dg_lookup *lookup, const dg_interval *of)
{
    const dg_data *dataset = ((const dg_data_lookup *)lookup)->dataset;
    const dg_interval all = {-INFINITY, INFINITY};
    box range = {{{INFINITY}, {INFINITY}}};
    gather_range(dataset->tree, 1, of, &range);
    if (dataset->outside.kind == DG_USE_NUMBER)
        widen(&range, 0, dataset->outside.number);
    if (isinf(range.corner[0][0]))
        gather_range(dataset->tree, 1, (const dg_interval[]){all, all, all}, &range);
    return (dg_interval){range.corner[0][0], -range.corner[1][0]};
}

/* A formula that needs the derivative is then refused as not finite. */
static term no_slope(term node, int operand)
{
    (void)operand;
    return dg_formula_constant(node->pool, NAN);
}

static dg_status plant(dg_data *dataset, dg_error *error)
{
    tree *t = dataset->tree = calloc(1, sizeof *t);
    if (!t)
        return dg_out_of_memory(error);
    t->nodes = dg_stored_nodes_of(dataset->rank, dataset->nodes, dataset->even_nodes);
    t->n_cells = dataset->values.count / t->nodes.n_nodes;
    if ((double)t->n_cells > MOST_CELLS)
        return dg_refuse(error, "", "it has over %.0f cells; start from a coarser run, or use --restart",
                         MOST_CELLS);
    for (t->first_leaf = 1; t->first_leaf < t->n_cells;)
        t->first_leaf *= 2;
    if (!(t->boxes = malloc(2 * t->first_leaf * sizeof(box))))
        return dg_out_of_memory(error);
    for (int64_t b = 0; b < 2 * t->first_leaf; b++)
        t->boxes[b] =
            (box){{{INFINITY, INFINITY, INFINITY, INFINITY}, {INFINITY, INFINITY, INFINITY, INFINITY}}};
    return DG_OK;
}

dg_status dg_solution_prepare(dg_data *dataset, MPI_Comm comm, dg_error *error)
{
    if (dg_agree(comm, plant(dataset, error), error) ||
        dg_pages_scan(&dataset->points, comm, note_points, dataset->tree, error) ||
        dg_pages_scan(&dataset->values, comm, note_values, dataset->tree, error))
        return error->status;
    if (dataset->points.n_missing || dataset->values.n_missing)
        return dg_refuse(error, "", "some values of `%s` are not finite; choose another field or frame",
                         dataset->variable);
    tree *t = dataset->tree;
    MPI_Allreduce(MPI_IN_PLACE, t->boxes + t->first_leaf, N_SIDES * (int)t->n_cells, MPI_DOUBLE, MPI_MIN,
                  comm);
    grow_tree(t, dataset->dimensions);
    const double choices[] = {dataset->outside.kind, dataset->outside.number, dataset->nodes};
    const uint64_t content =
        dg_hash(dg_hash_numbers(dataset->values.fingerprint, 3, choices), dataset->points.fingerprint);
    dataset->value =
        (dg_data_lookup){{dg_lookup_fingerprint("solution", content), .on_arrays = solution_arrays,
                          .slope = no_slope, .enclose = enclose_solution},
                         dataset};
    return DG_OK;
}

void dg_cell_tree_destroy(tree *t)
{
    if (t)
        free(t->boxes);
    free(t);
}

/* Its operand as it is; but in a limit (formula/limits.h), at a point inside the cell. */
static const dg_lookup seen_from_inside = {
    .fingerprint = 0x1251de, .on_arrays = dg_lookup_copy, .enclose = dg_enclose_rising, .decides = true};

/* The solution jumps between its cells. So for a limit the point is nudged to the side that is meant. */
const dg_formula *dg_solution_at(const dg_data *dataset, const dg_formula *const *arguments)
{
    dg_formula_pool *pool = dg_formula_pool_of(arguments[0]);
    const term zero = dg_formula_constant(pool, 0);
    term x[3] = {zero, zero, zero}, inwards[3] = {0}, length = dg_formula_constant(pool, 1e-300);
    for (int c = 0; c < dataset->rank; c++) {
        inwards[c] =
            dg_formula_subtract(dg_formula_lookup(&seen_from_inside, arguments[c], zero, zero), arguments[c]);
        length = dg_formula_add(length, dg_node_unary(DG_OP_ABS, inwards[c]));
    }
    const term nudge =
        dg_formula_constant(pool, NUDGE * fmax(fabs(dataset->points.low), fabs(dataset->points.high)));
    for (int c = 0; c < dataset->rank; c++)
        x[c] =
            dg_formula_add(arguments[c], dg_formula_multiply(dg_formula_divide(inwards[c], length), nudge));
    return dg_formula_lookup(&dataset->value.lookup, x[0], x[1], x[2]);
}
