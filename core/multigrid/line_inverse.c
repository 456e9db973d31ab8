#include "core/multigrid/line_inverse.h"

#include "core/base/memory.h"
#include "core/halo/ghost_cells.h"
#include "core/kernels/simd.h"
#include "core/kernels/tensor.h"
#include "core/linear/dense.h"
#include "core/multigrid/chains.h"
#include "core/multigrid/line_modes.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#define MAX_K (DG_MAX_DEGREE + 1)
#define MESSAGE 4 /* numbers for each mode of a face: the traces at both ends, or a 2 x 2 matrix */

/* Of one cell, along its chain. */
typedef struct {
    int direction;
    double penalty[2], slope[2]; /* P and c */
} joints;

struct dg_line_inverse {
    const dg_grid_level *grid;
    const dg_space *space;
    dg_chains chains;
    dg_halo *halo;
    dg_shape to_modes, from_modes;
    dg_line_basis modes;
    int parity[MAX_K];
    int32_t *places;  /* [direction][node]: i * n_face_nodes + q, for mode i along it and mode q across */
    joints *joints;   /* [cell] */
    double *blocks;   /* [cell][i][j][q]: the inverse of what elimination leaves of its own block */
    double *values;   /* [cell][i][q] */
    double *messages; /* [owned, then ghost cell][MESSAGE][q] */
};

typedef void cell_step(const dg_line_inverse *inverse, int32_t cell);

static double *message_of(const dg_line_inverse *l, int32_t cell)
{
    return l->messages + (size_t)cell * MESSAGE * l->space->n_face_nodes;
}

/* The neighbour's number for our mode q of a face, and the sign between the two. */
static int mode_across(const dg_line_inverse *l, int orientation, int q, double *sign)
{
    *sign = 1;
    if (!orientation)
        return q;
    const int k = l->space->k, other = dg_orient(orientation & 4, k, q);
    *sign = (orientation & 1 ? l->parity[other % k] : 1) * (orientation & 2 ? l->parity[other / k] : 1);
    return other;
}

/* Entry i of the two rows of T. */
static void trace_of_mode(const dg_line_inverse *l, int32_t cell, int end, int i, double t[2])
{
    t[0] = l->modes.value[end][i];
    t[1] = l->joints[cell].slope[end] * l->modes.slope[end][i];
}

static double largest_decay(const dg_level *level, int32_t cell)
{
    const size_t place = level->space->cell_place[cell],
                 first = place / DG_LANES * dg_batch_size(level->space) + place % DG_LANES;
    double most = 0;
    for (size_t q = 0; level->decay && q < (size_t)level->space->n_nodes; q++)
        most = fmax(most, ((const double *)level->decay)[first + q * DG_LANES]);
    return most;
}

/* The matrix along the chain, and each mode's diagonal entry from the other directions. Only what is
 * symmetric can be diagonal, so a flow counts as diffusion. */
static void model_cell(const dg_line_inverse *l, int32_t cell, double *along, double *across)
{
    const dg_level *level = &l->grid->level;
    const int k = l->space->k;
    joints *own = &l->joints[cell];
    const double shift =
        (level->shift + l->grid->least_rate + largest_decay(level, cell)) * level->cells[cell].mass;
    for (int q = 0; q < l->space->n_face_nodes; q++)
        across[q] = shift;
    for (int d = 0, stride = 1; d < l->space->dim; d++) {
        dg_line_terms terms = dg_line_terms_of(level->equation, level->cells, cell, d);
        terms.conductance += l->grid->with_flow ? fabs(terms.flow) / k : 0;
        terms.flow = 0;
        if (d != own->direction) {
            for (int q = 0; q < l->space->n_face_nodes; q++)
                across[q] += dg_line_entry(&l->modes, &terms, q / stride % k, q / stride % k);
            stride *= k;
            continue;
        }
        for (int end = 0; end < 2; end++) {
            own->penalty[end] = terms.value[end];
            own->slope[end] = terms.slope[end];
        }
        for (int i = 0; i < k * k; i++)
            along[i] = dg_line_entry(&l->modes, &terms, i / k, i % k);
    }
}

