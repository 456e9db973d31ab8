/* Each cell sums its points in order, and the cells are summed exactly. */
#include "core/analysis/norms.h"

#include "core/base/exact_sum.h"
#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/grid.h"
#include "core/kernels/simd.h"

#include <math.h>
#include <omp.h>

#define MOST_KEPT_BYTES 1e8 /* of a rank, for one species */
#define MEASURES_BEFORE_KEEPING 2

enum { SUM, SUM_OF_SIZES, SUM_OF_SQUARES, N_SUMS };

/* The integrals and extremes of a function. */
typedef struct {
    dg_exact_sum sums[N_SUMS];
    double largest[2]; /* of the function, and of its negative */
} tally;

typedef struct {
    const dg_equation *equation;
    dg_axis axis;
    double *weights;
    dg_program *program;
    tally *tallies; /* one for each thread */
    double *kept;   /* or NULL: [batch], the volumes and then the program's parts in space */
    bool fills;     /* those */
} task;

/* A batch's arrays [point][lane]. The first two sums are weighted by `masses`, and the squares by `volumes`.
 */
typedef struct {
    ptrdiff_t n_points;
    const double *values, *masses, *volumes;
} sample;

/* The cells from lane `first` that fill one vector; only `count` of them are real. */
static void tally_lanes(const sample *s, int lanes, int first, int count, tally *total)
{
    vec sums[N_SUMS] = {0}, largest[2] = {vec_all(-INFINITY), vec_all(-INFINITY)};
    for (ptrdiff_t q = 0, i = first; q < s->n_points; q++, i += lanes) {
        const vec value = vec_from_doubles(s->values + i), mass = vec_from_doubles(s->masses + i);
        sums[SUM] += mass * value;
        sums[SUM_OF_SIZES] += mass * vec_max(value, -value);
        sums[SUM_OF_SQUARES] += vec_from_doubles(s->volumes + i) * value * value;
        largest[0] = vec_max(value, largest[0]);
        largest[1] = vec_max(-value, largest[1]);
    }
    for (int l = 0; l < DG_LANES && l < count; l++) {
        for (int i = 0; i < N_SUMS; i++)
            dg_exact_sum_add(&total->sums[i], sums[i][l]);
        for (int e = 0; e < 2; e++)
            total->largest[e] = largest[e][l] > total->largest[e] ? largest[e][l] : total->largest[e];
    }
}

static void tally_sample(const task *t, int32_t batch, sample s)
{
    const dg_space *space = t->equation->space;
    for (int lane = 0; lane < space->lanes; lane += DG_LANES)
        tally_lanes(&s, space->lanes, lane, space->n_filled[batch] - lane, &t->tallies[omp_get_thread_num()]);
}

/* At the points of the mass matrix, where all is at hand. */
static void tally_nodes(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    (void)mapping;
    const task *t = context;
    const dg_equation *e = t->equation;
    const size_t size = dg_batch_size(e->space);
    const double *volumes = dg_batch_volumes(e, batch, work);
    const double *masses =
        e->capacities || e->capacity != 1 ? dg_batch_masses(e, batch, work + size) : volumes;
    tally_sample(t, batch,
                 (sample){e->space->n_nodes, dg_field_values(e->space, e->u, batch, work + 2 * size), masses,
                          volumes});
}

static void find_volumes(const task *t, int32_t batch, dg_mapping *mapping, double *volumes)
{
    const dg_space *space = t->equation->space;
    const bool box = dg_mesh_is_box(space->mesh);
    dg_grid_geometry(space, batch, (const dg_axis *[]){&t->axis, &t->axis, &t->axis},
                     dg_program_variables(t->program) | (box ? 0 : DG_METRIC_BITS), mapping);
    for (int first = 0; first < space->lanes; first += DG_LANES) {
        vec whole;
        for (int l = 0; l < DG_LANES; l++)
            whole[l] = t->equation->penalties.volumes[dg_space_cells(space, batch)[first + l]];
        for (ptrdiff_t q = 0, i = first; q < mapping->n_points; q++, i += space->lanes)
            *(vec *)(volumes + i) = t->weights[q] * (box ? whole : vec_from_doubles(mapping->det + i));
    }
}

