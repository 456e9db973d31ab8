#include "core/fused/cell_tables.h"

#include "core/equation/coefficients.h"
#include "core/geometry/inputs.h"

#include <string.h>

typedef struct {
    dg_cell_tables *cell_tables;
    const dg_equation *equation;
    const dg_space *space;
    dg_face_axes axes;
    bool curved;
} task;

/* The own samples of such a table stay zeroed. */
static bool is_lent(const dg_cell_tables *c, int table)
{
    return c->lent && table < DG_DIFFUSIVITY;
}

static const dg_samples *samples_of(const dg_cell_tables *c, int table)
{
    return is_lent(c, table) ? &c->lent[table] : &c->samples[table];
}

static unsigned inputs_of(const task *t, int first_table, int count)
{
    unsigned variables = 0;
    for (int table = first_table; table < first_table + count; table++)
        variables |= dg_samples_inputs(&t->cell_tables->samples[table]);
    return variables;
}

static void fill(const task *t, int table, int32_t batch, const double *const *inputs, double *work)
{
    dg_samples_fill(&t->cell_tables->samples[table], batch, inputs, (vec *)work);
}

static void fill_cell(const task *t, int32_t batch, dg_mapping *mapping, double *work)
{
    const int n_speeds = t->cell_tables->advection == DG_VARYING ? t->space->dim : 0;
    const unsigned variables =
        inputs_of(t, DG_SPEED, n_speeds) | inputs_of(t, DG_DIFFUSIVITY, 1) | inputs_of(t, DG_SOURCE, 1);
    if (!variables)
        return;
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axes.whole, &t->axes.whole, &t->axes.whole},
                       variables);
    for (int d = 0; d < n_speeds; d++)
        fill(t, DG_SPEED + d, batch, mapping->inputs, work);
    fill(t, DG_DIFFUSIVITY, batch, mapping->inputs, work);
    fill(t, DG_SOURCE, batch, mapping->inputs, work);
}

static void evaluate_end(const task *t, int face, bool metric, dg_mapping *mapping)
{
    const dg_shape *axes[3] = {&t->axes.whole, &t->axes.whole, &t->axes.whole};
    axes[face / 2] = &t->axes.end[face % 2];
    (metric ? dg_mapping_metric : dg_mapping_points)(mapping, axes);
}

static void fill_lines(const task *t, int32_t batch, dg_mapping *mapping, double *work)
{
    for (int d = 0; d < t->space->dim; d++)
        if (inputs_of(t, DG_SPEED + d, 1)) {
            evaluate_end(t, 2 * d, false, mapping);
            fill(t, DG_SPEED + d, batch, mapping->inputs, work);
        }
}

/* The inputs on faces are [direction][variable][end][line][lane]. */
static double *face_input(const task *t, double *arrays, int face, int variable)
{
    return arrays +
           ((size_t)(face / 2 * DG_N_INPUTS + variable) * 2 + face % 2) * t->space->n_face_nodes * DG_LANES;
}

static void keep_input(const task *t, double *arrays, int face, int variable, const double *values)
{
    memcpy(face_input(t, arrays, face, variable), values, sizeof(double) * t->space->n_face_nodes * DG_LANES);
}

static void keep_inputs(const task *t, double *arrays, int face, unsigned variables,
                        const dg_mapping *mapping)
{
    for (int v = 0; v < DG_N_INPUTS; v++)
        if (v != DG_T && variables >> v & 1)
            keep_input(t, arrays, face, v, mapping->inputs[v]);
}

static void fill_directions(const task *t, int first_table, int32_t batch, double *arrays)
{
    for (int d = 0; d < t->space->dim; d++) {
        const double *inputs[DG_N_INPUTS];
        for (int v = 0; v < DG_N_INPUTS; v++)
            inputs[v] = face_input(t, arrays, 2 * d, v);
        fill(t, first_table + d, batch, inputs, face_input(t, arrays, 2 * t->space->dim, 0));
    }
}

/* Both cells of a face take the same points, and so the same bits of a formula that has one value there. The
 * normal of a speed points towards the larger coordinate. */