/* block -= T' C M C T, where M is the earlier cell's inverse as its traces see it. */
static void subtract_earlier(const dg_line_inverse *l, int32_t cell, int end, int q, double *block)
{
    const dg_link *link = dg_mesh_link(l->space->mesh, cell, 2 * l->joints[cell].direction + end);
    const ptrdiff_t k = l->space->k, n = l->space->n_face_nodes;
    double sign, coupled[MAX_K][2];
    const double *m = message_of(l, link->neighbour) + mode_across(l, link->orientation, q, &sign);
    for (int i = 0; i < k; i++) {
        double t[2];
        trace_of_mode(l, cell, end, i, t);
        coupled[i][0] = t[1] - l->joints[cell].penalty[end] * t[0];
        coupled[i][1] = t[0];
    }
    for (ptrdiff_t i = 0; i < k; i++)
        for (ptrdiff_t j = 0; j < k; j++)
            block[i * k + j] -= coupled[i][0] * (m[0] * coupled[j][0] + m[n] * coupled[j][1]) +
                                coupled[i][1] * (m[2 * n] * coupled[j][0] + m[3 * n] * coupled[j][1]);
}

static void tell_later(const dg_line_inverse *l, int32_t cell, int end, int q, const double *block)
{
    const int k = l->space->k;
    double t[MAX_K][2];
    for (int i = 0; i < k; i++)
        trace_of_mode(l, cell, end, i, t[i]);
    for (ptrdiff_t entry = 0; entry < MESSAGE; entry++) {
        double sum = 0;
        for (int i = 0; i < k; i++)
            for (int j = 0; j < k; j++)
                sum += t[i][entry / 2] * block[i * k + j] * t[j][entry % 2];
        message_of(l, cell)[entry * l->space->n_face_nodes + q] = sum;
    }
}

static bool enters(const dg_line_inverse *l, int32_t cell, int end)
{
    return dg_chain_enters(&l->chains, l->space->mesh, cell, 2 * l->joints[cell].direction + end);
}

static void factorize_cell(const dg_line_inverse *l, int32_t cell)
{
    const size_t k = l->space->k, n = l->space->n_face_nodes;
    const int onward = (int)l->chains.links[cell].onward;
    double along[MAX_K * MAX_K], across[MAX_K * MAX_K], block[MAX_K * MAX_K];
    int pivots[MAX_K];
    model_cell(l, cell, along, across);
    for (size_t q = 0; q < n; q++) {
        memcpy(block, along, k * k * sizeof *block);
        for (size_t i = 0; i < k; i++)
            block[i * k + i] += across[q];
        for (int end = 0; end < 2; end++)
            if (enters(l, cell, end))
                subtract_earlier(l, cell, end, (int)q, block);
        dg_dense_invert((int)k, block, pivots);
        for (size_t i = 0; i < k * k; i++)
            l->blocks[(cell * k * k + i) * n + q] = block[i];
        if (onward >= 0)
            tell_later(l, cell, onward % 2, (int)q, block);
    }
}

static inline void add_multiple(ptrdiff_t n, double a, const double *x, double *y)
{
#pragma omp simd
    for (ptrdiff_t q = 0; q < n; q++)
        y[q] += a * x[q];
}

/* residual -= T' C t, with the traces t of the cell across that end. */
static void subtract_neighbour(const dg_line_inverse *l, int32_t cell, int end, double *residual)
{
    const dg_link *link = dg_mesh_link(l->space->mesh, cell, 2 * l->joints[cell].direction + end);
    const ptrdiff_t n = l->space->n_face_nodes;
    const double *traces = message_of(l, link->neighbour) + n * 2 * (link->face % 2);
    double coupled[2][MAX_K * MAX_K];
    for (int q = 0; q < n; q++) {
        double sign;
        const int other = mode_across(l, link->orientation, q, &sign);
        coupled[0][q] = sign * (traces[n + other] - l->joints[cell].penalty[end] * traces[other]);
        coupled[1][q] = sign * traces[other];
    }
    for (int i = 0; i < l->space->k; i++) {
        double t[2];
        trace_of_mode(l, cell, end, i, t);
        add_multiple(n, -t[0], coupled[0], residual + i * n);
        add_multiple(n, -t[1], coupled[1], residual + i * n);
    }
}

