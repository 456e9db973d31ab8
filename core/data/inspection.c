#include "core/data/inspection.h"

#include "core/data/function.h"
#include "core/geometry/inputs.h"
#include "core/mesh/point.h"

#include <omp.h>

#define BOX_POINTS 32 /* a direction; a multiple of every SIMD width */

enum { GUARD, RESULT, ARGUMENTS, MOST_OUTPUTS = ARGUMENTS + DG_MAX_ARGUMENTS };

/* The worst fault is the one whose argument is furthest outside; then the one that is first by its place. So
 * no partition changes it. */
typedef struct {
    double range[DG_MAX_ARGUMENTS][2];
    double badness; /* 0 for no fault */
    double at[3], arguments[DG_MAX_ARGUMENTS];
} findings;

typedef struct {
    const dg_use *use;
    const dg_space *space;
    dg_program *program;
    bool needs_result;
    dg_face_axes axes;
    findings found;
} task;

static findings nothing(void)
{
    findings f = {0};
    for (int d = 0; d < DG_MAX_ARGUMENTS; d++) {
        f.range[d][0] = INFINITY;
        f.range[d][1] = -INFINITY;
    }
    return f;
}

static bool is_worse(double badness, const double at[3], const findings *f)
{
    for (int c = 0; c < 3 && badness == f->badness; c++)
        if (at[c] != f->at[c])
            return badness > 0 && at[c] < f->at[c];
    return badness > f->badness;
}

static void merge(findings *all, const findings *own)
{
    findings merged = is_worse(own->badness, own->at, all) ? *own : *all;
    for (int d = 0; d < DG_MAX_ARGUMENTS; d++) {
        merged.range[d][0] = fmin(all->range[d][0], own->range[d][0]);
        merged.range[d][1] = fmax(all->range[d][1], own->range[d][1]);
    }
    *all = merged;
}

/* Output o of point i is outputs[o * n + i]. */
static void examine_point(const task *t, const double *outputs, ptrdiff_t n, ptrdiff_t i,
                          const double *const *inputs, int dim, findings *f)
{
    const dg_data *dataset = t->use->dataset;
    double badness = 0, at[3] = {0};
    bool defined = true;
    for (int d = 0; d < dataset->rank; d++) {
        const double a = outputs[(ARGUMENTS + d) * n + i];
        const dg_dimension *dimension = &dataset->dimensions[d];
        defined &= !isnan(a);
        if (!isnan(a) && !dg_data_accepts(dataset, d, a))
            badness = fmax(badness, 1 + fmax(dimension->low - a, a - dimension->high) /
                                            (dimension->high - dimension->low));
    }
    badness = fmax(badness, defined && isnan(outputs[RESULT * n + i]));
    for (int c = 0; badness > 0 && c < dim; c++)
        at[c] = inputs[c][i];
    if (!is_worse(badness, at, f))
        return;
    f->badness = badness;
    for (int c = 0; c < 3; c++)
        f->at[c] = at[c];
    for (int d = 0; d < dataset->rank; d++)
        f->arguments[d] = outputs[(ARGUMENTS + d) * n + i];
}

static void examine(task *t, const double *outputs, ptrdiff_t n, const double *const *inputs, int dim)
{
    const dg_data *dataset = t->use->dataset;
    findings f = nothing();
    bool suspect = t->needs_result;
    for (int d = 0; d < dataset->rank; d++) {
        const double *argument = outputs + (ARGUMENTS + d) * n;
        double low = INFINITY, high = -INFINITY;
#pragma omp simd reduction(min : low) reduction(max : high)
        for (ptrdiff_t i = 0; i < n; i++) {
            low = outputs[i] != 0 && argument[i] < low ? argument[i] : low;
            high = outputs[i] != 0 && argument[i] > high ? argument[i] : high;
        }
        f.range[d][0] = low;
        f.range[d][1] = high;
        suspect |= !dataset->dimensions[d].wraps &&
                   (low < dataset->dimensions[d].low || high > dataset->dimensions[d].high);
    }
    for (ptrdiff_t i = 0; suspect && i < n; i++)
        if (outputs[i] != 0)
            examine_point(t, outputs, n, i, inputs, dim, &f);
#pragma omp critical(dg_inspection)
    merge(&t->found, &f);
}

static void examine_mapping(task *t, const dg_mapping *mapping, double *work)
{
    dg_inputs_run(t->program, ARGUMENTS + t->use->dataset->rank, mapping, work);
    examine(t, work, (ptrdiff_t)mapping->n_points * mapping->lanes, mapping->inputs, mapping->dim);
}

static void inspect_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    task *t = context;
    const dg_mesh *mesh = t->space->mesh;
    const int32_t *cells = dg_space_cells(t->space, batch);
    const unsigned variables = dg_program_variables(t->program) | DG_SPACE_BITS;
    if (t->use->place == DG_IN_CELLS) {
        dg_mapping_load_cells(mapping, cells);
        dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axes.whole, &t->axes.whole, &t->axes.whole},
                           variables);
        examine_mapping(t, mapping, work);
        return;
    }
    for (int face = 0; face < 2 * mesh->dim; face++) {
        int32_t chosen[DG_MAX_LANES];
        int count = 0;
        for (int lane = 0; lane < mapping->lanes; lane++) {
            const dg_link *link = dg_mesh_link(mesh, cells[lane], face);
            if (link->kind == DG_BOUNDARY && link->neighbour == t->use->place)
                chosen[count++] = cells[lane];
        }
        if (!count)
            continue;
        for (int lane = count; lane < mapping->lanes; lane++)
            chosen[lane] = chosen[0];
        dg_inputs_on_face(mapping, &t->axes, chosen, face, variables);
        examine_mapping(t, mapping, work);
    }
}