static void fill_faces(const task *t, int32_t batch, dg_mapping *mapping, double *arrays)
{
    const int dim = t->space->dim;
    const int32_t *cells = dg_space_cells(t->space, batch);
    const unsigned of_speed = inputs_of(t, DG_FACE_SPEED, dim),
                   of_diffusivity = inputs_of(t, DG_FACE_DIFFUSIVITY, dim);
    const unsigned shared =
        DG_SPACE_BITS | DG_TIME_BIT | DG_REGION_BIT | 1U << DG_OUTSIDE_REGION | 1U << DG_CELL | 1U << DG_SPOT;
    for (int face = 0; of_speed & DG_METRIC_BITS && face < 2 * dim; face++) {
        evaluate_end(t, face, true, mapping);
        for (int c = 0; c < dim; c++)
            keep_input(t, arrays, face, DG_NORMAL + c, mapping->cofactor[face / 2][c]);
    }
    for (int face = 0; face < 2 * dim; face++) {
        dg_mapping_face_points(mapping, cells, face, &t->axes.whole);
        keep_inputs(t, arrays, face, (of_speed | of_diffusivity) & shared, mapping);
        if (face % 2 == 0 && of_speed & DG_REGION_BIT) { /* this normal leaves the other cell */
            keep_input(t, arrays, face, DG_REGION, mapping->inputs[DG_OUTSIDE_REGION]);
            keep_input(t, arrays, face, DG_OUTSIDE_REGION, mapping->inputs[DG_REGION]);
        }
    }
    fill_directions(t, DG_FACE_SPEED, batch, arrays);
    for (int face = 0; of_diffusivity & ~shared && face < 2 * dim; face++) {
        dg_inputs_on_face(mapping, &t->axes, cells, face, of_diffusivity);
        keep_inputs(t, arrays, face, of_diffusivity, mapping);
    }
    fill_directions(t, DG_FACE_DIFFUSIVITY, batch, arrays);
}

static void fill_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_cell_tables *c = t->cell_tables;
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

/* `whole` tables have a value at each point of a cell or of its faces. */
static bool add_tables(const task *t, int table, int count, const dg_formula *const *formulas, int n_points,
                       bool whole)
{
    dg_cell_tables *c = t->cell_tables;
    const dg_lattice lattice = lattice_of(t->space, table);
    const bool made =
        is_lent(c, table) || dg_samples_init(&c->samples[table], count, formulas, t->space->n_batches,
                                             n_points, whole && !t->curved ? &lattice : NULL);
    c->used[c->n_used++] = table;
    c->work_size += dg_samples_work(samples_of(c, table));
    return made;
}

static bool add_speeds(const task *t)
{
    const dg_problem *problem = &t->equation->problem;
    const int dim = t->space->dim, n_nodes = t->space->n_nodes, n_lines = t->space->n_face_nodes;
    const bool varying = t->cell_tables->advection == DG_VARYING;
    const dg_formula *speeds[3] = {0};
    for (int d = 0; d < dim; d++)
        speeds[d] = t->curved ? dg_cell_speed(problem, dim, d) : problem->velocity[d];
    bool made = !t->curved || add_tables(t, DG_SPEED, dim, speeds, n_nodes, true);
    for (int d = 0; made && d < dim; d++) {
        const dg_formula *on_faces = t->curved ? dg_face_speed(problem, dim) : speeds[d];
        made =
            (t->curved || add_tables(t, DG_SPEED + d, 1, &speeds[d], varying ? n_nodes : n_lines, varying)) &&
            (!varying || add_tables(t, DG_FACE_SPEED + d, 1, &on_faces, 2 * n_lines, true));
    }
    return made;
}

