#include "core/fused/cell_tables.h"

#include "core/geometry/face_geometry.h"

#include <string.h>

typedef struct {
    dg_cell_tables *coefficients;
    const dg_space *space;
    dg_face_axes axes;
    bool curved;
} task;

static bool in_use(const dg_cell_tables *c, int table)
{
    return c->samples[table].n_formulas > 0;
}

static bool needs_points(const dg_cell_tables *c, int table)
{
    return c->samples[table].block_size > 0;
}

static void fill(const task *t, int table, int32_t batch, const double *const *inputs, double *work)
{
    dg_samples_fill(&t->coefficients->samples[table], batch, inputs, (vec *)work);
}

static void fill_cell(const task *t, int32_t batch, dg_mapping *mapping, double *work)
{
    const dg_cell_tables *c = t->coefficients;
    const bool varying_speeds = c->advection == DG_VARYING;
    if (!varying_speeds && !needs_points(c, DG_DIFFUSIVITY) && !needs_points(c, DG_SOURCE))
        return;
    const dg_shape *const axes[3] = {&t->axes.whole, &t->axes.whole, &t->axes.whole};
    const double *inputs[DG_N_INPUTS] = {mapping->x[0], mapping->x[1], mapping->x[2]};
    for (int i = 0; i < 9; i++)
        inputs[DG_METRIC + i] = mapping->cofactor[i / 3][i % 3];
    dg_mapping_points(mapping, axes);
    if (t->curved && varying_speeds)
        dg_mapping_metric(mapping, axes);
    for (int d = 0; varying_speeds && d < t->space->dim; d++)
        fill(t, DG_SPEED + d, batch, inputs, work);
    fill(t, DG_DIFFUSIVITY, batch, inputs, work);
    fill(t, DG_SOURCE, batch, inputs, work);
}

static void evaluate_end(const task *t, int face, bool metric, dg_mapping *mapping)
{
    const dg_shape *axes[3] = {&t->axes.whole, &t->axes.whole, &t->axes.whole};
    axes[face / 2] = &t->axes.end[face % 2];
    (metric ? dg_mapping_metric : dg_mapping_points)(mapping, axes);
}

static void fill_lines(const task *t, int32_t batch, dg_mapping *mapping, double *work)
{
    const double *const inputs[DG_N_INPUTS] = {mapping->x[0], mapping->x[1], mapping->x[2]};
    for (int d = 0; d < t->space->dim; d++)
        if (needs_points(t->coefficients, DG_SPEED + d)) {
            evaluate_end(t, 2 * d, false, mapping);
            fill(t, DG_SPEED + d, batch, inputs, work);
        }
}

/* The inputs on faces are [direction][x, y, z, area vector][end][line][lane]. */
enum { N_FACE_INPUTS = 6 };

static double *face_input(const task *t, double *arrays, int face, int input)
{
    return arrays +
           ((size_t)(face / 2 * N_FACE_INPUTS + input) * 2 + face % 2) * t->space->n_face_nodes * DG_LANES;
}

static void fill_faces(const task *t, int32_t batch, dg_mapping *mapping, double *arrays)
{
    const int dim = t->space->dim;
    const size_t bytes = sizeof(double) * t->space->n_face_nodes * DG_LANES;
    for (int face = 0; t->curved && in_use(t->coefficients, DG_FACE_SPEED) && face < 2 * dim; face++) {
        evaluate_end(t, face, true, mapping);
        for (int c = 0; c < dim; c++)
            memcpy(face_input(t, arrays, face, DG_METRIC + c), mapping->cofactor[face / 2][c], bytes);
    }
    for (int face = 0; face < 2 * dim; face++) {
        dg_mapping_face_points(mapping, dg_space_cells(t->space, batch), face, &t->axes.whole);
        for (int c = 0; c < dim; c++)
            memcpy(face_input(t, arrays, face, c), mapping->x[c], bytes);
    }
    for (int d = 0; d < dim; d++) {
        const double *inputs[DG_N_INPUTS] = {0};
        for (int i = 0; i < N_FACE_INPUTS; i++)
            inputs[i] = face_input(t, arrays, 2 * d, i);
        fill(t, DG_FACE_SPEED + d, batch, inputs, face_input(t, arrays, 2 * dim, 0));
        fill(t, DG_FACE_DIFFUSIVITY + d, batch, inputs, face_input(t, arrays, 2 * dim, 0));
    }
}

static void fill_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_cell_tables *c = t->coefficients;
    dg_mapping_load_cells(mapping, dg_space_cells(t->space, batch));
    fill_cell(t, batch, mapping, work);
    if (c->advection == DG_UNIFORM)
        fill_lines(t, batch, mapping, work);
    if (c->advection == DG_VARYING || c->diffusion == DG_VARYING)
        fill_faces(t, batch, mapping, work);
}

