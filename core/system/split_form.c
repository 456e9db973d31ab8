#include "core/system/split_form.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/grid.h"
#include "core/kernels/simd.h"
#include "core/kernels/tensor.h"

#include <omp.h>
#include <string.h>

/* A batch has a table for each mode. Speeds are at the points of the operator's rule, times the weights:
 *
 *     B(1, v) [node] | in cells [direction][point] | on faces [face][point] | on subfaces [subface][point]
 *
 * A cell takes a face by its subfaces if finer cells lie across. Only those faces of a batch have the last
 * part. */
struct dg_split_form {
    const dg_equation *equation;
    int dim, n, n_modes, n_subfaces;
    ptrdiff_t width;                           /* vectors a point */
    ptrdiff_t n_points, n_face_points;         /* of the rule */
    dg_shape slopes, ends, to_rule, from_rule; /* the first two of the rule's Lagrange polynomials */
    dg_shape to_half[2], from_half[2], to_end[2], from_end[2];
    uint8_t *split_faces; /* [batch]: a bit for each */
    size_t *first;        /* [batch], and the end: where its tables begin, in points */
    vec *tables, *work;
    double factors[DG_MAX_MODES];
    dg_point_sources wells;
};

enum { N_WORK_GRIDS = 5 };

static size_t table_points(const dg_split_form *f, unsigned split_faces)
{
    return f->equation->space->n_nodes + f->dim * f->n_points +
           (2 * f->dim + __builtin_popcount(split_faces) * f->n_subfaces) * f->n_face_points;
}

static size_t work_size(const dg_split_form *f)
{
    return (N_WORK_GRIDS * f->n_points + table_points(f, (1U << 2 * f->dim) - 1)) * f->width;
}

/* out += B u along one line, whose points are `step` apart. `ends` are the outward speeds. */
DG_INLINE void add_line(int n, const dg_split_form *f, ptrdiff_t step, const vec *speeds, const vec ends[2],
                        const vec *u, vec *out)
{
    const double *slope = f->slopes.derivative, *end = f->ends.value;
    vec values[DG_MAX_POINTS], fluxes[DG_MAX_POINTS], leaving[2] = {0};
#pragma GCC unroll 8
    for (int i = 0; i < n; i++) {
        values[i] = u[i * step];
        fluxes[i] = speeds[i * step] * values[i];
        leaving[0] = vec_fma(vec_all(end[i]), values[i], leaving[0]);
        leaving[1] = vec_fma(vec_all(end[n + i]), values[i], leaving[1]);
    }
    leaving[0] *= ends[0];
    leaving[1] *= ends[1];
#pragma GCC unroll 8
    for (int i = 0; i < n; i++) {
        vec weak = vec_fma(vec_all(-end[i]), leaving[0], out[i * step]), gradient = {0};
        weak = vec_fma(vec_all(-end[n + i]), leaving[1], weak);
#pragma GCC unroll 8
        for (int j = 0; j < n; j++) {
            weak = vec_fma(vec_all(slope[j * n + i]), fluxes[j], weak);
            gradient = vec_fma(vec_all(slope[i * n + j]), values[j], gradient);
        }
        out[i * step] = vec_fma(speeds[i * step], gradient, weak);
    }
}

DG_INLINE void add_lines(int n, const dg_split_form *f, const vec *speeds, const vec *u, vec *out)
{
    const ptrdiff_t size = f->n_points * f->width, face_size = f->n_face_points * f->width;
    const vec *ends = speeds + f->dim * size;
    for (ptrdiff_t d = 0, step = f->width; d < f->dim; d++, step *= n, speeds += size, ends += face_size)
        for (ptrdiff_t layer = 0; layer < size; layer += n * step)
            for (ptrdiff_t i = layer; i < layer + step; i++, ends++)
                add_line(n, f, step, speeds + i, (const vec[]){ends[0], ends[face_size]}, u + i, out + i);
}

#define WITH_POINTS(N)                                                                                       \
    case N:                                                                                                  \
        add_lines(N, f, speeds, u, out);                                                                     \
        break;