/* Adds the block's inverse times the residual to the cell's values, and posts their traces. */
static void solve_cell(const dg_line_inverse *l, int32_t cell, const double *residual)
{
    const ptrdiff_t k = l->space->k, n = l->space->n_face_nodes;
    const double *block = l->blocks + cell * k * k * n;
    double *x = l->values + cell * k * n, *traces = message_of(l, cell);
    memset(traces, 0, MESSAGE * n * sizeof *traces);
    for (ptrdiff_t i = 0; i < k; i++, x += n) {
        for (ptrdiff_t j = 0; j < k; j++, block += n)
#pragma omp simd
            for (ptrdiff_t q = 0; q < n; q++)
                x[q] += block[q] * residual[j * n + q];
        for (ptrdiff_t end = 0; end < 2; end++) {
            double t[2];
            trace_of_mode(l, cell, (int)end, (int)i, t);
            add_multiple(n, t[0], x, traces + 2 * end * n);
            add_multiple(n, t[1], x, traces + (2 * end + 1) * n);
        }
    }
}

static double *work_of(const dg_line_inverse *l)
{
    return (double *)l->grid->work + dg_batch_size(l->space) * DG_WORK_BATCHES * omp_get_thread_num();
}

static void eliminate_cell(const dg_line_inverse *l, int32_t cell)
{
    const size_t n = l->space->n_nodes;
    double *residual = memcpy(work_of(l), l->values + cell * n, n * sizeof(double));
    memset(l->values + cell * n, 0, n * sizeof(double));
    for (int end = 0; end < 2; end++)
        if (enters(l, cell, end))
            subtract_neighbour(l, cell, end, residual);
    solve_cell(l, cell, residual);
}

static void substitute_cell(const dg_line_inverse *l, int32_t cell)
{
    const int onward = (int)l->chains.links[cell].onward;
    if (onward < 0)
        return;
    double *residual = memset(work_of(l), 0, l->space->n_nodes * sizeof(double));
    subtract_neighbour(l, cell, onward % 2, residual);
    solve_cell(l, cell, residual);
}

/* Cells of the same phase and depth do not depend on each other. Returns the cells done, which began as
 * `done`. */
static int32_t sweep_phase(const dg_line_inverse *l, cell_step *step, bool back, int phase, int32_t done)
{
    const int32_t count = l->space->mesh->n_owned, sign = back ? -1 : 1;
    const dg_chain_turn *turns = l->chains.turns + (back && count ? count - 1 : 0);
    int32_t last = done;
    while (last < count && turns[(ptrdiff_t)sign * last].phase == phase)
        last++;
#pragma omp parallel if ((double)(last - done) * l->space->n_nodes > 5e4)
    for (ptrdiff_t first = done, end = done; first < last; first = end) {
        while (end < last && turns[sign * end].depth == turns[sign * first].depth)
            end++;
#pragma omp for schedule(static)
        for (ptrdiff_t i = first; i < end; i++)
            step(l, turns[sign * i].cell);
    }
    return last;
}

static void sweep(const dg_line_inverse *l, cell_step *step, bool back)
{
    for (int32_t i = 0, done = 0; i < l->chains.n_phases; i++) {
        if (i)
            dg_halo_fill(l->halo, l->messages);
        done = sweep_phase(l, step, back, back ? l->chains.n_phases - 1 - i : i, done);
    }
}

void dg_line_inverse_update(dg_line_inverse *inverse)
{
    sweep(inverse, factorize_cell, false);
}

static void read_batch(const dg_line_inverse *l, int32_t batch, const double *residual)
{
    const dg_level *level = &l->grid->level;
    const size_t size = dg_batch_size(l->space), n = l->space->n_nodes;
    const double *shares = (const double *)level->shares + batch * level->shares_stride * DG_LANES;
    double *work = work_of(l);
#pragma omp simd
    for (size_t i = 0; i < size; i++)
        work[i] = shares[i] * residual[batch * size + i];
    dg_tensor_evaluate(l->space->dim, (const dg_shape *[]){&l->to_modes, &l->to_modes, &l->to_modes}, -1,
                       DG_LANES, work, work + size, work + 2 * size);
    for (size_t lane = 0; lane < l->space->n_filled[batch]; lane++) {
        const int32_t cell = dg_space_cells(l->space, batch)[lane],
                      *places = l->places + l->joints[cell].direction * n;
        for (size_t q = 0; q < n; q++)
            l->values[cell * n + places[q]] = level->cells[cell].mass * work[size + q * DG_LANES + lane];
    }
}

