#include "core/library/weak_form.h"

#include <string.h>

size_t dg_user_work(const dg_user_form *user)
{
    const size_t dim = user->element->dim, n_components = user->form.n_components;
    const size_t cell = user->cell_metric.work_size + (n_components * dim + 1) * user->element->n_points;
    const size_t face = (4 * n_components * dim + dim + 1) * user->element->n_face_points;
    return cell > face ? cell : face;
}

/* A rows x dim matrix at each point q: entry (r, d) is at[offset][r * row_step + d * column_step], where the
 * offset is offsets[q], or else q * point_step. */
typedef struct {
    const vec *at;
    const int32_t *offsets;
    ptrdiff_t point_step, row_step, column_step;
} point_matrices;

static const vec *matrix_at(point_matrices m, ptrdiff_t q)
{
    return m.at + (m.offsets ? m.offsets[q] : q * m.point_step);
}

static point_matrices transposed(point_matrices m)
{
    return (point_matrices){m.at, m.offsets, m.point_step, m.column_step, m.row_step};
}

/* out = scale matrix in, at each of n points. `scale` may be NULL, and `out` may be `in`. */
DG_INLINE void multiply_sized(int rows, int columns, ptrdiff_t n, point_matrices m, const vec *scale,
                              const vec *const *in, vec *const *out)
{
    for (ptrdiff_t q = 0; q < n; q++) {
        const vec *matrix = matrix_at(m, q);
        vec product[3] = {0};
        DG_FOR_DIM (r, rows)
            DG_FOR_DIM (d, columns)
                product[r] = vec_fma(matrix[r * m.row_step + d * m.column_step], in[d][q], product[r]);
        DG_FOR_DIM (r, rows)
            out[r][q] = scale ? scale[q] * product[r] : product[r];
    }
}

static void multiply(int rows, int columns, ptrdiff_t n, point_matrices m, const vec *scale,
                     const vec *const *in, vec *const *out)
{
    if (rows == 3 && columns == 3)
        multiply_sized(3, 3, n, m, scale, in, out);
    else if (rows == 2 && columns == 2)
        multiply_sized(2, 2, n, m, scale, in, out);
    else if (rows == 1)
        multiply_sized(1, columns == 3 ? 3 : 2, n, m, scale, in, out);
    else
        multiply_sized(rows == 3 ? 3 : 2, 1, n, m, scale, in, out);
}

static void scale_by(ptrdiff_t n, const vec *scale, vec *values)
{
    for (ptrdiff_t q = 0; q < n; q++)
        values[q] *= scale[q];
}

static void clear(ptrdiff_t n, vec *values)
{
    memset(values, 0, n * sizeof *values);
}

static void point_at_positions(const vec *stored, ptrdiff_t batch, int dim, ptrdiff_t n, const vec *x[3])
{
    for (int c = 0; stored && c < dim; c++)
        x[c] = stored + (batch * dim + c) * n;
}

void dg_user_cell(const void *context, const dg_cell_arrays *arrays)
{
    const dg_user_form *user = context;
    const dg_weak_form *form = &user->form;
    const dg_cell_metric *metric = &user->cell_metric;
    const int dim = user->element->dim, n = user->element->n_points;
    const vec *entries = dg_cell_metric_get(metric, user->element, arrays->batch, arrays->work);
    const point_matrices to_space = {entries, metric->offset, 0, metric->stride, dim * metric->stride};
    vec *volumes = arrays->work + metric->work_size, *gradient[DG_MAX_COMPONENTS][3];
    for (int q = 0; q < n; q++)
        volumes[q] = user->element->weights[q] * entries[metric->offset[q] + metric->stride * dim * dim];

    dg_cell_points points = {
        .dim = dim,
        .n_points = n,
        .value = arrays->value,
        .gradient = form->uses & DG_USES_CELL_GRADIENT ? (const vec *const(*)[3])gradient : NULL,
        .test = form->uses & DG_USES_CELL_TEST ? arrays->test_value : NULL,
        .test_gradient = form->uses & DG_USES_CELL_TEST_GRADIENT ? arrays->gradient : NULL};
    point_at_positions(user->cell_x, arrays->batch, dim, n, points.x);
    for (ptrdiff_t c = 0; c < form->n_components; c++) {
        for (int d = 0; d < dim; d++)
            gradient[c][d] = volumes + (1 + c * dim + d) * n;
        if (points.gradient)
            multiply(dim, dim, n, to_space, NULL, (const vec *const *)arrays->gradient[c], gradient[c]);
        if (points.test)
            clear(n, points.test[c]);
        for (int d = 0; points.test_gradient && d < dim; d++)
            clear(n, points.test_gradient[c][d]);
    }
    if (form->cell)
        form->cell(&points, form->context);
    for (int c = 0; c < form->n_components; c++) {
        if (points.test)
            scale_by(n, volumes, points.test[c]);
        if (points.test_gradient)
            multiply(dim, dim, n, transposed(to_space), volumes, (const vec *const *)arrays->gradient[c],
                     arrays->gradient[c]);
    }
}

