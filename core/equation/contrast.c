#include "core/equation/contrast.h"

#include "core/equation/coefficients.h"
#include "core/equation/grid.h"
#include "core/halo/ghost_cells.h"
#include "core/kernels/simd.h"
#include "core/kernels/tensor.h"

#include <float.h>

#define LARGEST_CONTRAST 1e30

typedef struct {
    const dg_equation *equation;
    int n_outputs; /* one for each direction, or one for all */
    dg_program *inside, *on_faces;
    dg_shape axis, ends, halves[2];
    double lift[DG_MAX_POINTS];
    double *contrasts;
} task;

/* n . K n, for the normal of the surfaces across direction d. */
static const dg_formula *diffusivity_across(const dg_equation *equation, int d)
{
    const dg_problem *problem = &equation->problem;
    const int dim = equation->space->dim;
    if (!problem->anisotropy[0] || dg_mesh_is_box(equation->space->mesh))
        return dg_diffusivity_entry(problem, d, d);
    const dg_formula *normal[3] = {0}, *product[3] = {0};
    for (int c = 0; c < dim; c++)
        normal[c] = dg_formula_variable(dg_formula_pool_of(problem->diffusivity), DG_METRIC + 3 * d + c);
    for (int c = 0; c < dim; c++) {
        const dg_formula *row[3] = {0};
        for (int e = 0; e < dim; e++)
            row[e] = dg_diffusivity_entry(problem, c, e);
        product[c] = dg_formula_dot(dim, row, normal);
    }
    return dg_formula_divide(dg_formula_dot(dim, normal, product), dg_formula_dot(dim, normal, normal));
}

/* The diffusivity on the face counts as at least `floor`. */
static vec face_contrast(const task *t, int face, const double *inside, const double *ends, vec floor,
                         ptrdiff_t lanes)
{
    const int n = t->axis.n, d = face / 2;
    const ptrdiff_t stride = dg_power(n, d) * lanes;
    vec most = {0};
    for (int q = 0; q < dg_power(n, t->equation->space->dim - 1); q++) {
        const vec end = vec_max(vec_from_doubles(ends + dg_line_point(n, d, 2, q, face % 2) * lanes), floor);
        const vec least = end / LARGEST_CONTRAST + DBL_MIN;
        const double *line = inside + dg_line_point(n, d, n, q, 0) * lanes;
        vec contrast = {0};
        for (int i = 0; i < n; i++)
            contrast +=
                t->lift[face % 2 ? n - 1 - i : i] * end / vec_max(vec_from_doubles(line + i * stride), least);
        most = vec_max(contrast, most);
    }
    return most;
}

static void note_face(const task *t, int32_t batch, int face, const double *inside, const double *ends,
                      const double *floors)
{
    const dg_space *space = t->equation->space;
    for (int first = 0; first < space->n_filled[batch]; first += DG_LANES) {
        const vec contrast = face_contrast(t, face, inside + first, ends + first,
                                           vec_from_doubles(floors + first), space->lanes);
        for (int l = 0; l < DG_LANES && first + l < space->n_filled[batch]; l++) {
            const int32_t cell = dg_space_cells(space, batch)[first + l];
            double *entry = &t->contrasts[(size_t)cell * 2 * space->dim + face];
            if (dg_is_penalized(&t->equation->problem, space->mesh, cell, face))
                *entry = fmax(*entry, contrast[l]);
        }
    }
}

/* A hanging face is integrated at its subfaces' points, and the flux at each draws on all lines of the coarse
 * cell. So every line is held to the largest diffusivity there. */