static size_t kept_size(const task *t)
{
    const size_t size = dg_grid_size(t->equation->space, t->axis.basis.n);
    return size + dg_program_prepared_size(t->program, size);
}

/* Fills `work` with u and then the task's formula, on its grid. */
static sample evaluate(const task *t, int32_t batch, dg_mapping *mapping, double *work)
{
    const dg_space *space = t->equation->space;
    const size_t size = dg_grid_size(space, t->axis.basis.n);
    double *volumes = t->kept ? t->kept + batch * kept_size(t) : work + 2 * size;
    dg_grid_solution(t->equation, batch, (const dg_axis *[]){&t->axis, &t->axis, &t->axis}, -1, work,
                     work + size);
    if (!t->kept || t->fills)
        find_volumes(t, batch, mapping, volumes);
    if (t->kept && t->fills)
        dg_program_prepare(t->program, size, mapping->inputs, volumes + size);
    if (t->kept)
        dg_program_finish(t->program, size, volumes + size, (double *[]){work + size});
    else
        dg_inputs_run(t->program, 1, mapping, work + size);
    return (sample){(ptrdiff_t)size / space->lanes, work, volumes, volumes};
}

/* The geometry at its points is most of what a measure of the error costs. So it is kept where it is wanted
 * often and fits, which changes no bit. */
static void keep_points(task *t)
{
    dg_error_points *points = t->equation->error_points;
    const size_t n_batches = t->equation->space->n_batches, bytes = kept_size(t) * sizeof(double);
    t->fills =
        points->n_measures++ == MEASURES_BEFORE_KEEPING && (double)(n_batches * bytes) <= MOST_KEPT_BYTES;
    if (t->fills)
        points->arrays = dg_allocate(n_batches, bytes);
    t->kept = points->arrays;
}

/* The formula is the capacity. */
static void tally_solution(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    sample s = evaluate(t, batch, mapping, work);
    double *masses = work + dg_grid_size(t->equation->space, t->axis.basis.n);
    for (ptrdiff_t i = 0; i < s.n_points * mapping->lanes; i += DG_LANES)
        *(vec *)(masses + i) *= vec_from_doubles(s.volumes + i);
    s.masses = masses;
    tally_sample(t, batch, s);
}

/* The formula is the exact solution. */
static void tally_error(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const sample s = evaluate(t, batch, mapping, work);
    const double *exact = work + dg_grid_size(t->equation->space, t->axis.basis.n);
    for (ptrdiff_t i = 0; i < s.n_points * mapping->lanes; i += DG_LANES)
        *(vec *)(work + i) -= vec_from_doubles(exact + i);
    tally_sample(t, batch, s);
}

/* Only the extremes mean something. */
static void tally_range(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    (void)mapping;
    const task *t = context;
    const dg_space *space = t->equation->space;
    dg_grid_solution(t->equation, batch, (const dg_axis *[]){&t->axis, &t->axis, &t->axis}, -1, work,
                     work + dg_batch_size(space));
    const double *volumes = dg_batch_volumes(t->equation, batch, work + dg_batch_size(space));
    tally_sample(t, batch, (sample){space->n_nodes, work, volumes, volumes});
}

static void combine(const tally *tallies, int count, MPI_Comm comm, tally *total)
{
    *total = tallies[0];
    for (int i = 1; i < count; i++) {
        for (int s = 0; s < N_SUMS; s++)
            dg_exact_sum_merge(&total->sums[s], &tallies[i].sums[s]);
        for (int e = 0; e < 2; e++)
            total->largest[e] = fmax(total->largest[e], tallies[i].largest[e]);
    }
    dg_exact_sum_reduce(total->sums, N_SUMS, comm);
    MPI_Allreduce(MPI_IN_PLACE, total->largest, 2, MPI_DOUBLE, MPI_MAX, comm);
    for (int e = 0; e < 2; e++) /* adding 0 makes the order of +0 and -0 immaterial */
        total->largest[e] = total->sums[SUM].not_finite ? NAN : total->largest[e] + 0.0;
}