/* One side's derivatives in space: dim of them for each component, or only the first, which is the slope. */
typedef struct {
    point_matrices to_space;
    vec *derivative[DG_MAX_COMPONENTS][3], *test[DG_MAX_COMPONENTS][3];
    vec *slope[DG_MAX_COMPONENTS], *test_slope[DG_MAX_COMPONENTS];
} side_in_space;

static dg_face_side enter_side(const dg_user_form *user, const dg_side_arrays *arrays, side_in_space *side,
                               vec **work)
{
    const int dim = user->element->dim, rows = user->face_metric.rows;
    const ptrdiff_t n = user->element->n_face_points;
    for (int c = 0; c < user->form.n_components; c++) {
        clear(n, arrays->test_value[c]);
        for (int r = 0; r < rows; r++, *work += 2 * n) {
            side->slope[c] = side->derivative[c][r] = *work;
            side->test_slope[c] = side->test[c][r] = *work + n;
            clear(n, side->test[c][r]);
        }
        if (rows)
            multiply(rows, dim, n, side->to_space, NULL, arrays->gradient[c], side->derivative[c]);
    }
    return (dg_face_side){.value = arrays->value,
                          .test = arrays->test_value,
                          .slope = rows == 1 ? (const vec *const *)side->slope : NULL,
                          .test_slope = rows == 1 ? side->test_slope : NULL,
                          .gradient = rows > 1 ? (const vec *const(*)[3])side->derivative : NULL,
                          .test_gradient = rows > 1 ? side->test : NULL};
}

static void leave_side(const dg_user_form *user, const dg_side_arrays *arrays, const side_in_space *side,
                       const vec *areas)
{
    const int dim = user->element->dim, rows = user->face_metric.rows, n = user->element->n_face_points;
    for (int c = 0; c < user->form.n_components; c++) {
        scale_by(n, areas, arrays->test_value[c]);
        if (rows)
            multiply(dim, rows, n, transposed(side->to_space), areas, (const vec *const *)side->test[c],
                     arrays->test_gradient[c]);
    }
}

void dg_user_face(const void *context, const dg_face_arrays *arrays)
{
    const dg_user_form *user = context;
    const dg_face_metric *metric = &user->face_metric;
    const int dim = user->element->dim, n = user->element->n_face_points,
              n_sides = dg_face_n_sides(arrays->kind);
    const vec *entries = metric->stored + arrays->batch * metric->batch_size;
    const vec penalty = dg_face_penalty(metric, arrays->batch);
    dg_face_points points = {.dim = dim,
                             .n_points = n,
                             .boundary = n_sides == 2 ? -1 : arrays->kind - DG_FACE_BOUNDARY,
                             .penalty = &penalty};
    point_at_positions(user->face_x, arrays->batch, dim, n, points.x);

    vec *areas = arrays->work, *work = areas + n;
    for (int q = 0; q < n; q++)
        areas[q] = user->element->face_weights[q] * entries[q * metric->step];
    for (int c = 0; c < dim; c++, work += n) {
        points.normal[c] = work;
        for (int q = 0; q < n; q++)
            work[q] = entries[q * metric->step + dg_normal_entry(dim, metric->rows, c)];
    }
    side_in_space sides[2];
    for (int s = 0; s < n_sides; s++) {
        sides[s].to_space = (point_matrices){entries + dg_slope_entry(dim, metric->rows, s, 0, 0), NULL,
                                             metric->step, dim, 1};
        *(s == DG_INSIDE ? &points.inside : &points.outside) =
            enter_side(user, &arrays->side[s], &sides[s], &work);
    }
    void (*flux)(const dg_face_points *, void *) =
        n_sides == 2 ? user->form.interior_face : user->form.boundary_face;
    if (flux)
        flux(&points, user->form.context);
    for (int s = 0; s < n_sides; s++)
        leave_side(user, &arrays->side[s], &sides[s], areas);
}