static void add_whole_faces(const dg_split_form *f, const vec *speeds, const vec *u, vec *out)
{
    switch (f->n) {
        /* clang-format off */
    WITH_POINTS(2) WITH_POINTS(3) WITH_POINTS(4) WITH_POINTS(5) WITH_POINTS(6) WITH_POINTS(7) WITH_POINTS(8)
            /* clang-format on */
            default : add_lines(f->n, f, speeds, u, out);
    }
}

static void transform(const dg_split_form *f, const dg_shape *const shapes[3], const vec *in, vec *out,
                      vec *work)
{
    dg_tensor_evaluate(f->dim, shapes, -1, f->equation->space->lanes, (const double *)in, (double *)out,
                       (double *)work);
}

/* `work` holds three grids. */
static void add_subface(const dg_split_form *f, int face, int subface, const vec *speeds, const vec *u,
                        vec *out, vec *work)
{
    const ptrdiff_t size = f->n_points * f->width;
    const dg_shape *to[3] = {0}, *from[3] = {0};
    for (int d = 0, t = 0; d < f->dim; d++) {
        const bool across = d == face / 2;
        const int part = across ? face % 2 : subface >> t++ & 1;
        to[d] = across ? &f->to_end[part] : &f->to_half[part];
        from[d] = across ? &f->from_end[part] : &f->from_half[part];
    }
    transform(f, to, u, work, work + size);
    for (ptrdiff_t i = 0; i < f->n_face_points * f->width; i++)
        work[i] *= speeds[i];
    transform(f, from, work, work + size, work + 2 * size);
    for (ptrdiff_t i = 0; i < size; i++)
        out[i] -= work[size + i];
}

/* B(u, v) without the wells, for each node's v. The result lies in `work`, and u does not. */
static const vec *apply(const dg_split_form *f, int32_t batch, const vec *table, const vec *u, vec *work)
{
    const dg_space *space = f->equation->space;
    const ptrdiff_t size = f->n_points * f->width, face_size = f->n_face_points * f->width;
    const vec *speeds = table + space->n_nodes * f->width;
    vec *out = work, *spare = work + 2 * size;
    if (f->n > space->k) {
        transform(f, (const dg_shape *[]){&f->to_rule, &f->to_rule, &f->to_rule}, u, work + size, spare);
        u = work + size;
    }
    memset(out, 0, size * sizeof *out);
    add_whole_faces(f, speeds, u, out);
    speeds += f->dim * (size + 2 * face_size);
    for (unsigned rest = f->split_faces[batch]; rest; rest &= rest - 1)
        for (int subface = 0; subface < f->n_subfaces; subface++, speeds += face_size)
            add_subface(f, __builtin_ctz(rest), subface, speeds, u, out, spare);
    if (f->n == space->k)
        return out;
    transform(f, (const dg_shape *[]){&f->from_rule, &f->from_rule, &f->from_rule}, out, work + size, spare);
    return work + size;
}

static vec *table_of(const dg_split_form *f, int32_t batch, int mode)
{
    return f->tables + (f->first[batch] + mode * table_points(f, f->split_faces[batch])) * f->width;
}

static const vec *sum_of_modes(const dg_split_form *f, int32_t batch, vec *sum)
{
    const size_t size = table_points(f, f->split_faces[batch]) * f->width;
    memset(sum, 0, size * sizeof *sum);
    for (int mode = 0; mode < f->n_modes; mode++) {
        const vec *table = table_of(f, batch, mode), factor = vec_all(f->factors[mode]);
        for (size_t i = 0; f->factors[mode] != 0 && i < size; i++)
            sum[i] = vec_fma(factor, table[i], sum[i]);
    }
    return sum;
}

/* The factor of u B(1, v). */
static double lumped_share(const dg_split_form *form)
{
    return form->equation->problem.advective ? -0.5 : 0.5;
}

void dg_split_form_add_wells(const dg_split_form *form, int32_t batch, const double *volumes, const double *u,
                             double *rates)
{
    dg_wells_add(&form->wells, batch, volumes, u, lumped_share(form), rates);
}