/* The result is costly, and tells more than the arguments only where values are missing, or of a run. */
static task task_for(const dg_use *use, double t)
{
    const dg_data *dataset = use->dataset;
    task made = {use, .found = nothing(),
                 .needs_result =
                     dataset->nodes ? dataset->outside.kind == DG_REFUSE : dg_data_has_gaps(dataset)};
    const dg_formula *outputs[MOST_OUTPUTS] = {use->guard, made.needs_result ? use->call.result : use->guard};
    for (int d = 0; d < dataset->rank; d++)
        outputs[ARGUMENTS + d] = use->call.arguments[d];
    made.program = dg_program_new(ARGUMENTS + dataset->rank, outputs);
    if (made.program)
        dg_program_set_time(made.program, t);
    return made;
}

static dg_status conclude(const task *t, int dim, double time, dg_error *error)
{
    dg_data *dataset = t->use->dataset;
    const unsigned variables = dg_program_variables(t->program);
    for (int d = 0; d < dataset->rank; d++)
        for (int end = 0; end < 2 && t->found.range[d][0] <= t->found.range[d][1]; end++)
            dg_data_note(dataset->asked[d], t->found.range[d][end]);
    if (t->found.badness == 0)
        return DG_OK;
    char place[160] = "", when[40] = "";
    if (variables & DG_TIME_BIT)
        snprintf(when, sizeof when, " %s t = %.10g", variables & ~DG_TIME_BIT ? "and" : "at", time);
    snprintf(place, sizeof place, "%s%s%s", variables & ~DG_TIME_BIT ? " at " : "",
             variables & ~DG_TIME_BIT ? dg_describe_point(dim, t->found.at).text : "", when);
    return dg_data_refuse(dataset, t->found.arguments, place, error);
}

/* A call in t alone is the same at all points, so one vector of them will do. */
static void inspect_anywhere(task *t)
{
    _Alignas(DG_SIMD_BYTES) double values[MOST_OUTPUTS][DG_DOUBLE_LANES];
    double *outputs[MOST_OUTPUTS];
    for (int o = 0; o < MOST_OUTPUTS; o++)
        outputs[o] = values[o];
    dg_program_run(t->program, DG_DOUBLE_LANES, NULL, outputs);
    examine(t, (const double *)values, DG_DOUBLE_LANES, NULL, 0);
}

/* The Gauss-Lobatto points reach furthest. But between them, where the integrals have theirs, a gap may lie
 * or a curved cell sag. */
static bool inspect_points(task *t)
{
    const dg_space *space = t->space;
    bool done = true;
    for (int pass = 0; done && pass <= (dg_data_has_gaps(t->use->dataset) || !dg_mesh_is_box(space->mesh));
         pass++) {
        const dg_rule rule = dg_rule_of(pass ? DG_GAUSS : DG_LOBATTO, space->k);
        dg_face_axes_init(space, &rule, &t->axes);
        done = dg_mapping_visit(space, space->k, (size_t)MOST_OUTPUTS * space->n_nodes * space->lanes,
                                space->n_batches, inspect_batch, t);
    }
    return done;
}

static void merge_ranks(void *own, void *all, int *count, MPI_Datatype *type) /* NOLINT: as MPI declares it */
{
    (void)type;
    for (int i = 0; i < *count; i++)
        merge((findings *)all + i, (const findings *)own + i);
}

static void share(MPI_Comm comm, findings *found)
{
    MPI_Datatype type;
    MPI_Op op;
    MPI_Type_contiguous(sizeof *found / sizeof(double), MPI_DOUBLE, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(merge_ranks, false, &op);
    MPI_Allreduce(MPI_IN_PLACE, found, 1, type, op, comm);
    MPI_Op_free(&op);
    MPI_Type_free(&type);
}

dg_status dg_inspect_mesh(const dg_space *space, const dg_use *use, double time, dg_error *error)
{
    task t = task_for(use, time);
    t.space = space;
    const bool in_space = t.program && dg_program_variables(t.program) & ~DG_TIME_BIT;
    if (t.program && !in_space)
        inspect_anywhere(&t);
    dg_status status =
        dg_agree_on_memory(space->mesh->comm, t.program && (!in_space || inspect_points(&t)), error);
    if (status == DG_OK) {
        share(space->mesh->comm, &t.found);
        status = conclude(&t, space->dim, time, error);
    }
    dg_program_destroy(t.program);
    return status;
}

dg_status dg_inspect_box(const dg_mesh_spec *spec, const dg_use *use, dg_error *error)
{
    task t = task_for(use, 0);
    if (!t.program)
        return dg_out_of_memory(error);
    _Alignas(DG_SIMD_BYTES) double x[3][BOX_POINTS], values[MOST_OUTPUTS][BOX_POINTS];
    const double *inputs[DG_N_INPUTS] = {x[0], x[1], x[2]};
    double *outputs[MOST_OUTPUTS];
    for (int o = 0; o < MOST_OUTPUTS; o++)
        outputs[o] = values[o];
    for (int line = 0; line < dg_power(BOX_POINTS, spec->dim - 1); line++) {
        for (int i = 0; i < BOX_POINTS; i++)
            for (int c = 0, rest = line * BOX_POINTS + i; c < spec->dim; c++, rest /= BOX_POINTS)
                x[c][i] = spec->lower[c] +
                          (spec->upper[c] - spec->lower[c]) * (rest % BOX_POINTS) / (BOX_POINTS - 1);
        dg_program_run(t.program, BOX_POINTS, inputs, outputs);
        examine(&t, (const double *)values, BOX_POINTS, inputs, spec->dim);
    }
    const dg_status status = conclude(&t, spec->dim, 0, error);
    dg_program_destroy(t.program);
    return status;
}
