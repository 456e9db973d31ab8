#include "core/multigrid/cell_inverse.h"

#include "core/base/memory.h"
#include "core/multigrid/contraction.h"
#include "core/multigrid/line_modes.h"

#include <math.h>

/* With flow a direction has these four k x k matrices. Without, it has V and then T's diagonal. */
enum { V_REAL, V_IMAGINARY, T_REAL, T_IMAGINARY, N_PARTS };

static vec *modes_of(const dg_grid_level *grid, size_t batch, int d)
{
    const size_t k = grid->level.space->k;
    return (vec *)grid->modes +
           (batch * grid->level.space->dim + d) * (grid->with_flow ? N_PARTS * k * k : k * k + k);
}

static void store_lane(const dg_grid_level *grid, dg_line_modes line, int lane, vec *modes)
{
    const int k = grid->level.space->k, size = k * k;
    for (int i = 0; i < size; i++)
        modes[i][lane] = (real)creal(line.v[i]);
    for (int i = 0; !grid->with_flow && i < k; i++)
        modes[size + i][lane] = (real)(line.scale * fmax(creal(line.t[i * k + i]), 0));
    for (int i = 0; grid->with_flow && i < size; i++) {
        modes[V_IMAGINARY * size + i][lane] = (real)cimag(line.v[i]);
        modes[T_REAL * size + i][lane] = (real)(line.scale * creal(line.t[i]));
        modes[T_IMAGINARY * size + i][lane] = (real)(line.scale * cimag(line.t[i]));
    }
}

bool dg_find_modes(dg_grid_level *grid)
{
    const dg_space *space = grid->level.space;
    const size_t k = space->k;
    grid->modes = dg_allocate(space->n_batches,
                              sizeof(vec) * space->dim * (grid->with_flow ? N_PARTS * k * k : k * k + k));
    if (!grid->modes)
        return false;
    bool made = true;
#pragma omp parallel reduction(&& : made)
    {
        dg_mode_finder *finder = dg_mode_finder_new(grid->level.equation, grid->level.cells, grid->with_flow);
        made = finder != NULL;
#pragma omp for schedule(static)
        for (int32_t batch = 0; batch < space->n_batches; batch++)
            for (int d = 0; finder && d < space->dim; d++)
                for (int lane = 0; lane < DG_LANES; lane++)
                    store_lane(grid, dg_find_line_modes(finder, dg_space_cells(space, batch)[lane], d), lane,
                               modes_of(grid, batch, d));
        free(finder);
    }
    return made;
}

/* The cell's largest decay stands for all, which keeps the inverse on the small side. */
static vec shift_of(const dg_grid_level *grid, int32_t batch)
{
    const dg_level *level = &grid->level;
    const ptrdiff_t n = level->space->n_nodes;
    vec most = {0};
    for (ptrdiff_t q = 0; level->decay && q < n; q++)
        most = vec_max(((const vec *)level->decay)[batch * n + q], most);
    return most + (real)(level->shift + grid->least_rate);
}

/* out = V in, or V' in */
DG_INLINE void multiply_line(int k, const vec *restrict v, bool transposed, const vec *in, vec *out)
{
#pragma GCC unroll 9
    for (ptrdiff_t i = 0; i < k; i++) {
        vec sum = v[transposed ? i : i * k] * in[0];
#pragma GCC unroll 9
        for (ptrdiff_t j = 1; j < k; j++)
            sum = vec_fma(v[transposed ? j * k + i : i * k + j], in[j], sum);
        out[i] = sum;
    }
}

DG_INLINE void transform_line(int k, const vec *restrict v, bool transposed, vec *values, ptrdiff_t stride)
{
    vec in[DG_MAX_DEGREE + 1], out[DG_MAX_DEGREE + 1];
#pragma GCC unroll 9
    for (ptrdiff_t i = 0; i < k; i++)
        in[i] = values[i * stride];
    multiply_line(k, v, transposed, in, out);
#pragma GCC unroll 9
    for (ptrdiff_t i = 0; i < k; i++)
        values[i * stride] = out[i];
}

/* Into the modes and back along x, with the other directions' rates in `rest`. */
DG_INLINE void solve_line(int k, const vec *restrict v, vec rest, vec *values)
{
    vec modal[DG_MAX_DEGREE + 1];
    multiply_line(k, v, true, values, modal);
#pragma GCC unroll 9
    for (ptrdiff_t i = 0; i < k; i++)
        modal[i] /= rest + v[(ptrdiff_t)k * k + i];
    multiply_line(k, v, false, modal, values);
}