void dg_split_form_add(const dg_split_form *form, int32_t batch, const double *volumes, const double *u,
                       double *rates)
{
    vec *work = form->work + omp_get_thread_num() * work_size(form);
    const bool single = form->n_modes == 1;
    const vec *table = single ? table_of(form, batch, 0)
                              : sum_of_modes(form, batch, work + N_WORK_GRIDS * form->n_points * form->width);
    const vec *own = (const vec *)u, *product = apply(form, batch, table, own, work);
    const double factor = single ? form->factors[0] : 1, lumped = lumped_share(form);
    for (ptrdiff_t i = 0; i < form->equation->space->n_nodes * form->width; i++)
        ((vec *)rates)[i] +=
            factor * (lumped * own[i] * table[i] - 0.5 * product[i]) / ((const vec *)volumes)[i];
}

void dg_split_form_set_time(dg_split_form *form, double t)
{
    for (int mode = 0; mode < form->n_modes; mode++)
        form->factors[mode] = dg_formula_value(form->equation->problem.flow->in_time[mode], NULL, t);
    dg_point_sources_set_time(&form->wells, t);
}

typedef struct {
    const dg_split_form *form;
    int mode;
    dg_program *in_cells, *on_faces;
    dg_face_axes axes;
} task;

/* Fills a face's speeds: from the cell itself, or with a subface from the finer cell there. */
static void sample_face(const task *t, int32_t batch, int face, int subface, dg_mapping *mapping,
                        double *speeds)
{
    const dg_mesh *mesh = mapping->mesh;
    const int32_t *cells = dg_space_cells(t->form->equation->space, batch);
    dg_side sides[DG_MAX_LANES];
    double signs[DG_MAX_LANES];
    for (int lane = 0; lane < mapping->lanes; lane++) {
        const dg_link *link = dg_mesh_link(mesh, cells[lane], face);
        const bool split = link->kind == DG_FINER, whole = subface == DG_WHOLE_FACE;
        sides[lane] = split && !whole ? (dg_side){mesh->fine_cells[link->neighbour + subface], link->face,
                                                  link->orientation}
                                      : (dg_side){cells[lane], (uint8_t)face, 0};
        signs[lane] = split == whole ? 0 : split ? -1 : 1;
    }
    dg_inputs_on_sides(mapping, &t->axes, sides, sides, DG_WHOLE_FACE, dg_program_variables(t->on_faces));
    dg_inputs_run(t->on_faces, 1, mapping, speeds);
    for (int q = 0; q < mapping->n_points; q++) {
        const double weight = dg_rule_weight(&t->form->equation->rule, mapping->dim - 1, q);
        for (int lane = 0; lane < mapping->lanes; lane++)
            *speeds++ *= signs[lane] * weight;
    }
}

static void sample_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_split_form *f = t->form;
    const dg_space *space = f->equation->space;
    vec *table = table_of(f, batch, t->mode), *next = table + space->n_nodes * f->width;
    dg_mapping_load_cells(mapping, dg_space_cells(space, batch));
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axes.whole, &t->axes.whole, &t->axes.whole},
                       dg_program_variables(t->in_cells));
    dg_inputs_run(t->in_cells, f->dim, mapping, (double *)next);
    for (ptrdiff_t i = 0; i < f->dim * f->n_points * f->width; i++)
        *next++ *= dg_rule_weight(&f->equation->rule, f->dim, (int)(i / f->width % f->n_points));
    for (int face = 0; face < 2 * f->dim; face++, next += f->n_face_points * f->width)
        sample_face(t, batch, face, DG_WHOLE_FACE, mapping, (double *)next);
    for (unsigned rest = f->split_faces[batch]; rest; rest &= rest - 1)
        for (int subface = 0; subface < f->n_subfaces; subface++, next += f->n_face_points * f->width)
            sample_face(t, batch, __builtin_ctz(rest), subface, mapping, (double *)next);
    for (ptrdiff_t i = 0; i < space->n_nodes * f->width; i++)
        table[i] = vec_all(1);
    memcpy(table, apply(f, batch, table, table, (vec *)work), dg_batch_size(space) * sizeof(double));
}