static bool add_diffusivity(const task *t)
{
    const dg_problem *problem = &t->equation->problem;
    const int dim = t->space->dim;
    const bool varying = t->cell_tables->diffusion == DG_VARYING, isotropic = t->cell_tables->isotropic;
    const dg_formula *inside[3] = {0};
    for (int d = 0; d < dim; d++)
        inside[d] = dg_value_in_cells(isotropic ? problem->diffusivity : dg_diffusivity_entry(problem, d, d),
                                      t->equation->discretization.quadrature);
    bool made =
        add_tables(t, DG_DIFFUSIVITY, isotropic ? 1 : dim, inside, varying ? t->space->n_nodes : 1, varying);
    for (int d = 0; made && varying && d < dim; d++) {
        const dg_formula *on_faces = dg_face_diffusivity(problem, t->space->mesh, t->curved ? -1 : d, true);
        made = add_tables(t, DG_FACE_DIFFUSIVITY + d, 1, &on_faces, 2 * t->space->n_face_nodes, true);
    }
    return made;
}

/* The source goes straight into du, past the inverse mass. */
static bool add_source(const task *t)
{
    const dg_equation *equation = t->equation;
    const dg_formula *source = equation->problem.source;
    if (equation->capacities)
        source = dg_formula_divide(
            source, dg_value_in_cells(equation->problem.capacity, equation->discretization.quadrature));
    return dg_formula_is_zero(source) || add_tables(t, DG_SOURCE, 1, &source, t->space->n_nodes, true);
}

bool dg_cell_tables_init(dg_cell_tables *cell_tables, const dg_equation *equation, dg_cell_tables *lender)
{
    const dg_space *space = equation->space;
    const dg_problem *problem = &equation->problem;
    task t = {cell_tables, equation, space, .curved = !dg_is_boxed(equation)};
    *cell_tables = (dg_cell_tables){.advection = dg_speed_variation(&space->mesh->spec, problem),
                                    .diffusion = dg_diffusivity_variation(&space->mesh->spec, problem),
                                    .isotropic = t.curved || !problem->anisotropy[0]};
    if (lender && lender->advection == cell_tables->advection)
        cell_tables->lent = lender->samples;
    dg_face_axes_init(space, &space->rule, &t.axes);
    const size_t work_size = (size_t)(6 * DG_N_INPUTS * space->n_face_nodes + 3 * space->n_nodes) * DG_LANES;
    return (!cell_tables->advection || add_speeds(&t)) && (!cell_tables->diffusion || add_diffusivity(&t)) &&
           add_source(&t) && dg_mapping_visit(space, space->k, work_size, space->n_batches, fill_batch, &t);
}

void dg_cell_tables_release(dg_cell_tables *cell_tables)
{
    for (int i = 0; i < cell_tables->n_used; i++)
        dg_samples_release(&cell_tables->samples[cell_tables->used[i]]);
}

void dg_cell_tables_set_time(dg_cell_tables *cell_tables, double t)
{
    for (const int *table = cell_tables->used; table < cell_tables->used + cell_tables->n_used; table++)
        dg_samples_set_time(
            &(is_lent(cell_tables, *table) ? cell_tables->lent : cell_tables->samples)[*table], t);
}

void dg_cell_tables_get(const dg_cell_tables *cell_tables, int32_t batch, double scale, vec *work,
                        dg_table tables[DG_N_TABLES])
{
    for (int i = 0; i < cell_tables->n_used; i++) {
        const dg_samples *samples = samples_of(cell_tables, cell_tables->used[i]);
        const vec *values = dg_samples_get(samples, batch, work);
        for (int f = 0; f < samples->n_formulas; f++, values += samples->n_points)
            tables[cell_tables->used[i] + f] = (dg_table){values, (real)(scale * samples->factor[f])};
        work += dg_samples_work(samples);
    }
    if (cell_tables->isotropic)
        tables[DG_DIFFUSIVITY + 1] = tables[DG_DIFFUSIVITY + 2] = tables[DG_DIFFUSIVITY];
}

void dg_cell_tables_footprint(const dg_cell_tables *cell_tables, int32_t batch, dg_footprint *footprint)
{
    for (int i = 0; i < cell_tables->n_used; i++) {
        const dg_samples *samples = &cell_tables->samples[cell_tables->used[i]];
        if (samples->block_size && samples->stored)
            dg_footprint_add(footprint, samples->stored + batch * samples->block_size, samples->block_size);
        else if (samples->block_size)
            dg_footprint_add(footprint, samples->prepared + batch * samples->block_size,
                             samples->block_size / DG_DOUBLE_LANES);
    }
}