/* The points of a table on a box: those of a cell, or of the two faces across one direction. */
static dg_lattice lattice_of(const dg_space *space, int table)
{
    dg_lattice lattice = {{1, 1, 1}, {1, 1, 1}, space->lanes / DG_DOUBLE_LANES};
    for (int c = 0, stride = 1; c < space->dim; c++) {
        const bool across = table == DG_FACE_SPEED + c || table == DG_FACE_DIFFUSIVITY + c;
        lattice.extent[c] = across ? 2 : space->k;
        lattice.stride[c] = across ? space->n_face_nodes : stride;
        stride *= across ? 1 : space->k;
    }
    return lattice;
}

static bool add_tables(const task *t, int table, int count, const dg_formula *const *formulas, int n_points)
{
    dg_cell_tables *c = t->coefficients;
    const dg_lattice lattice = lattice_of(t->space, table);
    const bool on_lattice =
        !t->curved && dg_lattice_size(&lattice, ~0U) == n_points * lattice.width; /* not uniform */
    const bool made = dg_samples_init(&c->samples[table], count, formulas, t->space->n_batches, n_points,
                                      on_lattice ? &lattice : NULL);
    c->used[c->n_used++] = table;
    c->work_size += dg_samples_work(&c->samples[table]);
    return made;
}

static bool add_speeds(const task *t, const dg_formula *const velocity[3])
{
    const int dim = t->space->dim, n_nodes = t->space->n_nodes, n_lines = t->space->n_face_nodes;
    const bool varying = t->coefficients->advection == DG_VARYING;
    const dg_formula *speeds[3] = {0};
    for (int d = 0; d < dim; d++)
        speeds[d] = t->curved ? dg_normal_speed(dim, velocity, d) : velocity[d];
    bool made = !t->curved || add_tables(t, DG_SPEED, dim, speeds, n_nodes);
    for (int d = 0; made && d < dim; d++)
        made = (t->curved || add_tables(t, DG_SPEED + d, 1, &speeds[d], varying ? n_nodes : n_lines)) &&
               (!varying || add_tables(t, DG_FACE_SPEED + d, 1, &speeds[t->curved ? 0 : d], 2 * n_lines));
    return made;
}

static bool add_diffusivity(const task *t, const dg_formula *diffusivity)
{
    const bool varying = t->coefficients->diffusion == DG_VARYING;
    bool made = add_tables(t, DG_DIFFUSIVITY, 1, &diffusivity, varying ? t->space->n_nodes : 1);
    for (int d = 0; made && varying && d < t->space->dim; d++)
        made = add_tables(t, DG_FACE_DIFFUSIVITY + d, 1, &diffusivity, 2 * t->space->n_face_nodes);
    return made;
}

bool dg_cell_tables_init(dg_cell_tables *coefficients, const dg_equation *equation)
{
    const dg_space *space = equation->space;
    const dg_problem *problem = &equation->problem;
    *coefficients = (dg_cell_tables){.advection = dg_speed_variation(&space->mesh->spec, problem),
                                     .diffusion = dg_diffusivity_variation(problem)};
    task t = {coefficients, space, .curved = !dg_mesh_is_box(space->mesh)};
    dg_face_axes_init(space, &space->rule, &t.axes);
    const size_t work_size =
        (size_t)(6 * N_FACE_INPUTS * space->n_face_nodes + 3 * space->n_nodes) * DG_LANES;
    return (!coefficients->advection || add_speeds(&t, problem->velocity)) &&
           (!coefficients->diffusion || add_diffusivity(&t, problem->diffusivity)) &&
           (dg_formula_is_zero(problem->source) ||
            add_tables(&t, DG_SOURCE, 1, &problem->source, space->n_nodes)) &&
           dg_mapping_visit(space, space->k, work_size, space->n_batches, fill_batch, &t);
}

void dg_cell_tables_release(dg_cell_tables *coefficients)
{
    for (int i = 0; i < coefficients->n_used; i++)
        dg_samples_release(&coefficients->samples[coefficients->used[i]]);
}

void dg_cell_tables_set_time(dg_cell_tables *coefficients, double t)
{
    for (int i = 0; i < coefficients->n_used; i++)
        dg_samples_set_time(&coefficients->samples[coefficients->used[i]], t);
}

void dg_cell_tables_get(const dg_cell_tables *coefficients, int32_t batch, double scale, vec *work,
                        dg_table tables[DG_N_TABLES])
{
    for (int i = 0; i < coefficients->n_used; i++) {
        const dg_samples *samples = &coefficients->samples[coefficients->used[i]];
        const vec *values = dg_samples_get(samples, batch, work);
        for (int f = 0; f < samples->n_formulas; f++, values += samples->n_points)
            tables[coefficients->used[i] + f] = (dg_table){values, (real)(scale * samples->factor[f])};
        work += dg_samples_work(samples);
    }
}

void dg_cell_tables_footprint(const dg_cell_tables *coefficients, int32_t batch, dg_footprint *footprint)
{
    for (int i = 0; i < coefficients->n_used; i++) {
        const dg_samples *samples = &coefficients->samples[coefficients->used[i]];
        if (samples->block_size && samples->stored)
            dg_footprint_add(footprint, samples->stored + batch * samples->block_size, samples->block_size);
        else if (samples->block_size)
            dg_footprint_add(footprint, samples->prepared + batch * samples->block_size,
                             samples->block_size / DG_DOUBLE_LANES);
    }
}