static void measure_subfaces(const task *t, dg_mapping *mapping, int d, double *values,
                             double floors[2][DG_MAX_LANES])
{
    bool hangs[2][DG_MAX_LANES], any = false;
    for (int end = 0; end < 2; end++)
        for (int l = 0; l < mapping->lanes; l++)
            any |= hangs[end][l] =
                dg_mesh_link(mapping->mesh, mapping->cells[l], 2 * d + end)->kind == DG_FINER;
    for (int subface = 0; any && subface < 1 << (mapping->dim - 1); subface++) {
        const dg_shape *axes[3];
        for (int e = 0; e < 3; e++)
            axes[e] = e == d ? &t->ends : &t->halves[subface >> (e - (e > d)) & 1];
        dg_inputs_in_cells(mapping, axes, dg_program_variables(t->on_faces));
        dg_inputs_run(t->on_faces, t->n_outputs, mapping, values);
        const double *own = values + (ptrdiff_t)(d % t->n_outputs) * mapping->n_points * mapping->lanes;
        for (int q = 0; q < mapping->n_points; q++)
            for (int l = 0, end = q / dg_power(t->axis.n, d) % 2; l < mapping->lanes; l++)
                floors[end][l] = hangs[end][l] ? fmax(floors[end][l], own[q * mapping->lanes + l]) : 0;
    }
}

static void measure_batch(void *context, int32_t batch, dg_mapping *mapping, double *inside)
{
    const task *t = context;
    dg_mapping_load_cells(mapping, dg_space_cells(t->equation->space, batch));
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axis, &t->axis, &t->axis},
                       dg_program_variables(t->inside));
    dg_inputs_run(t->inside, t->n_outputs, mapping, inside);
    const size_t size = (size_t)mapping->n_points * mapping->lanes;
    double *ends = inside + 3 * size;
    for (int d = 0; d < mapping->dim; d++) {
        double floors[2][DG_MAX_LANES] = {0};
        measure_subfaces(t, mapping, d, ends, floors);
        const dg_shape *axes[3] = {&t->axis, &t->axis, &t->axis};
        axes[d] = &t->ends;
        dg_inputs_in_cells(mapping, axes, dg_program_variables(t->on_faces));
        dg_inputs_run(t->on_faces, t->n_outputs, mapping, ends);
        const size_t output = d % t->n_outputs;
        for (int face = 2 * d; face < 2 * d + 2; face++)
            note_face(t, batch, face, inside + output * size,
                      ends + output * mapping->n_points * mapping->lanes, floors[face % 2]);
    }
}

dg_status dg_measure_contrasts(const dg_equation *equation, double t, double *contrasts, dg_error *error)
{
    const dg_space *space = equation->space;
    const dg_rule *rule = &equation->rule;
    task job = {.equation = equation, .n_outputs = equation->problem.anisotropy[0] ? space->dim : 1};
    job.contrasts = contrasts;
    const dg_formula *inside[3] = {0}, *on_faces[3] = {0};
    for (int d = 0; d < job.n_outputs; d++) {
        inside[d] = dg_value_in_cells(diffusivity_across(equation, d), equation->discretization.quadrature);
        on_faces[d] = dg_own_value(diffusivity_across(equation, d));
    }
    job.inside = dg_program_at(job.n_outputs, inside, t);
    job.on_faces = dg_program_at(job.n_outputs, on_faces, t);
    dg_mapping_axis(space, rule->n, rule->point, &job.axis);
    dg_mapping_axis(space, 2, (const double[]){0, 1}, &job.ends);
    for (int half = 0; half < 2; half++) {
        double points[DG_MAX_POINTS];
        for (int i = 0; i < rule->n; i++)
            points[i] = (half + rule->point[i]) / 2;
        dg_mapping_axis(space, rule->n, points, &job.halves[half]);
    }
    dg_lift_shares(rule, job.lift);
    const bool done = job.inside && job.on_faces &&
                      dg_mapping_visit(space, rule->n, 6 * dg_grid_size(space, rule->n), space->n_batches,
                                       measure_batch, &job);
    dg_program_destroy(job.inside);
    dg_program_destroy(job.on_faces);
    if (dg_agree_on_memory(space->mesh->comm, done, error))
        return error->status;
    return dg_fill_ghost_cells(space->mesh, 2 * space->dim, contrasts, error);
}

void dg_contrasts_to_shares(size_t count, double cap, double *contrasts)
{
    for (size_t i = 0; i < count; i++)
        contrasts[i] = contrasts[i] > cap ? cap / contrasts[i] : 1;
}