/* z goes first and last, so that the rest works on one plane at a time. */
DG_INLINE void diagonalize(int k, const dg_grid_level *grid, int32_t batch, vec *values)
{
    const ptrdiff_t dim = grid->level.space->dim, area = (ptrdiff_t)k * k;
    const vec *x = modes_of(grid, batch, 0), *y = x + area + k, *z = dim > 2 ? y + area + k : y;
    const vec shift = shift_of(grid, batch);
    for (ptrdiff_t q = 0; dim > 2 && q < area; q++)
        transform_line(k, z, true, values + q, area);
    for (ptrdiff_t layer = 0; layer < (dim > 2 ? k : 1); layer++) {
        vec *plane = values + layer * area;
        const vec rest = dim > 2 ? shift + z[area + layer] : shift;
        for (ptrdiff_t q = 0; dim > 1 && q < k; q++)
            transform_line(k, y, true, plane + q, k);
        for (ptrdiff_t row = 0; row < (dim > 1 ? k : 1); row++)
            solve_line(k, x, dim > 1 ? rest + y[area + row] : rest, plane + row * k);
        for (ptrdiff_t q = 0; dim > 1 && q < k; q++)
            transform_line(k, y, false, plane + q, k);
    }
    for (ptrdiff_t q = 0; dim > 2 && q < area; q++)
        transform_line(k, z, false, values + q, area);
}

#define WITH_SIZE(K)                                                                                         \
    case K:                                                                                                  \
        diagonalize(K, grid, batch, values);                                                                 \
        break;

static void invert_symmetric(const dg_grid_level *grid, int32_t batch, vec *values)
{
    switch (grid->level.space->k) {
        /* clang-format off */
    WITH_SIZE(2) WITH_SIZE(3) WITH_SIZE(4) WITH_SIZE(5) WITH_SIZE(6) WITH_SIZE(7) WITH_SIZE(8) WITH_SIZE(9)
            /* clang-format on */
            default : diagonalize(grid->level.space->k, grid, batch, values);
    }
}

/* Applies V or V^H in all directions. An array holds a batch's real parts, then its imaginary ones; the
 * result is in one of the two. */
static vec *transform(const dg_grid_level *grid, int32_t batch, bool adjoint, vec *in, vec *out)
{
    const int dim = grid->level.space->dim, k = grid->level.space->k, n = grid->level.space->n_nodes;
    for (int d = 0; d < dim; d++) {
        dg_lane_matrix re = dg_by_rows(modes_of(grid, batch, d), k, k),
                       im = dg_by_rows(modes_of(grid, batch, d) + (ptrdiff_t)V_IMAGINARY * k * k, k, k);
        re = adjoint ? dg_transposed(re) : re;
        im = adjoint ? dg_transposed(im) : im;
        dg_contract(dim, d, re, in, 0, out);
        dg_contract(dim, d, im, in + n, adjoint ? 1 : -1, out);
        dg_contract(dim, d, re, in + n, 0, out + n);
        dg_contract(dim, d, im, in, adjoint ? -1 : 1, out + n);
        vec *result = out;
        out = in;
        in = result;
    }
    return in;
}

static void substitute_back(const dg_grid_level *grid, int32_t batch, vec *re, vec *im)
{
    const int dim = grid->level.space->dim, k = grid->level.space->k, size = k * k;
    const vec shift = shift_of(grid, batch);
    for (int q = grid->level.space->n_nodes - 1; q >= 0; q--) {
        vec x = re[q], y = im[q], a = shift, b = {0};
        for (int d = 0, stride = 1; d < dim; d++, stride *= k) {
            const int i = q / stride % k;
            const vec *t_re = modes_of(grid, batch, d) + (ptrdiff_t)(T_REAL * size + i * k),
                      *t_im = t_re + size;
            a += t_re[i];
            b += t_im[i];
            for (int j = i + 1, other = q + stride; j < k; j++, other += stride) {
                x -= vec_fma(t_re[j], re[other], -t_im[j] * im[other]);
                y -= vec_fma(t_re[j], im[other], t_im[j] * re[other]);
            }
        }
        const vec size_of_pivot = vec_max(vec_max(a, -a), vec_max(b, -b)); /* its square may underflow */
        a /= size_of_pivot;
        b /= size_of_pivot;
        const vec inverse = 1 / ((a * a + b * b) * size_of_pivot);
        re[q] = (x * a + y * b) * inverse;
        im[q] = (y * a - x * b) * inverse;
    }
}

void dg_invert_cells(const dg_grid_level *grid, int32_t batch, vec *values)
{
    if (!grid->with_flow) {
        invert_symmetric(grid, batch, values);
        return;
    }
    const ptrdiff_t n = grid->level.space->n_nodes;
    for (ptrdiff_t q = 0; q < n; q++)
        values[n + q] = vec_all(0);
    vec *modal = transform(grid, batch, true, values, values + 2 * n);
    substitute_back(grid, batch, modal, modal + n);
    transform(grid, batch, false, modal, modal == values ? values + 2 * n : values);
}