/* `formula` may be NULL. */
static dg_status tally_mesh(const dg_equation *equation, dg_visitor *visit, const dg_rule *rule,
                            const dg_formula *formula, double t, tally *total, dg_error *error)
{
    const dg_space *space = equation->space;
    const int n_threads = omp_get_max_threads();
    task job = {.equation = equation,
                .weights = dg_rule_weights(rule, space->dim),
                .program = formula ? dg_program_at(1, &formula, t) : NULL,
                .tallies = dg_allocate(n_threads, sizeof(tally))};
    dg_axis_init(space, rule->n, rule->point, &job.axis);
    if (visit == tally_error && job.program && equation->error_points)
        keep_points(&job);
    for (int i = 0; job.tallies && i < n_threads; i++)
        job.tallies[i] = (tally){.largest = {-INFINITY, -INFINITY}};
    const bool done =
        job.weights && (job.program || !formula) && job.tallies &&
        dg_mapping_visit(space, rule->n, 4 * dg_grid_size(space, rule->n), space->n_batches, visit, &job);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, done, error);
    if (status == DG_OK)
        combine(job.tallies, n_threads, space->mesh->comm, total);
    free(job.weights);
    free(job.tallies);
    dg_program_destroy(job.program);
    return status;
}

static dg_status tally_on_operators_points(const dg_equation *equation, tally *total, dg_error *error)
{
    const dg_problem *problem = &equation->problem;
    const dg_formula *capacity =
        problem->capacity ? dg_value_in_cells(problem->capacity, equation->discretization.quadrature)
                          : dg_formula_constant(dg_formula_pool_of(problem->diffusivity), 1);
    if (dg_agree_on_memory(equation->space->mesh->comm, capacity, error))
        return error->status;
    return tally_mesh(equation, tally_solution, &equation->rule, capacity, 0, total, error);
}

dg_status dg_measure_norms(const dg_equation *equation, dg_norms *norms, dg_error *error)
{
    tally total = {0};
    if (tally_mesh(equation, tally_nodes, &equation->space->rule, NULL, 0, &total, error))
        return error->status;
    const double stored = dg_exact_sum_value(&total.sums[SUM]);
    if (equation->rule.n != equation->space->k && tally_on_operators_points(equation, &total, error))
        return error->status;
    *norms = (dg_norms){.mass = dg_exact_sum_value(&total.sums[SUM]),
                        .l1_norm = dg_exact_sum_value(&total.sums[SUM_OF_SIZES]),
                        .l2_norm = sqrt(dg_exact_sum_value(&total.sums[SUM_OF_SQUARES])),
                        .min = dg_within_bounds(&equation->problem, 0.0 - total.largest[1]),
                        .max = dg_within_bounds(&equation->problem, total.largest[0]),
                        .stored = stored};
    return DG_OK;
}

dg_status dg_measure_errors(const dg_equation *equation, double t, dg_errors *errors, dg_error *error)
{
    *errors = (dg_errors){NAN, NAN, NAN};
    if (!equation->problem.exact)
        return DG_OK;
    const dg_rule finer = dg_rule_of(DG_GAUSS, equation->space->degree + 3);
    tally total = {0};
    if (tally_mesh(equation, tally_error, &finer, equation->problem.exact, t, &total, error))
        return error->status;
    *errors = (dg_errors){dg_exact_sum_value(&total.sums[SUM_OF_SIZES]),
                          sqrt(dg_exact_sum_value(&total.sums[SUM_OF_SQUARES])),
                          fmax(total.largest[0], total.largest[1])};
    return DG_OK;
}

dg_status dg_measure_range(const dg_equation *equation, double range[2], dg_error *error)
{
    const dg_rule drawn = dg_rule_of(DG_LOBATTO, equation->space->k);
    tally total = {0};
    if (tally_mesh(equation, tally_range, &drawn, NULL, 0, &total, error))
        return error->status;
    range[0] = dg_within_bounds(&equation->problem, 0.0 - total.largest[1]);
    range[1] = dg_within_bounds(&equation->problem, total.largest[0]);
    return DG_OK;
}