static bool sample_mode(const dg_split_form *f, int mode)
{
    const dg_space *space = f->equation->space;
    dg_problem problem = f->equation->problem;
    const dg_formula *speeds[3] = {0};
    for (int c = 0; c < 3; c++)
        problem.velocity[c] = problem.flow->in_space[mode][c];
    for (int d = 0; d < f->dim; d++)
        speeds[d] = dg_cell_speed(&problem, f->dim, d);
    task job = {f, mode, dg_program_new(f->dim, speeds),
                .on_faces = dg_program_new(1, &(const dg_formula *){dg_face_speed(&problem, f->dim)})};
    dg_face_axes_init(space, &f->equation->rule, &job.axes);
    const bool done =
        job.in_cells && job.on_faces &&
        dg_mapping_visit(space, f->n, work_size(f) * DG_LANES, space->n_batches, sample_batch, &job);
    dg_program_destroy(job.in_cells);
    dg_program_destroy(job.on_faces);
    return done;
}

/* From the values at a rule's points to those at n others, and the transpose. */
static void make_pair(const dg_rule *rule, int n, const double *points, dg_shape *to, dg_shape *from)
{
    dg_lagrange_shape(rule->n, rule->point, n, points, to);
    from->n = to->k;
    from->k = to->n;
    for (int i = 0; i < to->n; i++)
        for (int j = 0; j < to->k; j++)
            from->value[j * to->n + i] = to->value[i * to->k + j];
}

static void make_shapes(dg_split_form *f)
{
    const dg_rule *rule = &f->equation->rule;
    dg_lagrange_shape(f->n, rule->point, f->n, rule->point, &f->slopes);
    dg_lagrange_shape(f->n, rule->point, 2, (const double[]){0, 1}, &f->ends);
    make_pair(&f->equation->space->rule, f->n, rule->point, &f->to_rule, &f->from_rule);
    for (int part = 0; part < 2; part++) {
        double points[DG_MAX_POINTS];
        for (int i = 0; i < f->n; i++)
            points[i] = (part + rule->point[i]) / 2;
        make_pair(rule, f->n, points, &f->to_half[part], &f->from_half[part]);
        make_pair(rule, 1, &(double){part}, &f->to_end[part], &f->from_end[part]);
    }
}

static bool fill(dg_split_form *f)
{
    const dg_space *space = f->equation->space;
    f->split_faces = dg_allocate_zeros(space->n_batches, sizeof *f->split_faces);
    f->first = dg_allocate_zeros(space->n_batches + 1, sizeof *f->first);
    f->work = dg_allocate(omp_get_max_threads(), work_size(f) * sizeof(vec));
    if (!f->split_faces || !f->first || !f->work)
        return false;
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        for (int i = 0; i < 2 * f->dim * space->lanes; i++)
            if (dg_mesh_link(space->mesh, dg_space_cells(space, batch)[i % space->lanes], i / space->lanes)
                    ->kind == DG_FINER)
                f->split_faces[batch] |= 1 << i / space->lanes;
        f->first[batch + 1] = f->first[batch] + f->n_modes * table_points(f, f->split_faces[batch]);
    }
    make_shapes(f);
    bool made = (f->tables = dg_allocate(f->first[space->n_batches], f->width * sizeof(vec))) != NULL;
    for (int mode = 0; made && mode < f->n_modes; mode++)
        made = sample_mode(f, mode);
    return made;
}

dg_status dg_split_form_new(const dg_equation *equation, dg_split_form **form, dg_error *error)
{
    const dg_space *space = equation->space;
    const int dim = space->dim, n = equation->rule.n;
    dg_split_form *f = *form = malloc(sizeof *f);
    if (f)
        *f = (dg_split_form){equation,
                             dim,
                             n,
                             equation->problem.flow->n_modes,
                             .n_subfaces = 1 << (dim - 1),
                             .width = space->lanes / DG_LANES,
                             .n_points = dg_power(n, dim),
                             .n_face_points = dg_power(n, dim - 1)};
    const dg_status status = dg_agree_on_memory(space->mesh->comm, f && fill(f), error);
    return status || !equation->problem.flow->n_wells ? status : dg_wells_init(&f->wells, equation, error);
}

void dg_split_form_destroy(dg_split_form *form)
{
    if (!form)
        return;
    dg_point_sources_release(&form->wells);
    free(form->split_faces);
    free(form->first);
    free(form->tables);
    free(form->work);
    free(form);
}

double dg_split_form_bytes(const dg_problem *problem, int dim, int n_points)
{
    const int numbers = ((dim + 1) * n_points + 2 * dim) * dg_power(n_points, dim - 1);
    return problem->flow ? (double)problem->flow->n_modes * numbers * sizeof(double) : 0;
}