static void write_batch(const dg_line_inverse *l, int32_t batch, double *correction)
{
    const size_t size = dg_batch_size(l->space), n = l->space->n_nodes;
    double *work = work_of(l);
    for (size_t lane = 0; lane < DG_LANES; lane++) {
        const int32_t cell = dg_space_cells(l->space, batch)[lane],
                      *places = l->places + l->joints[cell].direction * n;
        for (size_t q = 0; q < n; q++)
            work[q * DG_LANES + lane] = l->values[cell * n + places[q]];
    }
    dg_tensor_evaluate(l->space->dim, (const dg_shape *[]){&l->from_modes, &l->from_modes, &l->from_modes},
                       -1, DG_LANES, work, correction + batch * size, work + size);
}

void dg_line_inverse_apply(dg_line_inverse *inverse, const double *residual, double *correction)
{
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < inverse->space->n_batches; batch++)
        read_batch(inverse, batch, residual);
    sweep(inverse, eliminate_cell, false);
    sweep(inverse, substitute_cell, true);
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < inverse->space->n_batches; batch++)
        write_batch(inverse, batch, correction);
}

/* Those of a cell between two equal ones. Each is even or odd. */
static void choose_modes(dg_line_inverse *l)
{
    const dg_rule *rule = &l->space->rule;
    const int k = rule->n;
    double complex v[MAX_K * MAX_K], t[MAX_K * MAX_K];
    dg_line_basis_init(rule, NULL, &l->modes);
    dg_decompose_line(rule, &l->modes, &(dg_line_terms){1, 0, {k * k, k * k}, {0.5, 0.5}}, v, t);
    l->to_modes = l->from_modes = (dg_shape){.n = k, .k = k};
    for (int j = 0; j < k; j++) {
        double mirrored = 0;
        for (int i = 0; i < k; i++) {
            l->from_modes.value[i * k + j] = l->to_modes.value[j * k + i] = creal(v[i * k + j]);
            mirrored += creal(v[i * k + j]) * creal(v[(k - 1 - i) * k + j]);
        }
        l->parity[j] = mirrored > 0 ? 1 : -1;
    }
    dg_line_basis_init(rule, l->from_modes.value, &l->modes);
}

static bool allocate(dg_line_inverse *l)
{
    const dg_space *space = l->space;
    const dg_mesh *mesh = space->mesh;
    l->places = dg_allocate(space->dim, space->n_nodes * sizeof(int32_t));
    l->joints = dg_allocate(mesh->n_owned, sizeof(joints));
    l->blocks = dg_allocate(mesh->n_owned, sizeof(double) * space->n_nodes * space->k);
    l->values = dg_allocate(mesh->n_owned, sizeof(double) * space->n_nodes);
    l->messages = dg_allocate_zeros((size_t)mesh->n_owned + mesh->n_ghosts,
                                    sizeof(double) * MESSAGE * space->n_face_nodes);
    l->halo = dg_halo_new(mesh, MESSAGE * space->n_face_nodes);
    if (!l->places || !l->joints || !l->blocks || !l->values || !l->messages || !l->halo)
        return false;
    for (int d = 0; d < space->dim; d++)
        for (int i = 0; i < space->n_nodes; i++)
            l->places[(ptrdiff_t)d * space->n_nodes + dg_line_point(space->k, d, space->k,
                                                                    i % space->n_face_nodes,
                                                                    i / space->n_face_nodes)] = i;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        l->joints[cell].direction = dg_strong_direction(space->dim, &l->grid->level.cells[cell]);
    choose_modes(l);
    return true;
}

dg_status dg_line_inverse_new(const dg_grid_level *grid, dg_line_inverse **inverse, dg_error *error)
{
    const dg_mesh *mesh = grid->level.space->mesh;
    dg_line_inverse *l = calloc(1, sizeof *l);
    if (l) {
        l->grid = grid;
        l->space = grid->level.space;
    }
    const bool failed = dg_agree_on_memory(mesh->comm, l && allocate(l), error) ||
                        dg_chains_init(&l->chains, mesh, grid->level.cells, error);
    if (failed)
        dg_line_inverse_destroy(l);
    *inverse = failed ? NULL : l;
    return failed ? error->status : DG_OK;
}

void dg_line_inverse_destroy(dg_line_inverse *inverse)
{
    if (!inverse)
        return;
    dg_chains_release(&inverse->chains);
    dg_halo_destroy(inverse->halo);
    free(inverse->places);
    free(inverse->joints);
    free(inverse->blocks);
    free(inverse->values);
    free(inverse->messages);
    free(inverse);
}
